"""Networks in the format of the Hugging Face hub. Only `HubNetwork.fetch` downloads."""

import json
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from xshapebench.baselines.pretrained import _timm
from xshapebench.baselines.pretrained._image import ImageNetwork, require
from xshapeenc.contract import Capabilities, Shapes
from xshapeenc.errors import InputError, Unavailable, import_extra
from xshapeenc.util.checks import check_choice

_CONFIG, _PROCESSOR = "config.json", "preprocessor_config.json"
_WEIGHTS = ("model.safetensors", "pytorch_model.bin")


class HubNetwork(ImageNetwork):
    """A pretrained model with its own preprocessing. A subclass names it and its features.

    Parameters
    ----------
    length, frame
        The width of the code, and how shapes are put into the unit disk.
    model
        The hub id to find in the local cache; None means the first of `published` that is there.
    path
        A folder to read instead of the cache.
    revision
        The model's commit on the hub. None means the one in `published`, or else its latest.
    picture
        ``"disk"`` draws each shape centred and scaled. ``"file"`` takes masks, and shows the
        network each one whole, as its file has it.
    precision
        ``"float32"``, ``"bfloat16"``, or ``"auto"``: bfloat16 on a processor with instructions
        for it, where it is two or three times as fast. It moves a code by about 2% of its norm.

    Attributes
    ----------
    published
        The hub ids that the class is made for, each with its pinned commit if it has one.
    """

    published: ClassVar[Mapping[str, str | None]]
    _name: ClassVar[str]
    _model_type: ClassVar[str]
    _options: ClassVar[dict[str, Any]] = {}

    def __init__(
        self,
        length: int = 512,
        frame: str = "centroid",
        model: str | None = None,
        path: str | Path | None = None,
        revision: str | None = None,
        picture: str = "disk",
        precision: str = "float32",
    ) -> None:
        super().__init__(length, frame)
        self.model = model
        self.path = path
        self.revision = revision
        self.picture = picture
        self.precision = precision

    @property
    def capabilities(self) -> Capabilities:
        """A whole file shows where its shape lies and how large it is."""
        found = super().capabilities
        return replace(found, pose=True, invariant=()) if self.picture == "file" else found

    def run_notes(self) -> dict[str, str]:
        """What a run records beside its settings."""
        return {"precision": "The network ran in bfloat16."} if self._in_bfloat16() else {}

    def fetch(self) -> Path:
        """Download the weights into the Hugging Face cache, and return their folder."""
        hub = import_extra("huggingface_hub", "pretrained")
        model = self._models()[-1]
        for weights in _WEIGHTS:  # a repository holds them in several formats, and one will do
            wanted = [_CONFIG, _PROCESSOR, weights]
            try:
                folder = hub.snapshot_download(
                    model, revision=self._revision(model), allow_patterns=wanted
                )
            except Exception as error:  # the hub's errors, and its HTTP client's, share no base
                cause = str(error).strip().partition("\n")[0]
                raise Unavailable(f"cannot download {model}: {cause}") from error
            if Path(folder, weights).is_file():
                return Path(folder)
        raise Unavailable(f"{model} holds no PyTorch weights")

    @staticmethod
    def _features(network: Any, pixels: Any) -> Any:
        raise NotImplementedError

    def _in_bfloat16(self) -> bool:
        check_choice("precision", self.precision, ("float32", "bfloat16", "auto"))
        return _has_bfloat16() if self.precision == "auto" else self.precision == "bfloat16"

    def _models(self) -> list[str]:
        return [self.model] if self.model else list(self.published)

    def _revision(self, model: str) -> str | None:
        return self.revision or self.published.get(model)

    def _files(self) -> list[Path]:
        require("transformers", "pretrained")
        if self.path is not None:
            folders = [Path(self.path).expanduser()]
        else:
            folders = [found for model in self._models() if (found := self._cached(model))]
        for folder in folders:
            if files := _model_files(folder):
                return files
        model = self._models()[-1]
        words = ["xshapebench data fetch", self._name]
        if model != list(self.published)[-1]:
            words.append(f"encoder.model={model}")
        if self.revision:
            words.append(f"encoder.revision={self.revision}")
        fetch = f"run `{' '.join(words)}`"
        if self.path is None:
            raise Unavailable(
                f"the weights of {model} are not in the Hugging Face cache: {fetch}, "
                "or set encoder.path to a folder that holds them"
            )
        raise Unavailable(
            f"{self.path} must hold {_CONFIG}, {_PROCESSOR} and {' or '.join(_WEIGHTS)}: "
            f"mend encoder.path, or leave it out and {fetch}"
        )

    def _cached(self, model: str) -> Path | None:
        from huggingface_hub import try_to_load_from_cache

        try:
            found = try_to_load_from_cache(model, _CONFIG, revision=self._revision(model))
        except ValueError as error:
            raise InputError(
                f"model must be a hub id, not {model!r}: a folder goes in path"
            ) from error
        return Path(found).parent if isinstance(found, str) else None

    def _to_draw(self, shapes: Shapes) -> Any:
        check_choice("picture", self.picture, ("disk", "file"))
        if self.picture == "disk":
            return super()._to_draw(shapes)
        self._check_parameters()
        masks = [np.asarray(shape) for shape in shapes]
        if any(mask.ndim != 2 or mask.dtype != bool for mask in masks):
            raise InputError("picture=file needs boolean masks: set task.outlines=false")
        return masks

    def _draw(self, items: Any) -> Any:
        if self.picture == "disk":
            return super()._draw(items)
        return [np.repeat(mask[..., None] * np.uint8(255), 3, axis=2) for mask in items]

    def _load(self, device: str) -> Callable[[np.ndarray], Any]:
        import torch

        files, narrow = self._files(), self._in_bfloat16()
        stamps = tuple(file.stat().st_mtime_ns for file in files)
        kind: Any = type(self)
        processor, network = _read(kind, tuple(files), stamps, device)

        def features(pictures: np.ndarray) -> Any:
            pixels = processor(
                images=list(pictures), return_tensors="pt", input_data_format="channels_last"
            )["pixel_values"]
            with torch.autocast(device, torch.bfloat16, enabled=narrow):
                return self._features(network, pixels.to(device)).float()

        return features


