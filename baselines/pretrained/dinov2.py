"""DINOv2 (Oquab et al., 2024), pretrained without labels. It is not in the paper."""

from collections.abc import Mapping
from typing import Any, ClassVar

from xshapebench.baselines.pretrained._hub import HubNetwork

__all__ = ["DINOv2"]


class DINOv2(HubNetwork):
    """The 384 features of the small model's class token. The parameters are `HubNetwork`'s."""

    _name = "dinov2"
    published: ClassVar[Mapping[str, str | None]] = {
        "facebook/dinov2-small": "ed25f3a31f01632728cabb09d1542f84ab7b0056"
    }
    _model_type = "dinov2"

    @staticmethod
    def _features(network: Any, pixels: Any) -> Any:
        return network(pixels).last_hidden_state[:, 0]
