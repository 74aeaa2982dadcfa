"""The Vision Transformer (Dosovitskiy et al., 2021), pretrained on ImageNet."""

from collections.abc import Mapping
from typing import Any, ClassVar

from xshapebench.baselines.pretrained._hub import HubNetwork

__all__ = ["ViT"]


class ViT(HubNetwork):
    """The 768 features of the class token. The parameters are `HubNetwork`'s."""

    _name = "vit"
    published: ClassVar[Mapping[str, str | None]] = {
        "google/vit-base-patch16-224": "3f49326eb077187dfe1c2a2bb15fbd74e6ab91e3"
    }
    _model_type = "vit"
    # A classifier's checkpoint has no pooler, which would be left with random weights.
    _options: ClassVar[dict[str, Any]] = {"add_pooling_layer": False}

    @staticmethod
    def _features(network: Any, pixels: Any) -> Any:
        return network(pixels).last_hidden_state[:, 0]
