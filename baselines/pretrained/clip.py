"""CLIP (Radford et al., 2021), pretrained on pairs of image and text."""

from collections.abc import Mapping
from typing import Any, ClassVar

from xshapebench.baselines.pretrained._hub import HubNetwork

__all__ = ["CLIP"]


class CLIP(HubNetwork):
    """The 512 numbers of the image embedding. The parameters are `HubNetwork`'s."""

    _name = "clip"
    published: ClassVar[Mapping[str, str | None]] = {"openai/clip-vit-base-patch32": None}
    _model_type = "clip"

    @staticmethod
    def _features(network: Any, pixels: Any) -> Any:
        return network.visual_projection(network.vision_model(pixels).pooler_output)
