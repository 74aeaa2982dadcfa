"""XShapeEnc's geometry code as a torch module, with gradients to pixels and vertices.

It is the closed form of the compiled kernel (see ``_kernel/ridge.py``) in tensor operations.
"""

from functools import partial

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import pad
from torch.utils.checkpoint import checkpoint

from xshapeenc.errors import InputError, ShapeError
from xshapeenc.method._kernel.ridge import plan_for
from xshapeenc.method.basis import indices, order_for
from xshapeenc.method.encoder import XShapeEnc
from xshapeenc.method.freqprop import freqprop as propagated
from xshapeenc.method.layout import real_columns
from xshapeenc.util.checks import check_choice, check_count

__all__ = ["ShapeEncoding"]

_MAX_LENGTH = 4096
_CHUNK_CELLS = 2**22


class ShapeEncoding(torch.nn.Module):
    """Geometry codes of soft masks and padded polygons, on the device of the input.

    The parameters are `XShapeEnc`'s, with `frame` ``"centroid"`` or ``"unit"``. Sums are taken in
    double precision where the device has it, and the codes have the dtype of the input.
    """

    def __init__(
        self,
        length: int = 512,
        output: str = "complex2real",
        freqprop: str = "both",
        lam: float = 0.6,
        frame: str = "centroid",
    ) -> None:
        super().__init__()
        check_count("length", length, 1, _MAX_LENGTH)
        check_choice("frame", frame, ("centroid", "unit"))
        XShapeEnc(length, output=output, freqprop=freqprop, lam=lam).fit([])
        self.length, self.output, self.frame = length, output, frame
        columns = real_columns(length, False).astype(np.int64)
        count = length if output == "magnitude" else int(columns[-1]) // 2 + 1
        plan = plan_for(order_for(count))
        self._order = plan.order
        n, m = (index[:count] for index in indices(plan.order))
        angles = np.outer(np.arange(plan.order + 1), np.arctan2(*plan.directions[1::-1]))
        # Not buffers: module.half() must not round them, and a checkpoint need not hold them.
        self._arrays = {
            "directions": plan.directions,
            "weights": plan.weights,
            "waves": np.stack([np.cos(angles), -np.sin(angles)], axis=-1),
            "places": n * (plan.order + 1) + m,
            "freqprop": propagated(np.eye(count), lam, freqprop).real.copy(),
            "columns": columns,
        }
        self._tables: dict[torch.device, dict[str, Tensor]] = {}

    def forward(self, shapes: Tensor, counts: Tensor | None = None) -> Tensor:
        """Encode a batch into codes (batch, `length`).

        Parameters
        ----------
        shapes
            Masks (batch, rows, columns); or polygons (batch, vertices, 2), of either winding; or
            polygons of several rings (batch, rings, vertices, 2), whose holes wind against their
            shells. A last axis of 2 always means polygons. They are not checked for crossings.
        counts
            The vertices in each ring; the rest are padding. Without it, pad a ring by repeating
            its last vertex.

        Notes
        -----
        With ``frame="unit"`` a mask's pixels that are not wholly inside the disk are ignored,
        where `XShapeEnc` trims or refuses them: a network's output is never exactly zero there.
        """
        polygons = shapes.ndim in (3, 4) and shapes.shape[-1] == 2
        if not polygons and (shapes.ndim != 3 or counts is not None):
            raise InputError(f"expected masks or polygons in a batch, not {tuple(shapes.shape)}")
        dtype = shapes.dtype if shapes.is_floating_point() else torch.get_default_dtype()
        tables = self._tables_on(shapes.device)
        exact = shapes.to(tables["weights"].dtype)
        if polygons:
            sums = self._edge_sums(self._rings(exact, counts), tables["directions"])
        else:
            if not shapes.is_floating_point():
                exact = exact / exact.amax(dim=(1, 2), keepdim=True).clamp_min(1)
            sums = self._mask_sums(exact, tables["directions"])
        weights = tables["weights"]
        ridges = sums[:, 2:] * weights[:, :1] + sums[:, :-2] * weights[:, 1:]
        z = torch.einsum("bnj,mjc->bnmc", ridges, tables["waves"]).flatten(1, 2)
        z = tables["freqprop"].T @ z[:, tables["places"]]
        magnitude = self.output == "magnitude"
        return (z.norm(dim=-1) if magnitude else z.flatten(1)[:, tables["columns"]]).to(dtype)

    def _tables_on(self, device: torch.device) -> dict[str, Tensor]:
        if device not in self._tables:
            real = torch.float32 if device.type == "mps" else torch.float64
            with torch.inference_mode(False):
                self._tables[device] = {
                    name: torch.tensor(
                        a, dtype=real if a.dtype.kind == "f" else None, device=device
                    )
                    for name, a in self._arrays.items()
                }
        return self._tables[device]

    def _rings(self, rings: Tensor, counts: Tensor | None) -> Tensor:
        """Rings (batch, rings, vertices, 2) in the unit disk, with padding made harmless."""
        rings = rings if rings.ndim == 4 else rings[:, None]
        if counts is not None:
            counts = torch.as_tensor(counts, device=rings.device).reshape(*rings.shape[:2], 1, 1)
            _refuse((counts < 0) | (counts > rings.shape[2]), "has a count past its vertices")
            used = torch.arange(rings.shape[2], device=rings.device)[:, None] < counts
            rings = torch.where(used, rings, rings[:, :, :1])
            rings = torch.where(counts > 0, rings, rings[:, :1, :1])
        _refuse(~rings.isfinite(), "has a NaN or infinite coordinate")
        local = rings - rings[:, :1, :1].detach()
        crosses = _crosses(local)
        _refuse(crosses.sum(dim=(1, 2)) == 0, "has no area")
        if self.frame == "unit":
            _refuse(rings.norm(dim=-1) > 1 + 1e-6, "reaches outside the unit disk")
            return rings
        centroid = (crosses[..., None] * (local + local.roll(-1, 2))).sum((1, 2), keepdim=True)
        local = local - centroid / (3 * crosses.sum(dim=(1, 2))[:, None, None, None])
        return local / local.norm(dim=-1).amax(dim=(1, 2))[:, None, None, None]

    def _edge_sums(self, rings: Tensor, directions: Tensor) -> Tensor:
        """Σ flux · T_k[a, b] over the edges, (batch, order + 3, directions)."""
        starts, ends = rings.flatten(1, 2), rings.roll(-1, 2).flatten(1, 2)
        a, b = 2 * starts @ directions[:2], 2 * ends @ directions[:2]
        flux = (ends - starts) @ torch.stack([-directions[1], directions[0]])
        d = flux * _crosses(rings).sum(dim=(1, 2)).sign()[:, None, None]
        d_last, s, s_last = torch.zeros_like(d), d * a, 2 * d
        sums = [d_last.sum(1)] * 2
        for _ in range(self._order + 1):
            d, d_last, s, s_last = b * d + s - d_last, d, a * s - s_last, s
            sums.append(d.sum(1))
        return torch.stack(sums, dim=1)

    def _mask_sums(self, masks: Tensor, directions: Tensor) -> Tensor:
        """As `_edge_sums`, over the squares of the pixels that the frame's disk holds."""
        _refuse(~masks.isfinite(), "has a NaN or infinite pixel")
        height, width = masks.shape[1:]
        steps = partial(torch.arange, dtype=masks.dtype, device=masks.device)
        grid = torch.meshgrid(
            steps(width + 1) - width / 2, height / 2 - steps(height + 1), indexing="xy"
        )
        points = torch.stack(grid, dim=-1)[None] * (2 / max(height, width))
        if self.frame == "centroid":
            _refuse(masks < 0, 'has negative pixels, which only frame="unit" takes')
            _refuse(masks.sum(dim=(1, 2)) == 0, "is an empty mask: every pixel is zero")
            centres = (points[:, 1:, 1:] + points[:, :-1, :-1]) / 2
            shares = masks / masks.sum(dim=(1, 2), keepdim=True)
            points = points - (shares[..., None] * centres).sum(dim=(1, 2), keepdim=True)
            touched = _pooled(pad(masks.detach(), (1, 1, 1, 1))) > 0
            points = points / (points.norm(dim=-1) * touched).amax(dim=(1, 2))[:, None, None, None]
        # Polynomials explode outside the disk, so pixels that reach there count for nothing.
        inside = points.detach().norm(dim=-1) <= 1 + 1e-6
        kept = pad(masks * (_pooled((~inside).to(masks.dtype)) == 0), (1, 1, 1, 1))
        weights = -kept.diff(dim=1).diff(dim=2).flatten(1)
        points = (points * inside[..., None]).flatten(1, 2)
        step = max(_CHUNK_CELLS // (len(points) * directions.shape[1] * (self._order + 1)), 64)
        chunks = zip(points.split(step, dim=1), weights.split(step, dim=1), strict=True)
        # The backward pass repeats each chunk's recurrence instead of storing it.
        add_up = partial(checkpoint, _corner_sums, use_reentrant=False)
        sums = [add_up(*chunk, directions, self._order) for chunk in chunks]
        return torch.stack(sums).sum(dim=0) * directions[2]


def _corner_sums(points: Tensor, weights: Tensor, directions: Tensor, order: int) -> Tensor:
    """Σ weight · T_k over corners; `points` is (batch or 1, P, 2) and `weights` (batch, P)."""
    t = points @ directions[:2]
    twice, current, last = 2 * t, t, torch.ones_like(t)
    sums = [weights.new_zeros(len(weights), t.shape[2])] * 2
    for _ in range(order + 1):
        current, last = twice * current - last, current
        sums.append(weights @ current[0] if len(t) == 1 else (weights[:, None] @ current)[:, 0])
    return torch.stack(sums, dim=1)


def _crosses(rings: Tensor) -> Tensor:
    following = rings.roll(-1, 2)
    return rings[..., 0] * following[..., 1] - rings[..., 1] * following[..., 0]


def _pooled(grid: Tensor) -> Tensor:
    """The sum of each 2 × 2 block."""
    rows = grid[:, 1:] + grid[:, :-1]
    return rows[:, :, 1:] + rows[:, :, :-1]


def _refuse(bad: Tensor, cause: str) -> None:
    if bad.any():
        raise ShapeError(int(bad.nonzero()[0, 0]), cause)
