"""The joint code, z^β · exp(−iηa), in which the pose's coefficients a turn the geometry's z."""

from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from xshapeenc.errors import InputError, ShapeError
from xshapeenc.method._kernel.spectrum import FLOOR, modulate, modulate_repeatedly
from xshapeenc.method.pose import phase_matrix
from xshapeenc.method.released import modulation_steps
from xshapeenc.util.checks import check_number

__all__ = ["emphasis", "recover_geometry", "recover_pose"]

# Undoing an exponent multiplies rounding errors by its inverse: this spoils float32 codes by 0.1%.
_LEAST_EXPONENT = 1e-4
_GUESSES = 1000
_MISFIT = 0.2  # radians; a pose that is wrong by a whole turn leaves about 1


def emphasis(beta: float) -> tuple[float, float]:
    """The exponent of the geometry and the gain η of the pose, for β from 0 to 2."""
    beta = check_number("beta", beta, 0, 2)
    return min(beta, 1.0), float(np.exp(-5 * max(beta - 1, 0)))


class Modulation(NamedTuple):
    """The step z → z^power · exp(−i · pose @ phases), run once, or `steps` (M,) times."""

    phases: np.ndarray
    power: float
    steps: np.ndarray | None = None

    def apply(self, z: np.ndarray, poses: np.ndarray) -> None:
        """Modulate the real pairs `z` (n, 2M) in place, by pose vectors (n, K)."""
        if self.steps is None:
            modulate(z, poses, self.phases, self.power)
        else:
            modulate_repeatedly(z, poses, self.phases, self.power, self.steps)

    def turns(self, z: np.ndarray, poses: np.ndarray, joint: np.ndarray) -> np.ndarray:
        """The angles (n, M) by which one shape's `joint` (M,) lags its code at `poses` (n, K)."""
        expected = np.tile(z.astype(complex), (len(poses), 1))
        self.apply(expected.view(float), poses)
        return np.angle(expected * joint.conj())


@lru_cache(maxsize=16)
def modulation(size: int, count: int, beta: float, convention: str = "equations") -> Modulation:
    """How pose vectors of `size` entries act on the first `count` moments."""
    power, gain = emphasis(beta)
    phases = gain * phase_matrix(size, count, convention)
    if convention == "equations":
        return Modulation(phases, power)
    steps = modulation_steps(count)
    # With no power between them, the turns simply add up.
    return Modulation(phases * steps, power) if power == 1 else Modulation(phases, power, steps)


def recover_geometry(
    joint: np.ndarray, poses: np.ndarray, beta: float, convention: str = "equations"
) -> np.ndarray:
    """The moments (n, M), from joint coefficients (n, M) and scaled pose vectors (n, K)."""
    phases, power, steps = modulation(poses.shape[1], joint.shape[1], beta, convention)
    if power == 0:
        raise InputError("a code with beta=0 holds no geometry to recover")
    if steps is None:
        steps = np.ones(joint.shape[1])
    elif power ** steps.max() < _LEAST_EXPONENT:
        least = np.ceil(100 * _LEAST_EXPONENT ** (1 / steps.max())) / 100
        raise InputError(
            f'convention="released" raises the moments to beta^{steps.max():.0f}, so at '
            f"beta={beta:g} rounding hides the geometry: use a beta of at least {least:g}, "
            'or convention="equations"'
        )
    turn, angle = poses @ phases, np.angle(joint)
    for step in range(int(steps.max())):
        angle = np.where(step < steps, np.angle(np.exp(1j * (angle + turn))) / power, angle)
    return np.abs(joint) ** (1 / power**steps) * np.exp(1j * angle)


def recover_pose(
    joint: np.ndarray, z: np.ndarray, size: int, beta: float, convention: str = "equations"
) -> np.ndarray:
    """Scaled pose vectors (n, size), from joint coefficients and the moments, both (n, M).

    The turns are linear in the pose, but known only up to 2π. A first fit therefore uses the
    coefficients that no pose near its guess can turn that far, and a second fit refines it on all.
    Under the equations the guess 0 serves all of [−1, 1]. The released turns are many times as
    large, so the guess is the best point of a grid, and the result is checked.
    """
    join = modulation(size, joint.shape[1], beta, convention)
    search = convention == "released"
    if search and 0 < join.power < 1:
        raise InputError(
            'under convention="released" a beta between 0 and 1 makes the code jump as the pose '
            'moves, so no pose can be fitted: use a beta of 1 or more, or convention="equations"'
        )
    cells = int(_GUESSES ** (1 / size)) if search else 1
    guesses = np.array(list(product((2 * np.arange(cells) + 1) / cells - 1, repeat=size)))
    slow = np.abs(join.phases).sum(axis=0) / cells < np.pi / 2
    poses = np.empty((len(z), size))
    for i, (own, code) in enumerate(zip(z, joint, strict=True)):
        weights = np.where(np.abs(own) > 10 * FLOOR, np.abs(own), 0)
        poses[i] = guesses[(np.cos(join.turns(own, guesses, code)) @ (weights * slow)).argmax()]
        for weight in (weights * slow, weights):
            turns = join.turns(own, poses[i : i + 1], code)[0]
            slopes = (join.phases * weight).T
            step, _, rank, _ = np.linalg.lstsq(slopes, turns * weight, rcond=1e-9)
            if rank < size:
                raise ShapeError(
                    i,
                    "has too few non-zero moments to carry a pose, as a disc does, "
                    "or the code is too short for a pose of this size",
                )
            poses[i] += step
        if search and np.average(np.abs(turns), weights=weights) > _MISFIT:
            raise ShapeError(i, "does not give this code at any pose vector found near [−1, 1]")
    return poses
