"""The one place through which tasks and commands call an encoder."""

from xshapebench.tasks.door._checks import CHECKING, NotFinite, check_loss, distance, rounding
from xshapebench.tasks.door._guarded import Guarded, guarded
from xshapebench.tasks.door._torch_state import TorchState

__all__ = [
    "CHECKING",
    "Guarded",
    "NotFinite",
    "TorchState",
    "check_loss",
    "distance",
    "guarded",
    "rounding",
]
