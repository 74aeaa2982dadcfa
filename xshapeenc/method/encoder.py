"""XShapeEnc, the paper's encoder."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import clone

from xshapeenc.contract import Capabilities, Invariance, ShapeEncoder, Shapes
from xshapeenc.errors import InputError
from xshapeenc.geometry._boundary import FRAMES
from xshapeenc.geometry.shapes import sized
from xshapeenc.limits import MAX_LENGTH, MAX_ORDER
from xshapeenc.method._kernel.spectrum import propagate
from xshapeenc.method.freqprop import inverse_freqprop, ratios
from xshapeenc.method.joint import modulation, recover_geometry, recover_pose
from xshapeenc.method.layout import Layout, real_columns
from xshapeenc.method.moments import (
    Block,
    block_moments,
    first_moments,
    in_blocks,
    poses_of,
    reconstruct,
)
from xshapeenc.method.pose import Extent, checked_extent, checked_poses, extent_of, pose_matrix
from xshapeenc.method.released import CONVENTIONS
from xshapeenc.method.scaling import OWN_SCALING, SCALINGS, PoseScaling
from xshapeenc.util.checks import check_choice, check_count, check_number

__all__ = ["XShapeEnc", "real_columns"]


class XShapeEnc(ShapeEncoder):
    """Training-free Zernike codes of a shape's geometry, its pose, or both.

    Parameters
    ----------
    length
        The width of a code, at most 16,384.
    mode
        ``"geometry"``, ``"pose"`` or ``"joint"``.
    output
        ``"complex2real"``, which can be inverted, or ``"magnitude"``. Not used in pose mode.
    freqprop, lam
        ``"both"``, ``"radial"``, ``"angular"`` or ``"none"``, and the share λ that is passed on,
        from 0 to 2. Above 1 the cascade grows, and its inverse loses digits. Not used in pose mode.
    beta
        The joint code's emphasis, from 0 to 2: below 1 on pose, above 1 on geometry.
    frame
        The disk that a shape is seen in: about its ``"centroid"``, its smallest ``"circle"``, or
        the ``"unit"`` disk, in which it must already lie. That disk's x, y and radius are its pose.
    extent
        (min x, min y, max x, max y), within which poses are scaled. If None, `fit` finds it.
    pose_band
        The angular frequency of the pose field in pose mode.
    pose_norm
        ``"l2"`` scales each pose vector to length 1 as the paper does, which loses that length.
    convention
        ``"equations"`` follows the paper's text, and ``"released"`` the author's package. They
        differ in pose and joint codes, and in the layout of a ``"complex2real"`` geometry code.
    pose_scaling
        How x, y and radius within the extent become the pose vector. ``"signed"``: each to
        [−1, 1]. ``"positive"``: x and y to [0, 1], and the radius over half the extent's longer
        side. ``"frame"``: that radius, with x and y in [−1, 1]. ``"log"``: as ``"positive"``, with
        the radius on a logarithmic scale. ``"position"``: x and y in [0, 1], and no radius.
        ``"auto"`` is ``"signed"`` under the equations and ``"positive"`` under ``"released"``.

    Attributes
    ----------
    extent_
        The stated or fitted extent; None after fitting to explicit pose vectors.
    pose_size_
        The entries in a pose vector.
    """

    # Encoders that were pickled before these parameters existed find them here.
    convention = "equations"
    pose_scaling = "auto"

    def __init__(
        self,
        length: int = 512,
        mode: str = "geometry",
        output: str = "complex2real",
        freqprop: str = "both",
        lam: float = 0.6,
        beta: float = 1.0,
        frame: str = "centroid",
        extent: Sequence[float] | None = None,
        pose_band: int = 1,
        pose_norm: str = "none",
        convention: str = "equations",
        pose_scaling: str = "auto",
    ) -> None:
        self.length = length
        self.mode = mode
        self.output = output
        self.freqprop = freqprop
        self.lam = lam
        self.beta = beta
        self.frame = frame
        self.extent = extent
        self.pose_band = pose_band
        self.pose_norm = pose_norm
        self.convention = convention
        self.pose_scaling = pose_scaling

    @property
    def capabilities(self) -> Capabilities:
        """What the present mode, output and frame can do."""
        self._check()
        plain = self.mode == "geometry"
        invariant: tuple[Invariance, ...] = ("vertex_order",)
        if plain and self.frame != "unit":
            invariant += ("translation", "scale")
        if plain and self.output == "magnitude" and ratios(self.lam, self.freqprop)[1] == 0:
            invariant += ("rotation", "reflection")
        whole_pose = self.mode == "pose" and self.pose_scaling != "position"
        return Capabilities(
            geometry=self.mode != "pose",
            pose=not plain or self.frame == "unit",
            inverse=whole_pose or (plain and self.output == "complex2real"),
            needs_fit=not plain and self.extent is None,
            invariant=invariant,
        )

    def grounded(self) -> Self:
        """A copy for shapes that share the unit disk: that disk is its frame, or its extent."""
        if self.mode == "geometry":
            return super().grounded()
        return clone(self).set_params(extent=(-1.0, -1.0, 1.0, 1.0))

    def fit(self, shapes: Shapes, y: object = None, poses: ArrayLike | None = None) -> Self:
        """Find the extent, where the mode needs one and none is stated. Nothing is trained."""
        self._check()
        if self.mode != "geometry":
            explicit = self._explicit(shapes, poses)
            self.pose_size_ = 3 if explicit is None else explicit.shape[1]
            self.extent_ = None if self.extent is None else checked_extent(self.extent)
            if self.extent is None and explicit is None:
                self.extent_ = extent_of(sized(shapes), self.frame == "unit")
        return self

    def fit_transform(
        self, shapes: Shapes, y: object = None, poses: ArrayLike | None = None
    ) -> np.ndarray:
        """`fit`, then `transform`."""
        shapes = list(shapes) if hasattr(shapes, "__next__") else shapes
        return self.fit(shapes, poses=poses).transform(shapes, poses)

    def transform(self, shapes: Shapes, poses: ArrayLike | None = None) -> np.ndarray:
        """Encode shapes into an array (n, `length`).

        Parameters
        ----------
        shapes
            Polygons, masks or polar masks. In pose mode, an array (n, K) of pose vectors will do.
        poses
            Pose vectors (n, K) to use in joint mode instead of the shapes' own. With an extent
            they are x, y and radius; without one they are used as they are.
        """
        self._check()
        given, scaling = self._explicit(shapes, poses), self._scaling()
        if self.mode != "geometry" and given is None and scaling.extent is None:
            raise InputError(f'mode="{self.mode}" needs an extent: state one, or call fit first')
        if self.mode == "pose":
            found = poses_of(sized(shapes), self.frame) if given is None else given
            vectors = scaling.vectors(found)
            return vectors @ self._pose_matrix(vectors.shape[1])

        shapes, layout = sized(shapes), self._layout()
        if given is not None and len(given) != len(shapes):
            raise InputError(f"there are {len(shapes)} shapes but {len(given)} poses")
        count, (radial, angular) = layout.moments, ratios(self.lam, self.freqprop)
        codes = np.empty((len(shapes), self.length))

        def five_steps(rows: slice, block: Block) -> None:
            # 1. Decompose: the disk around each shape is its pose.
            disks = block.disks(self.frame)
            # 2. Project the geometry in that disk onto the Zernike basis.
            z = block_moments(block, disks, count)
            if self.mode == "joint":
                # 3. Encode the pose, as a vector whose field's coefficients are phases.
                vectors = scaling.vectors(disks if given is None else given[rows])
                join = modulation(vectors.shape[1], count, float(self.beta), self.convention)
                # 4. Join: those phases turn the geometry's moments.
                join.apply(z, vectors)
            # 5. Propagate along the frequencies, and flatten.
            if radial or angular:
                propagate(z, radial, angular)
            layout.flatten(z, codes[rows])

        in_blocks(shapes, self.frame, count, five_steps)
        return codes

    def inverse_transform(
        self,
        codes: ArrayLike,
        resolution: int = 300,
        *,
        poses: ArrayLike | None = None,
        geometry: Shapes = None,
        clip: bool = True,
    ) -> np.ndarray:
        """Decode soft masks (n, resolution, resolution) of the unit disk, or poses (n, K).

        Parameters
        ----------
        codes
            Array (n, `length`).
        poses, geometry
            A joint code needs one of its parts to give the other: the `poses` (n, K) give masks,
            and the `geometry`, as shapes anywhere and of any size, gives poses. Under
            ``convention="released"``, masks need a `beta` of about 0.6 or more, and poses 0 or at
            least 1; any other is refused.
        clip
            Clip masks to [0, 1]. If False, they are the series' own sums.
        """
        self._check()
        codes = np.asarray(codes, dtype=float)
        if codes.ndim != 2 or codes.shape[1] != self.length:
            raise InputError(f"codes must be an array (n, {self.length}), not {codes.shape}")
        if not np.isfinite(codes).all():
            raise InputError("codes hold a NaN or an infinite value")
        scaling = self._scaling()
        size = scaling.size(getattr(self, "pose_size_", 3))
        if self.mode == "pose":
            if self.length < size:
                raise InputError(f"length={self.length} is too short to hold {size} pose entries")
            return scaling.poses(codes @ np.linalg.pinv(self._pose_matrix(size)))
        if self.output == "magnitude":
            raise InputError('magnitudes have no inverse: use output="complex2real"')
        z = self._coefficients(codes)
        if self.mode == "joint":
            if (poses is None) == (geometry is None):
                raise InputError("a joint code is inverted given either poses= or geometry=")
            known = sized(geometry) if poses is None else checked_poses(poses)
            if len(known) != len(z):
                raise InputError(f"there are {len(z)} codes but {len(known)} poses or shapes")
            if poses is None:
                own = first_moments(known, self.frame, z.shape[1])
                return scaling.poses(recover_pose(z, own, size, self.beta, self.convention))
            z = recover_geometry(z, scaling.vectors(known), self.beta, self.convention)
        fields = reconstruct(z, resolution)
        return np.clip(fields, 0, 1, out=fields) if clip else fields

    def _coefficients(self, codes: np.ndarray) -> np.ndarray:
        """The complex coefficients before FreqProp. A code may end in the middle of the last."""
        z, cut = self._layout().unflatten(codes)
        z = inverse_freqprop(z, self.lam, self.freqprop)
        if cut:
            z[:, -1] = 0 if self.mode == "joint" else z[:, -1].real
        return z

    def _layout(self) -> Layout:
        keep_all = self.mode == "joint" or self.convention == "released"
        return Layout(self.length, self.output == "magnitude", keep_all)

    def _scaling(self) -> PoseScaling:
        kind = OWN_SCALING[self.convention] if self.pose_scaling == "auto" else self.pose_scaling
        return PoseScaling(self._extent(), kind, self.pose_norm == "l2")

    def _pose_matrix(self, size: int) -> np.ndarray:
        return pose_matrix(size, self.length, self.pose_band, self.convention)

    def _check(self) -> None:
        check_count("length", self.length, 1, MAX_LENGTH)
        check_choice("mode", self.mode, ("geometry", "pose", "joint"))
        check_choice("output", self.output, ("complex2real", "magnitude"))
        check_choice("frame", self.frame, FRAMES)
        check_choice("pose_norm", self.pose_norm, ("none", "l2"))
        check_choice("convention", self.convention, CONVENTIONS)
        check_choice("pose_scaling", self.pose_scaling, SCALINGS)
        check_count("pose_band", self.pose_band, 0, MAX_ORDER)
        ratios(self.lam, self.freqprop)
        check_number("beta", self.beta, 0, 2)
        self._extent()

    def _explicit(self, shapes: Any, poses: ArrayLike | None) -> np.ndarray | None:
        """The pose vectors that the caller gave, if any."""
        if poses is not None and self.mode == "geometry":
            raise InputError('poses= needs mode="joint" or mode="pose"')
        if poses is None and self.mode == "pose" and hasattr(shapes, "__len__") and len(shapes):
            first = np.asarray(next(iter(shapes)))
            if first.ndim == 1 and first.dtype != object:
                poses = shapes
        return None if poses is None else checked_poses(poses)

    def _extent(self) -> Extent | None:
        return (
            getattr(self, "extent_", None) if self.extent is None else checked_extent(self.extent)
        )
