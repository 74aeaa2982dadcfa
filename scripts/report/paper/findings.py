"""The words of the ledger: verdicts, causes, and what the test of a claim returns."""

from collections.abc import Callable
from dataclasses import dataclass

__all__ = [
    "BUDGET", "CAUSES", "CONTRADICTED", "DEPENDS", "DIFFERS", "EXCEEDED", "MISPRINT", "MISSED",
    "NOISE", "NOT_RUN", "NO_TEST", "OUR_SCALE", "REPRODUCED", "STRONGER", "UNDECIDED", "UNKNOWN",
    "UNTESTED", "VERDICTS", "Finding", "Test",
]  # fmt: skip

VERDICTS = REPRODUCED, EXCEEDED, DIFFERS, DEPENDS, UNDECIDED, MISSED, UNTESTED = (
    "reproduced", "exceeded", "differs", "depends on", "undecided", "not reproduced",
    "not testable here",
)  # fmt: skip

OUR_SCALE, STRONGER, NOISE = "our extract or scale", "a stronger baseline", "within noise"
MISPRINT, CONTRADICTED, UNKNOWN = "a misprint", "contradicted", "unknown"
BUDGET, NOT_RUN, NO_TEST = "our budget", "not run", "nothing to test"

CAUSES = {
    OUR_SCALE: (
        "Our data or training are not the paper's. That may explain the result, which therefore "
        "does not count against the paper."
    ),
    STRONGER: (
        "Our version of a baseline scores above the paper's. In a claim of order, XShapeEnc still "
        "beats the paper's figure for it."
    ),
    NOISE: "The 95% interval holds both outcomes. This is no evidence against the claim.",
    BUDGET: (
        "A trained run lacks seeds, or was stopped at a limit of epochs while it trailed, or a "
        "choice of ours has yet to be varied."
    ),
    MISPRINT: (
        "The paper says otherwise elsewhere and that is reproduced, or one entry alone departs "
        "from the formula of its table."
    ),
    CONTRADICTED: (
        "With the paper's recipe, the opposite is found beyond noise, and no choice of ours that "
        "was varied changes that."
    ),
    UNKNOWN: "The runs show a difference, and not where it comes from.",
    NOT_RUN: "A run that the claim needs is missing.",
    NO_TEST: "The paper gives no figure or measure.",
}


@dataclass(frozen=True)
class Finding:
    """The outcome of one test.

    Attributes
    ----------
    measurement, brief
        What we measured, in words, and XShapeEnc's figure alone if it is one number.
    verdict
        One of `VERDICTS`. A miss that lies within noise becomes `UNDECIDED`.
    cause, evidence
        One of `CAUSES` and what shows it. Every verdict but `REPRODUCED` must have a cause.
    aside
        The verdicts of other readings, where they differ.
    on
        What it depends on, if the verdict is `DEPENDS`.
    """

    measurement: str
    verdict: str = REPRODUCED
    cause: str = ""
    evidence: str = ""
    brief: str = ""
    aside: str = ""
    on: str = ""

    def __post_init__(self) -> None:
        if self.verdict.startswith(f"{DEPENDS} "):  # as released sections give the two
            object.__setattr__(self, "on", self.verdict.removeprefix(f"{DEPENDS} "))
            object.__setattr__(self, "verdict", DEPENDS)
        if self.verdict == MISSED and self.cause == NOISE:
            object.__setattr__(self, "verdict", UNDECIDED)
        if self.verdict != REPRODUCED and self.cause not in CAUSES:
            raise ValueError(f"the verdict {self.verdict!r} needs one of the causes")

    @property
    def worded(self) -> str:
        """The verdict, with what it depends on."""
        return f"{self.verdict} {self.on}".strip()

    @property
    def holds(self) -> bool:
        """Whether the claim is borne out."""
        return self.verdict in (REPRODUCED, EXCEEDED)


Test = Callable[[], Finding]
