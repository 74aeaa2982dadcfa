"""Each network on its fetched weights, against a forward pass written from its paper."""

import numpy as np
import pytest
import shapely
import torch
from PIL import Image
from safetensors.torch import load_file
from skimage import data, transform
from torch.nn import functional as nn

from xshapebench.baselines.pretrained._image import pictures
from xshapebench.scripts.engine.config import build, compose
from xshapeenc.errors import Unavailable

SHAPE = np.array([shapely.Point(0.1, 0).buffer(0.8) - shapely.box(-0.3, -0.9, 0.1, 0.4)])
IMAGENET = (0.485, 0.456, 0.406), (0.229, 0.224, 0.225)


def fetched(name, *words):
    plain = ["encoder.frame=unit", "encoder.precision=float32"]
    encoder = build(compose([f"encoder={name}", *plain, *words]).encoder)
    try:
        files = encoder._files()
    except Unavailable as reason:
        pytest.skip(str(reason))
    assert files[0].parent.name == encoder.published[encoder.model]
    return encoder, load_file(files[-1])


def pixels(side, resampling, mean, spread):
    image = np.array(Image.fromarray(pictures(SHAPE)[0]).resize((side, side), resampling))
    edge = (side - 224) // 2
    scaled = (image[edge : edge + 224, edge : edge + 224] / 255 - mean) / spread
    return torch.tensor(scaled).float().permute(2, 0, 1)[None]


def resnet(w, x):
    def unit(x, conv, norm, stride=1):
        kernel = w[f"{conv}.weight"]
        x = nn.conv2d(x, kernel, None, stride, kernel.shape[-1] // 2)
        parts = ("running_mean", "running_var", "weight", "bias")
        return nn.batch_norm(x, *(w[f"{norm}.{part}"] for part in parts))

    x = nn.max_pool2d(unit(x, "conv1", "bn1", 2).relu(), 3, 2, 1)
    for at in (f"layer{stage}.{block}" for stage in (1, 2, 3, 4) for block in (0, 1)):
        halves = f"{at}.downsample.0.weight" in w
        y = unit(x, f"{at}.conv1", f"{at}.bn1", 2 if halves else 1).relu()
        skip = unit(x, f"{at}.downsample.0", f"{at}.downsample.1", 2) if halves else x
        x = (unit(y, f"{at}.conv2", f"{at}.bn2") + skip).relu()
    return x.mean((2, 3))


def transformer(w, x, places, layers, heads, epsilon):
    def pair(name):
        return w[f"{name}.weight"], w[f"{name}.bias"]

    def norm(x, name):
        return nn.layer_norm(x, x.shape[-1:], *pair(name), epsilon)

    kernel, bias = pair("embeddings.patch_embeddings.projection")
    patches = nn.conv2d(x, kernel, bias, kernel.shape[-1])[0].flatten(1).T
    x = torch.cat([w["embeddings.cls_token"][0], patches]) + places
    for at in (f"encoder.layer.{number}" for number in range(12)):
        before, after, up, down = (f"{at}.{name}" for name in layers)
        q, k, v = (
            nn.linear(norm(x, before), *pair(f"{at}.attention.attention.{name}"))
            .unflatten(1, (heads, 64))
            .transpose(0, 1)
            for name in ("query", "key", "value")
        )
        mixed = ((q @ k.mT / 8).softmax(-1) @ v).transpose(0, 1).flatten(1)
        attended = nn.linear(mixed, *pair(f"{at}.attention.output.dense"))
        x = x + attended * w.get(f"{at}.layer_scale1.lambda1", 1)
        fed = nn.linear(nn.gelu(nn.linear(norm(x, after), *pair(up))), *pair(down))
        x = x + fed * w.get(f"{at}.layer_scale2.lambda1", 1)
    return norm(x, "layernorm")[:1]


def test_resnet18(fetched_weights):
    encoder, w = fetched("resnet18")
    expected = resnet(w, pixels(235, Image.BICUBIC, *IMAGENET))
    np.testing.assert_allclose(encoder.transform(SHAPE), expected, atol=1e-4)
    photo = transform.resize(data.coffee()[:, 100:500], (256, 256), preserve_range=True).round()
    with torch.inference_mode():
        features = encoder._load("cpu")(photo.astype(np.uint8)[None])
    assert nn.linear(features, w["fc.weight"], w["fc.bias"]).argmax() in (967, 968)  # espresso, cup


def test_vit(fetched_weights):
    encoder, w = fetched("vit", "encoder.length=768")
    w = {key.removeprefix("vit."): value for key, value in w.items()}
    layers = ("layernorm_before", "layernorm_after", "intermediate.dense", "output.dense")
    places = w["embeddings.position_embeddings"][0]
    expected = transformer(w, pixels(224, Image.BILINEAR, 0.5, 0.5), places, layers, 12, 1e-12)
    np.testing.assert_allclose(encoder.transform(SHAPE), expected, atol=1e-3)


def test_dinov2(fetched_weights):
    encoder, w = fetched("dinov2")
    own, grid = w["embeddings.position_embeddings"][0].split([1, 37 * 37])
    grid = nn.interpolate(grid.T.reshape(1, -1, 37, 37), (16, 16), mode="bicubic")
    places = torch.cat([own, grid[0].flatten(1).T])
    layers = ("norm1", "norm2", "mlp.fc1", "mlp.fc2")
    expected = transformer(w, pixels(256, Image.BICUBIC, *IMAGENET), places, layers, 6, 1e-6)
    np.testing.assert_allclose(encoder.transform(SHAPE), expected, atol=1e-3)


def test_bfloat16_stays_close_and_is_recorded(fetched_weights):
    encoder, _ = fetched("resnet18")
    exact, said = encoder.transform(SHAPE), encoder.run_notes()
    rounded = encoder.set_params(precision="bfloat16").transform(SHAPE)
    assert 0 < np.linalg.norm(rounded - exact) < 0.1 * np.linalg.norm(exact)
    assert not said and "bfloat16" in encoder.run_notes()["precision"]
