"""A ResNet in timm's format, read into `transformers`' model of the same layers.

timm itself needs torchvision, which does not install beside every build of torch.
"""

import json
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

_DEPTHS = {"resnet18": [2, 2, 2, 2], "resnet34": [3, 4, 6, 3]}
_RESAMPLING = {"bilinear": 2, "bicubic": 3}  # Pillow's numbers
_LAYERS = {"conv": "convolution", "bn": "normalization"}


def is_config(path: Path) -> bool:
    """Whether a ``config.json`` is timm's."""
    with suppress(OSError, ValueError, TypeError):
        return "pretrained_cfg" in json.loads(path.read_bytes())
    return False


def read_resnet(config: dict[str, Any], weights: Path) -> tuple[Any, Any, list[str]]:
    """The image processor, the network, and the names of the weights that the file lacks."""
    import torch
    from safetensors.torch import load_file
    from transformers import ConvNextImageProcessor, ResNetConfig, ResNetModel

    if config["architecture"] not in _DEPTHS:
        raise ValueError(f"of timm's models only {' and '.join(_DEPTHS)} can be read")
    depths, inputs = _DEPTHS[config["architecture"]], config["pretrained_cfg"]
    network = ResNetModel(
        ResNetConfig(hidden_sizes=[64, 128, 256, 512], depths=depths, layer_type="basic")
    )
    if weights.suffix == ".safetensors":
        state = load_file(weights)
    else:
        state = torch.load(weights, map_location="cpu", weights_only=True)
    renamed = {_renamed(key): value for key, value in state.items()}
    missing = network.load_state_dict(renamed, strict=False).missing_keys
    # As timm does, it scales the shorter side to size / crop_pct and takes the middle.
    processor = ConvNextImageProcessor(
        size={"shortest_edge": inputs["input_size"][-1]},
        crop_pct=inputs["crop_pct"],
        resample=_RESAMPLING[inputs["interpolation"]],
        image_mean=inputs["mean"],
        image_std=inputs["std"],
    )
    return processor, network, missing


def _renamed(key: str) -> str:
    """``layer2.0.bn1.bias`` becomes ``encoder.stages.1.layers.0.layer.0.normalization.bias``."""
    key = key.replace("downsample.0", "shortcut.convolution")
    key = key.replace("downsample.1", "shortcut.normalization")
    key = re.sub(r"^(conv|bn)1", lambda m: f"embedder.embedder.{_LAYERS[m[1]]}", key)
    key = re.sub(r"(conv|bn)(\d)", lambda m: f"layer.{int(m[2]) - 1}.{_LAYERS[m[1]]}", key)
    return re.sub(r"^layer(\d)", lambda m: f"encoder.stages.{int(m[1]) - 1}.layers", key)
