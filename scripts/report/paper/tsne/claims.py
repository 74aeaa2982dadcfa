"""The paper's claims on clustering. It makes them with pictures; we measure the codes."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from xshapebench.scripts.report.paper.choices import (
    ADDITION_WEIGHT,
    AUGMENTATION,
    RATIO,
    Reading,
    pose_scaling,
)
from xshapebench.scripts.report.paper.findings import MISPRINT, NO_TEST, UNTESTED, Finding
from xshapebench.scripts.report.paper.ledger import Claim, varied
from xshapebench.scripts.report.paper.rules import balanced, beats, descending, mixes, separates
from xshapebench.scripts.report.results.runs import Group, Runs

__all__ = ["discriminability", "emphasis", "joint_config"]

_UNSAID = "the paper does not say how metres become a pose vector"
_POSE_SCALING = pose_scaling(_UNSAID, "signed", "frame", "log", "position")
_JOINT_SCALING = pose_scaling(
    f"{_UNSAID}, and the main setting is that of its package's study",
    *("signed", "positive", "frame", "log"),
)
_BY = {"geometry": "by shape", "pose": "by quarter"}


def joint_config(reading: Reading) -> str:
    """The joint code of the clustering study: if released, as in the study of the package."""
    return "xshapeenc_joint_released_xy" if reading.released else "xshapeenc_joint"


def discriminability(runs: Runs) -> list[Claim]:
    """The claims on geometry codes and on pose codes."""
    shapes = partial(_study, runs, "geometry")
    ours, propagated = partial(shapes, "xshapeenc_mag"), partial(shapes, "xshapeenc_freqprop_mag")

    def apart(reading: Reading) -> Finding:
        return separates({"XShapeEnc (Mag.)": ours(reading)})

    def ahead(reading: Reading) -> Finding:
        return beats(ours(reading), [shapes("pe2d", reading)], "silhouette")

    def mixed(reading: Reading) -> Finding:
        return mixes(shapes("pe2d", reading))

    def kinds(reading: Reading) -> Finding:
        names = ("radial", "angular")
        return separates({name.capitalize(): propagated(reading, freqprop=name) for name in names})

    def lengths(reading: Reading) -> Finding:
        steps = [
            (f"at length {n}", ours(reading, length=n), "silhouette") for n in (256, 512, 1024)
        ]
        return descending("Silhouette", steps)

    def ratios(reading: Reading) -> Finding:
        # At λ = 0 nothing is propagated, so that is the plain magnitude code.
        groups = {0.0: ours(reading)} | {
            lam: propagated(reading, lam=lam) for lam in (0.6, 1.2, 1.8)
        }
        steps = [(f"at λ = {lam:g}", group, "silhouette") for lam, group in groups.items()]
        return descending("Silhouette", steps)

    def poses(reading: Reading) -> Finding:
        code = _study(runs, "pose", reading.config("xshapeenc_pose"), reading)
        return separates({"XShapeEnc": code, "2DPE": runs.study("pose", "pe2d_pose")})

    def learning() -> Finding:
        return Finding("", UNTESTED, NO_TEST, "the paper trains nothing with and without it")

    augmented = [
        ("XShapeEnc keeps augmented shapes apart.", "separates", apart),
        ("2DPE loses the separation between classes that XShapeEnc keeps.", "order", ahead),
        ("2DPE mixes all shapes together.", "mixes", mixed),
        ("Radial and angular FreqProp both keep the classes apart.", "separates", kinds),
        (
            "Longer codes vary more under augmentation. (If so, they cluster less.)",
            "order",
            lengths,
        ),
        ("Codes gradually lose discriminability as λ rises from 0 to 1.8.", "order", ratios),
    ]
    return [
        *(varied(*claim, AUGMENTATION, conventions=False) for claim in augmented),
        varied(
            "XShapeEnc and 2DPE both cluster poses by place.", "separates", poses, _POSE_SCALING
        ),
        Claim("FreqProp makes codes easier for a network to learn from.", "none", learning),
    ]


def emphasis(runs: Runs) -> list[Claim]:
    """The claims on β, and on adding two codes."""

    def joint(beta: float, reading: Reading) -> Group:
        return _study(runs, "joint", joint_config(reading), reading, beta=beta)

    def clusters(beta: float, by: str, reading: Reading) -> Finding:
        return _rather(joint(beta, reading), by)

    def neutral(reading: Reading) -> Finding:
        return balanced(joint(1.0, reading))

    def shift(betas: tuple[float, ...], reading: Reading) -> Finding:
        steps = [(f"at β = {b:g}", joint(b, reading), "silhouette_geometry") for b in betas]
        return descending("Silhouette by shape", steps)

    larger, smaller = partial(shift, (1.8, 1.0, 0.2)), partial(shift, (0.2, 1.0, 1.8))

    def rises(reading: Reading) -> Finding:
        """At the paper's three values, with a remark on any other that leans the wrong way."""
        found = larger(reading)
        swept = runs.sweep("tsne", "joint", joint_config(reading), "beta")
        wrong = [
            f"{beta:g}"
            for beta, group in swept.items()
            if group.finished
            and beta != 1
            and _rather(group, "pose" if beta > 1 else "geometry").holds
        ]
        remark = f" But at β = {', '.join(wrong)} the codes lean the other way." if wrong else ""
        return replace(found, measurement=found.measurement + remark)

    def swapped(reading: Reading) -> Finding:
        found = smaller(reading)
        if found.holds or not larger(reading).holds:
            return found
        evidence = "the method section says the opposite, which is reproduced"
        return replace(found, cause=MISPRINT, evidence=evidence)

    def overwhelms(reading: Reading) -> Finding:
        return _rather(_study(runs, "joint", reading.config("xshapeenc_addition"), reading), "pose")

    def entangles() -> Finding:
        evidence = "clusters show which part dominates, not whether the two interfere"
        return Finding("", UNTESTED, NO_TEST, evidence)

    on_beta: list[tuple[str, str, Callable[[Reading], Finding]]] = [
        ("At β = 0.2 codes cluster by pose.", "order", partial(clusters, 0.2, "pose")),
        ("At β = 1 the emphasis is neutral.", "balance", neutral),
        ("At β = 1.8 codes cluster by geometry.", "order", partial(clusters, 1.8, "geometry")),
        (
            "A larger β stresses geometry, as the method section says. (At its three β.)",
            "order",
            rises,
        ),
        ("A smaller β stresses geometry, as the experiments section says.", "order", swapped),
    ]
    return [
        *(varied(*claim, _JOINT_SCALING, RATIO) for claim in on_beta),
        varied(
            "If the two are added, pose overwhelms geometry.", "order", overwhelms, ADDITION_WEIGHT
        ),
        Claim("Addition entangles geometry and pose.", "none", entangles),
    ]


def _study(runs: Runs, study: str, encoder: str, reading: Reading, **parameters: Any) -> Group:
    own = {f"encoder.{name}": value for name, value in parameters.items()}
    return runs.at("tsne", "xshapecorpus", study, encoder, {**reading.settings, **own})


def _rather(group: Group, by: str) -> Finding:
    """The codes cluster more `by` one of geometry and pose than by the other."""
    order = sorted(_BY, key=lambda name: name != by)
    return descending("Silhouette", [(_BY[name], group, f"silhouette_{name}") for name in order])
