"""ResNet18 (He et al., 2016), pretrained on ImageNet."""

from collections.abc import Mapping
from typing import Any, ClassVar

from xshapebench.baselines.pretrained._hub import HubNetwork

__all__ = ["ResNet18"]


class ResNet18(HubNetwork):
    """The 512 pooled features of the last stage. The parameters are `HubNetwork`'s."""

    _name = "resnet18"
    published: ClassVar[Mapping[str, str | None]] = {
        "microsoft/resnet-18": None,
        "timm/resnet18.a1_in1k": "491b427b45c94c7fb0e78b5474cc919aff584bbf",
    }
    _model_type = "resnet"

    @staticmethod
    def _features(network: Any, pixels: Any) -> Any:
        return network(pixels).pooler_output.flatten(1)
