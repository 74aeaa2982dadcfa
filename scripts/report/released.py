"""Released names that the report itself no longer uses. `util.moved` leads old imports here.

They read facts back from text, or list what cards now say.
"""

import re

from xshapebench.scripts.engine.cards import catalogue
from xshapebench.scripts.report.paper.findings import VERDICTS
from xshapebench.scripts.report.render.words import settings_in_words, why_in_words
from xshapebench.scripts.report.results.runs import NotRun

__all__ = ["CONTROLS", "NAMES", "in_words", "reason_in_words", "verdict_of"]

NAMES = {name: card.title for name, card in catalogue().encoders.items()}
CONTROLS = tuple(catalogue().encoders_with("control"))

_KEY = r"[+~]*(?:(?:encoder|task|dataset)\.[\w.]+|protocol)"
_OVERRIDE = re.compile(rf"({_KEY})=(\[\S*\]|\{{\S*\}}|[^\s,;)]*[^\s,;:.)])")
_SEVERAL = rf"{_OVERRIDE.pattern}(?:,? {_OVERRIDE.pattern})*"
_UNFINISHED = re.compile(r"\b(?:skipped|failed): (?:[^()]|\([^()]*\))*")


def in_words(text: str) -> str:
    """`text` with its overrides in words. Those in round brackets only repeat words, and go."""
    if "." in text and re.fullmatch(_KEY, text):
        return settings_in_words({text: ""}).replace("=", "").strip() or text
    text = re.sub(rf" \({_SEVERAL}\)", "", text)

    def worded(found: re.Match[str]) -> str:
        words = settings_in_words(dict(_OVERRIDE.findall(found[0])))
        return (found[1] or "") + words if words else ""

    text = re.sub(rf"(, )?(?<![\w.]){_SEVERAL}", worded, text)
    return _UNFINISHED.sub(lambda found: reason_in_words(found[0]), text)


def reason_in_words(reason: str) -> str:
    """Why a run is missing, from the text of a `NotRun`."""
    status, _, cause = reason.partition(": ")
    return why_in_words(
        NotRun(cause, status) if status in ("failed", "skipped") else NotRun(reason)
    )


def verdict_of(text: str) -> str:
    """Which of the ledger's verdicts a cell gives, without what follows it."""
    return next((verdict for verdict in VERDICTS if text.startswith(verdict)), "")
