"""Encoders made of a user's plain function or torch module, which need only a YAML file."""

from xshapebench.baselines.adapters._function import Function
from xshapebench.baselines.adapters._torch_module import TorchModule

__all__ = ["Function", "TorchModule"]
