"""Overrides, and the reasons for missing runs, in words that suit an article."""

import re
from collections.abc import Iterable, Mapping

from xshapebench.scripts.report.results.changes import Changes
from xshapebench.scripts.report.results.names import Name
from xshapebench.scripts.report.results.runs import NotRun

__all__ = [
    "Worded",
    "apart_note",
    "in_words",
    "settings_in_words",
    "titled",
    "under_protocol",
    "why_in_words",
]

# By whole override, or else by key, with a place for the value.
_WORDS = {
    "encoder.alpha": "α = {}",
    "encoder.beta": "β = {}",
    "encoder.lam": "λ = {}",
    "encoder.earlier_code": "the encoder's code has changed since",
    "encoder.earlier_settings": "the encoder's settings have changed since",
    "encoder.freqprop": "{} FreqProp",
    "encoder.normalisation=first_ellipse": "aligned by the first ellipse",
    "encoder.picture=file": "shown the file as it is",
    "encoder.pose_norm=l2": "pose of unit length",
    "encoder.version": "version {} of the encoder, not the current one",
    "dataset.content": "other data under the same name",
    "dataset.path": "{}",
    "task.earlier_code": "the code has changed since, and other seeds have run again",
    "task.epochs": "at most {} epochs",
    "task.patience": "a patience of {}",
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
_TECHNICAL = re.compile(r"[`/\\=]|\b(?:encoder|task|dataset)\.\w")


class Worded(str):
    """Text that holds overrides, for those who would rerun a row, and its `words` for an article.

    `apart` is true of the title of a part whose rows may not be compared with the others.
    """

    words: str
    apart: bool

    def __new__(cls, text: str, words: str = "", apart: bool = False) -> "Worded":
        made = super().__new__(cls, text)
        made.words, made.apart = words, apart
        return made


def settings_in_words(settings: Mapping[str, str]) -> str:
    """Overrides by key, as a phrase such as "β = 0.6, each shape apart"."""
    return ", ".join(filter(None, (_setting(key, value) for key, value in settings.items())))


def in_words(text: str) -> str:
    """A row's `Name` without its remarks, or `Worded` text, as an article would have it."""
    if isinstance(text, Name):
        return ", ".join(filter(None, [text.stem, settings_in_words(text.changes)]))
    return text.words if isinstance(text, Worded) else text


def why_in_words(why: NotRun) -> str:
    """Why a run is missing, without the commands, keys and paths that would mend it."""
    if why.status == "failed":
        return "the run failed"
    if why.status != "skipped" or not why.reason:
        return "no result is available" if why.reason == NotRun().reason else str(why)
    # A stored run gives its reason only as a message.
    if "weights" in why.reason or "encoder.path" in why.reason:
        return "weights not available"
    if "is not installed" in why.reason:
        return "software not installed"
    if "data fetch" in why.reason or "dataset." in why.reason:
        return "data not available"
    return "an input was not available" if _TECHNICAL.search(why.reason) else why.reason


def under_protocol(title: str, protocol: str, rest: str = "") -> Worded:
    """`title`, the protocol unless it is the default, and `rest`."""
    name = Name(title, {} if protocol == "default" else {"protocol": protocol})
    return Worded(name + rest, in_words(name) + rest)


def titled(title: str, changes: Mapping[str, str]) -> str:
    """A part's title, with its `setup` in words and then as overrides."""
    if not changes:
        return title
    changes = Changes(changes)
    # A data set's own settings, such as its path, only say which set it is.
    apart = changes.to("dataset") != changes or "dataset.content" in changes
    joint, words = ", ", settings_in_words(changes)
    if apart:
        joint, words = ". ", f"Set apart: {words}"
    text, spoken = (joint.join(filter(None, [start, words])) for start in (title, in_words(title)))
    return Worded(f"{text} ({changes})", spoken, apart)


def apart_note(titles: Iterable[str]) -> list[str]:
    """What "Set apart" means, if one of these titles says it."""
    if any(isinstance(title, Worded) and title.apart for title in titles):
        return [
            "Rows that are set apart, for the reason given, are not comparable with the others."
        ]
    return []


def _setting(key: str, value: str) -> str:
    key = key.lstrip("+~")
    form = _WORDS.get(f"{key}={value}", _WORDS.get(key))
    if key != "dataset.path":  # which is no longer than it must be
        value = re.split(r"[/\\]", value.strip("'\"").rstrip("/\\"))[-1]  # of a path, its last name
    if form is not None:
        return form.format(value)
    name = re.sub("[._]", " ", key.partition(".")[2])
    switched = {"true": f"with {name}", "false": f"without {name}"}
    return switched.get(value.lower(), f"{name} = {value}")
