"""The example clips of target region control: floor plans, spectrograms and sound."""

import io
import wave

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from xshapebench.scripts.report.paper.trc.tables import is_freeform
from xshapebench.scripts.report.render import style
from xshapebench.scripts.report.render.listing import dataset_title
from xshapebench.scripts.report.render.words import in_words
from xshapebench.scripts.report.results.runs import Group, NotRun, Runs

__all__ = ["clips", "examples"]

_KINDS = ("Angle", "Distance", "Angle-Distance")
_SIGNALS = ("Mixture", "Target", "Estimate")
_RATE = 16_000
_SHOWN = 3


def examples(runs: Runs) -> Figure:
    group = _shown(runs)
    rooms = group.array("example_rooms")[:_SHOWN]
    if not len(rooms):
        raise NotRun("the stored run holds no examples")
    if wide := style.choose(True, False):
        figure, axes = style.panels(len(rooms), 4, 1.4 * len(rooms) + 0.6)
    else:
        figure, axes = style.panels(4, len(rooms), 5.0)
        axes = axes.T
    for index, (plan, *spectra) in enumerate(axes):
        width, depth = rooms[index]
        points = group.array("example_outlines")[index]
        rings = np.split(points, np.flatnonzero(np.isnan(points[:, 0])))
        rings = [ring[~np.isnan(ring[:, 0])] for ring in rings]
        outline = Path.make_compound_path(*(Path(r, closed=True) for r in rings if len(r)))
        tint = style.colour(0)
        plan.add_artist(PathPatch(outline, facecolor=(tint, 0.2), edgecolor=tint))
        talkers, inside = (group.array(f"example_{name}")[index] for name in ("talkers", "inside"))
        microphones = group.array("example_microphones")
        plan.plot(*microphones.T, ".", ms=style.points(1.5), c=style.ink(), label="Microphone")
        plan.plot(*talkers[inside].T, "o", color=tint, label="Talker to keep")
        plan.plot(
            *talkers[~inside].T, "X", color=style.RED, mew=0, ms=style.points(5), label="To remove"
        )
        style.boxed(plan, _kind(group, index))
        plan.set(xlim=(-width / 2, width / 2), ylim=(-depth / 2, depth / 2), aspect="equal")
        plan.set_xlabel(f"{width:.1f} × {depth:.1f} m")
        images = group.array("example_spectrograms")[index]
        for panel, name, image in zip(spectra, _SIGNALS, images, strict=True):
            options = {"origin": "lower", "aspect": "auto", "interpolation": "none"}
            panel.imshow(image, cmap="cividis", vmin=0, vmax=255, extent=(0, 3, 0, 8), **options)
            panel.set(title=name, xticks=range(4), yticks=(0, 4, 8))
        joiner = ": " if wide else "\n"
        spectra[2].set_title(f"Estimate{joiner}SDR {group.array('scores')[index]:.1f} dB")
    shown = axes[:, 1:] if wide else axes[:, 1:].T
    for panel in shown[:, 0]:
        panel.set_ylabel("kHz")
    for panel in shown[-1]:
        panel.set_xlabel("Seconds")
    for panel in shown[:-1].flat:
        panel.tick_params(labelbottom=False)
    handles = axes[0, 0].get_legend_handles_labels()
    title = style.fitted(_source(group))
    figure.legend(*handles, title=title, ncols=3, handlelength=1, loc="outside lower center")
    return figure


def clips(runs: Runs) -> tuple[str, dict[str, dict[str, bytes]]]:
    """Where the clips come from, and each example's mixture, target and estimate as WAV files."""
    group = _shown(runs)
    return _source(group), {
        _kind(group, index): dict(zip(_SIGNALS, map(_wav, signals), strict=True))
        for index, signals in enumerate(group.array("excerpt_audio")[:_SHOWN])
    }


def _shown(runs: Runs) -> Group:
    """XShapeEnc on real speech if that ran, or else the nearest thing."""
    finished = [group for group in runs.select("trc") if group.finished]
    return min(
        finished,
        key=lambda g: (
            is_freeform(g.dataset),
            g.dataset != "trc",
            g.encoder != "xshapeenc_joint",
            g.variant,
        ),
        default=runs.find("trc", "trc", None, "xshapeenc_joint"),
    )


def _source(group: Group) -> str:
    ours = group.dataset in ("trc", "trc_freeform") and "dataset.path" not in group.changes
    credit = " Speech from LibriSpeech (CC BY 4.0)." if ours else ""
    return f"{in_words(group.name)} on {dataset_title(group)}.{credit}"


def _kind(group: Group, index: int) -> str:
    if is_freeform(group.dataset):
        return f"Free-form {index + 1}"
    return _KINDS[group.array("kinds")[index]]


def _wav(samples: np.ndarray) -> bytes:
    stream = io.BytesIO()
    with wave.open(stream, "wb") as file:
        file.setparams((1, 2, _RATE, 0, "NONE", ""))
        file.writeframes(samples.astype(np.int16).tobytes())
    return stream.getvalue()