def _has_bfloat16() -> bool:
    """Whether torch will use this processor's own instructions. Emulating them is far slower."""
    import torch
    from llvmlite.binding import get_host_cpu_features

    if torch.cuda.is_available() or torch.backends.cpu.get_cpu_capability() != "AVX512":
        return False
    return bool(get_host_cpu_features().get("avx512bf16"))


def _model_files(folder: Path) -> list[Path]:
    """The settings and then the weights, if the folder holds them all."""
    names = [_CONFIG] if _timm.is_config(folder / _CONFIG) else [_CONFIG, _PROCESSOR]
    settings = [folder / name for name in names]
    weights = [folder / name for name in _WEIGHTS if (folder / name).is_file()]
    return [*settings, weights[0]] if weights and all(f.is_file() for f in settings) else []


@lru_cache(maxsize=1)
def _read(
    kind: type[HubNetwork], files: tuple[Path, ...], stamps: tuple[int, ...], device: str
) -> tuple[Any, Any]:
    """The processor and the network. `stamps` makes the cache notice a changed file."""
    from transformers.utils import logging

    verbosity, bars = logging.get_verbosity(), logging.is_progress_bar_enabled()
    logging.disable_progress_bar()
    logging.set_verbosity_error()  # the unused classifier is no news; missing weights are refused
    try:
        config = json.loads(files[0].read_bytes())
        from_timm = _timm.is_config(files[0])
        found = "resnet" if from_timm else config.get("model_type")
        if found != kind._model_type:
            raise ValueError(f"its model_type is {found!r}, not {kind._model_type!r}")
        if from_timm:
            processor, network, lacking = _timm.read_resnet(config, files[-1])
        else:
            processor, network, lacking = _from_transformers(files[0].parent, kind._options)
        if missing := sorted(key for key in lacking if "num_batches_tracked" not in key):
            raise ValueError(f"{len(missing)} weights are missing, such as {missing[0]}")
    except Exception as error:  # each file format has its own errors
        cause = str(error).strip().partition("\n")[0]
        raise InputError(f"cannot load {kind._name} from {files[0].parent}: {cause}") from error
    finally:
        logging.set_verbosity(verbosity)
        if bars:
            logging.enable_progress_bar()
    return processor, network.float().to(device).eval()


def _from_transformers(folder: Path, options: dict[str, Any]) -> tuple[Any, Any, list[str]]:
    from transformers import AutoImageProcessor, AutoModel

    local = {"local_files_only": True, "trust_remote_code": False}
    processor = AutoImageProcessor.from_pretrained(folder, **local)
    options = options | {"attn_implementation": "eager"}  # the fused kind is slower in bfloat16
    network, report = AutoModel.from_pretrained(
        folder, weights_only=True, output_loading_info=True, **local, **options
    )
    return processor, network, report["missing_keys"]
