"""InvariantEnc, which is beyond the paper: its versions, their blocks, and the kernels."""

from xshapeenc.invariant.encoder import InvariantEnc

__all__ = ["InvariantEnc"]
