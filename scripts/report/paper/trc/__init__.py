"""Target region control."""

from functools import partial

from xshapebench.scripts.report.paper.choices import AUDIO_BETA, Reading
from xshapebench.scripts.report.paper.findings import OUR_SCALE, UNTESTED, Finding
from xshapebench.scripts.report.paper.ledger import Claim, varied
from xshapebench.scripts.report.paper.rules import beats
from xshapebench.scripts.report.paper.trc import figures, tables
from xshapebench.scripts.report.results.published import paper_scores
from xshapebench.scripts.report.results.runs import Runs
from xshapebench.scripts.report.sections import Drawing, Section

__all__ = ["SECTION"]

_JOINT = "xshapeenc_joint"
_STAND_IN = "our array and network are stand-ins for SoundTRC's, and train for far less time"


def _claims(runs: Runs) -> list[Claim]:
    find = partial(runs.find, "trc", "trc", "default")
    paper = {metric: paper_scores("trc", "trc", metric) for metric in tables.QUALITY}
    words = {metric: metric.upper() for metric in paper}

    def levels() -> Finding:
        ours = find(Reading().config(_JOINT))
        return Finding(f"SDR {ours.estimate('sdr', '.2f')} dB.", UNTESTED, OUR_SCALE, _STAND_IN)

    def best(metric: str, reading: Reading) -> Finding:
        rivals = [find(encoder) for encoder in paper[metric] if encoder != _JOINT]
        ours = runs.at("trc", "trc", "default", reading.config(_JOINT), reading.settings)
        return beats(ours, rivals, metric, departure=_STAND_IN)

    printed = ", ".join(f"{words[metric]} {values[_JOINT]}" for metric, values in paper.items())
    return [
        Claim(f"XShapeEnc reaches {printed}.", "none", levels),
        *(
            varied(
                f"XShapeEnc has the best {word}. (Tested with our own network.)",
                "order",
                partial(best, metric),
                AUDIO_BETA,
            )
            for metric, word in words.items()
        ),
    ]


SECTION = Section(
    "Region control",
    30,
    {
        "soundtrc_quan_rst": tables.trc_table,
        "trc_freeform": tables.freeform_table,
        "trc_details": tables.details_table,
        "trc_examples": Drawing(
            figures.examples,
            "The first test clips: each room with its region, and spectrograms over 60 dB.",
            figures.clips,
        ),
    },
    tasks=["trc"],
    claims={"Target region control": _claims},
    paper=True,
)
