"""A torch module as a frozen encoder."""

from collections.abc import Callable, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from xshapebench.baselines.adapters._base import PROBES, Adapter
from xshapeenc.errors import InputError, Unavailable
from xshapeenc.util.checks import check_count

_HOLDERS = ("state_dict", "model_state_dict", "model")  # where training scripts keep the weights
_WRAPPERS = ("module.", "_orig_mod.", "model.")  # of DataParallel, torch.compile and Lightning


class TorchModule(Adapter):
    """An encoder that runs a ``torch.nn.Module`` on shapes in the unit disk. It never trains it.

    The module runs in evaluation mode and without gradients, and each output is flattened to a row.

    Parameters
    ----------
    module
        The module's class, or a function that builds it, or the dotted name of either.
    takes
        ``"masks"``: floats (n, 1, `resolution`, `resolution`), 1 inside and 0 outside.
        ``"contours"``: x and y (n, `points`, 2), as `Function` gives them.
    resolution, points
        The size of a mask and of a contour.
    arguments
        What the module is built with, by name.
    checkpoint
        A safetensors file, or what ``torch.save`` wrote of a ``state_dict``. It must hold every
        weight of the module and no other. No code in it is run.
    seed
        Of the weights, without a checkpoint. A run gives its own unless the config sets one.
    frame
        How shapes are put into the unit disk, as in `xshapeenc.unit_polygons`.
    batch_size
        The most shapes in one call.
    device
        By default a CUDA device if there is one.
    """

    _setting = "module"
    _inputs = ("masks", "contours")

    def __init__(
        self,
        module: str | Callable[..., Any],
        takes: str = "masks",
        resolution: int = 64,
        points: int = 64,
        arguments: dict[str, Any] | None = None,
        checkpoint: str | Path | None = None,
        seed: int = 0,
        frame: str = "centroid",
        batch_size: int = 64,
        device: str | None = None,
    ) -> None:
        self.module = module
        self.takes = takes
        self.resolution = resolution
        self.points = points
        self.arguments = arguments
        self.checkpoint = checkpoint
        self.seed = seed
        self.frame = frame
        self.batch_size = batch_size
        self.device = device

    def check_available(self) -> None:
        """Raise `Unavailable` if the checkpoint is missing."""
        super().check_available()
        check_count("seed", self.seed, 0, 2**32 - 1)
        if self.checkpoint and not (path := Path(self.checkpoint).expanduser()).is_file():
            raise Unavailable(f"there is no checkpoint at {path.resolve()}: set encoder.checkpoint")

    def run_notes(self) -> dict[str, str]:
        """Where the weights come from, if not from a checkpoint."""
        if self.checkpoint or not (own := self._network.state_dict()):
            return {}
        other = self._built(self.seed + 1).state_dict()
        if all(own[key].cpu().equal(other[key].cpu()) for key in own):
            return {
                "own_weights": "It has no checkpoint: its code sets its weights, maybe at random."
            }
        return {"random_weights": "Its weights are random: it has no checkpoint."}

    @cached_property
    def _network(self) -> Any:
        import torch

        network = self._built(self.seed)
        if self.checkpoint:
            _load(network, Path(self.checkpoint).expanduser(), self.code_name)
        return network.to(self.device or ("cuda" if torch.cuda.is_available() else "cpu"))

    def _built(self, seed: int) -> Any:
        import torch

        if isinstance(build := self._code(), torch.nn.Module):
            raise InputError(
                "module must be a class or a function that builds one, not an instance"
            )
        with torch.random.fork_rng(devices=[]):
            torch.manual_seed(seed)
            try:
                network = build(**(self.arguments or {}))
            except TypeError as error:
                raise InputError(
                    f"cannot build {self.code_name}: {error}; see arguments"
                ) from error
            if not isinstance(network, torch.nn.Module):
                raise InputError(f"{self.code_name} gave a {type(network).__name__}, not a Module")
            network.eval()
            if any(map(torch.nn.parameter.is_lazy, network.parameters())):
                self._forward(network, self._prepared(np.array(PROBES)))  # draws their weights
        return network

    def _encode(self, batch: np.ndarray) -> Any:
        return self._forward(self._network, batch)

    def _forward(self, network: Any, batch: np.ndarray) -> Any:
        import torch

        held = (*network.parameters(), *network.buffers())
        like = next((t for t in held if t.is_floating_point()), torch.empty(0))
        inputs = torch.tensor(batch, dtype=like.dtype, device=like.device)
        inputs = inputs[:, None] if self.takes == "masks" else inputs
        try:
            with torch.no_grad():
                output = network(inputs)
        except RuntimeError as error:
            raise InputError(
                f"{self.code_name} failed on {self.takes} {tuple(inputs.shape)}: "
                f"{_first_line(error)}. Check takes, resolution and points"
            ) from error
        if not isinstance(output, torch.Tensor):
            raise InputError(
                f"{self.code_name} gave a {type(output).__name__}: return the codes alone"
            )
        return output[None] if len(batch) == 1 and output.ndim == 1 else output  # by squeeze()


def _load(network: Any, path: Path, name: str) -> None:
    weights, wanted = _weights(path), network.state_dict().keys()
    for prefix in _WRAPPERS * 2:  # they nest in either order
        if weights.keys() != wanted and all(key.startswith(prefix) for key in weights):
            weights = {key.removeprefix(prefix): value for key, value in weights.items()}
    try:
        network.load_state_dict(weights)
    except RuntimeError as error:
        cause = " ".join(str(error).partition("\n")[2].split())[:200]
        raise InputError(f"{path} does not fit {name} with these arguments: {cause}") from error


def _weights(path: Path) -> dict[str, Any]:
    import torch
    from safetensors.torch import load_file

    with path.open("rb") as stream:
        is_safetensors = stream.read(9)[8:] == b"{"
    try:
        found = load_file(path) if is_safetensors else torch.load(path, "cpu", weights_only=True)
    except Exception as error:  # each format has its own errors
        raise InputError(
            f"{path} is damaged, or holds more than weights, and reading that could run code: "
            "save it with torch.save(net.state_dict(), path), or as safetensors"
        ) from error
    if isinstance(found, Mapping):
        found = next((found[k] for k in _HOLDERS if isinstance(found.get(k), Mapping)), found)
    if not isinstance(found, Mapping) or not all(isinstance(key, str) for key in found):
        raise InputError(f"{path} holds a {type(found).__name__}, not a state_dict")
    return dict(found)


def _first_line(error: Exception) -> str:
    return str(error).strip().partition("\n")[0].rstrip(".")
