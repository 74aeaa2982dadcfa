"""Overrides, and the reasons for missing runs, in words that suit an article."""

import re
from collections.abc import Iterable, Mapping

__all__ = ["apart_note", "in_words", "reason_in_words", "settings_in_words", "titled"]

_APART = "Set apart: "
# By whole override, or else by key, with a place for the value.
_WORDS = {
    "encoder.alpha": "α = {}",
    "encoder.beta": "β = {}",
    "encoder.lam": "λ = {}",
    "encoder.freqprop": "{} FreqProp",
    "encoder.normalisation=first_ellipse": "aligned by the first ellipse",
    "encoder.pose_norm=l2": "pose of unit length",
    "encoder.version": "version {} of the encoder, not the current one",
    "dataset.content": "other data under the same name",
    "dataset.path": "{}",
    "task.files": "other input files",
    "task.gate_steps=0": "without the gates' own training",
    "task.group_duplicates=False": "duplicates not grouped",
    "task.group_duplicates=True": "duplicates grouped",
    "task.outlines=False": "masks not traced to outlines",
    "task.outlines=True": "masks traced to outlines",
    "task.pair_image=False": "each shape apart",
    "task.pair_image=True": "the pair as one image",
    "task.picture": "",
    "task.version": "version {} of the task",
    "protocol=paper": "the paper's protocol",
    "protocol": "{} protocol",
}
_KEY = r"[+~]*(?:(?:encoder|task|dataset)\.[\w.]+|protocol)"
_OVERRIDE = re.compile(rf"({_KEY})=(\[\S*\]|\{{\S*\}}|[^\s,;)]*[^\s,;:.)])")
_SEVERAL = rf"{_OVERRIDE.pattern}(?:,? {_OVERRIDE.pattern})*"
_UNFINISHED = re.compile(r"\b(?:skipped|failed): (?:[^()]|\([^()]*\))*")
_TECHNICAL = re.compile(r"[`/\\=]|\b(?:encoder|task|dataset)\.\w")


def settings_in_words(settings: Mapping[str, str]) -> str:
    """Overrides by key, as a phrase such as "β = 0.6, each shape apart"."""
    return ", ".join(filter(None, (_setting(key, value) for key, value in settings.items())))


def in_words(text: str) -> str:
    """`text` with its overrides in words. Those in round brackets only repeat words, and go."""
    if "." in text and re.fullmatch(_KEY, text):  # the header of what a sweep varies
        return _setting(text, "").replace("=", "").strip() or text
    text = re.sub(rf" \({_SEVERAL}\)", "", text)

    def worded(found: re.Match[str]) -> str:
        words = settings_in_words(dict(_OVERRIDE.findall(found[0])))
        return (found[1] or "") + words if words else ""

    text = re.sub(rf"(, )?(?<![\w.]){_SEVERAL}", worded, text)
    return _UNFINISHED.sub(lambda found: reason_in_words(found[0]), text)


def reason_in_words(reason: str) -> str:
    """Why a run is missing, without the commands, keys and paths that would mend it."""
    status, _, cause = reason.partition(": ")
    if status == "failed":
        return "the run failed"
    if status != "skipped" or not cause:
        return reason.replace("no such run is stored", "no result is available")
    if "weights" in cause or "encoder.path" in cause:
        return "weights not available"
    if "is not installed" in cause:
        return "software not installed"
    if "data fetch" in cause or "dataset." in cause:
        return "data not available"
    return "an input was not available" if _TECHNICAL.search(cause) else cause


def titled(title: str, changes: Mapping[str, str]) -> str:
    """A part's title, with its `setup` in words and then as overrides."""
    if not changes:
        return title
    overrides = " ".join(f"{key}={value}" for key, value in changes.items())
    words = f"{settings_in_words(changes)} ({overrides})"
    # A data set's own settings, such as its path, only say which set it is.
    if all(key.lstrip("+~").startswith("dataset") and key != "dataset.content" for key in changes):
        return f"{title}, {words}" if title else words
    return f"{title}. {_APART}{words}" if title else _APART + words


def apart_note(titles: Iterable[str]) -> list[str]:
    """What "Set apart" means, if one of these titles says it."""
    note = "Rows that are set apart, for the reason given, are not comparable with the others."
    return [note] * any(_APART in title for title in titles)


def _setting(key: str, value: str) -> str:
    key = key.lstrip("+~")
    form = _WORDS.get(f"{key}={value}", _WORDS.get(key))
    value = re.split(r"[/\\]", value.strip("'\"").rstrip("/\\"))[-1]  # of a path, its last name
    if form is not None:
        return form.format(value)
    name = re.sub("[._]", " ", key.partition(".")[2])
    switched = {"true": f"with {name}", "false": f"without {name}"}
    return switched.get(value.lower(), f"{name} = {value}")
