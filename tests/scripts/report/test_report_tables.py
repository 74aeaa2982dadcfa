import csv
import io
from dataclasses import replace

import pytest
from markdown_it import MarkdownIt

from xshapebench.scripts.report.build import headline
from xshapebench.scripts.report.page import as_html
from xshapebench.scripts.report.paper.retrieval import retrieval_table
from xshapebench.scripts.report.paper.sensitivity import sensitivity_table
from xshapebench.scripts.report.paper.topology import topology_table
from xshapebench.scripts.report.paper.trc.tables import freeform_table, trc_table
from xshapebench.scripts.report.render.forms import as_csv, as_markdown
from xshapebench.scripts.report.render.latex import as_latex
from xshapebench.scripts.report.results.runs import Runs

AWKWARD = "=1+1 <b>&amp; _x_ 5% a|b $y$ #[z](u) \\in{}"


def rows_of(table):
    rows = csv.DictReader(io.StringIO(as_csv(table, "cpu")))
    return {(row["Part"], row["Method"]): row for row in rows}


def test_our_score_stands_beside_the_papers(record):
    table = retrieval_table(Runs([record("xshapeenc_mag", {"map": (0.6, 0.02)})]))
    rows = rows_of(table)
    ours = rows["The paper's sets", "XShapeEnc (Mag.)"]
    assert [ours[f"MPEG-7, ours{end}"] for end in ("", " low", " high")] == ["0.6", "0.58", "0.62"]
    assert (ours["MPEG-7, paper"], ours["Mendeley, paper"]) == ("0.59", "0.91")
    assert (ours["Width"], ours["Encode MPEG-7 (s)"]) == ("512", "1.5")
    assert ours["Mendeley, ours"] == rows["The paper's sets", "CLIP"]["MPEG-7, ours"] == "not run"
    assert "| 0.59 | 0.600 ± 0.020 |" in as_markdown(table)


def test_seeds_give_students_interval_and_a_lost_seed_is_noted(record):
    run = {"task": "topology", "dataset": "osm_newyork", "protocol": "strict"}
    records = [record("poly2vec", {"accuracy": (a, 0.3)}, seed=a, **run) for a in (0.7, 0.8, 0.9)]
    table = topology_table(Runs([*records, record("poly2vec", seed=3, status="failed", **run)]))
    row = rows_of(table)[
        "The strict protocol (beyond the paper): each shape apart", "Poly2Vec [a wider output]"
    ]
    assert float(row["New York, ours high"]) == pytest.approx(0.8 + 4.3027 * 0.1 / 3**0.5, 1e-4)
    assert row["New York, paper"] == ""
    assert "only 3 of 4 seeds" in as_markdown(table)


def test_only_the_papers_own_setting_gets_its_figure(record):
    records = [
        record("xshapeenc_mag", {"map": 0.5}, variant="encoder.length=64"),
        record("xshapeenc_invariant", {"map": 0.7}),
        record("mine", {"map": 0.4}),
        record("xshapeenc_mag", {"map": 0.9}, dataset="polygons", generated=True),
        record("mine", {"map": 0.3}, dataset="leaves"),
    ]
    rows = rows_of(retrieval_table(Runs(records)))
    measured = [key for key, row in rows.items() if row["Width"]]
    assert measured == [
        ("The paper's sets", "XShapeEnc (Mag.), encoder.length=64"),
        ("The paper's sets", "InvariantEnc (beyond the paper)"),
        ("The paper's sets", "mine"),
        ("leaves", "mine"),
        ("Generated polygons (not comparable with the paper)", "XShapeEnc (Mag.)"),
    ]
    assert not any(rows[key]["MPEG-7, paper"] for key in measured)


def test_topology_leads_with_shapes_apart_and_leaves_sweeps_to_their_own_table(record):
    def run(encoder, accuracy, variant="", **fields):
        fields = {"dataset": "osm_newyork", "protocol": "paper", "variant": variant} | fields
        return record(encoder, {"accuracy": (accuracy, 0.01)}, "topology", **fields)

    runs = Runs(
        [
            run("point_set", 0.61),
            run("point_set", 0.62, "task.pair_image=False"),
            run("xshapeenc_joint_released", 0.71),
            run("xshapeenc_joint_released", 0.72, "encoder.pose_scaling=log"),
            run("xshapeenc_joint", 0.51),
            run("mine", 0.41, notes={"pair": "one image"}),
            run("xshapeenc_joint", 0.31, dataset="osm_manhattan"),
        ]
    )
    table = topology_table(runs)
    apart, image, manhattan = (part.title for part in table.parts)
    assert (apart, manhattan) == (
        "The paper's protocol: each shape apart, in the city's frame",
        "Manhattan: each shape apart",
    )
    cells = {
        key: (row["New York, paper"], row["New York, ours"]) for key, row in rows_of(table).items()
    }
    assert cells[apart, "PointSet"] == ("", "0.62")
    assert cells[image, "PointSet"] == ("0.564", "0.61")
    assert cells[image, "mine"] == ("", "0.41")
    assert cells[apart, "XShapeEnc (joint, released)"] == ("0.768", "0.71")
    assert cells[apart, "XShapeEnc (joint, equations)"] == ("0.768", "0.51")
    assert "0.720" not in as_markdown(table)
    swept = as_markdown(sensitivity_table(runs))
    assert "| The main setting | 0.710 ± 0.010 |\n| Pose scaling: log | 0.720 ± 0.010 |" in swept


def test_free_form_audio_is_ranked_in_its_own_table(record):
    scores = {"space2vec": (4.0, 0.3), "xshapeenc": (6.5, 0.4)}
    runs = Runs(
        record(name, {"sdr": sdr, "gate_iou": 0.7}, "trc", "trc_freeform")
        for name, sdr in scores.items()
    )
    best, second, *_ = freeform_table(runs).parts[0].rows
    assert best[0].endswith("[in the unit frame]")
    assert [str(cell) for cell in second[:4]] == [
        "Space2Vec",
        "4.00 ± 0.30",
        "2.50 ± 0.50",
        "0.700",
    ]
    assert "6.50" not in as_markdown(trc_table(runs))


def test_runs_on_different_data_are_flagged(record):
    records = [record(name, {"map": 0.5}, data=name) for name in ("pe2d", "mine")]
    assert "2 versions of its data" in headline(records)


def test_the_headline_is_aligned_and_shows_what_ran(record):
    run = {"dataset": "polygons", "generated": True, "profile": "quick"}
    records = [record(name, {"map": (0.5, 0.1)}, **run) for name in ("pe2d", "xshapeenc_invariant")]
    text = headline([*records, record("clip", status="skipped", reason="no weights", **run)])
    assert text.startswith("Quick profile")
    assert "MPEG-7" not in text
    assert "(1) skipped: no weights" in text
    assert "\nxshapeenc_invariant*  0.500 ± 0.100\n" in text
    assert "\npe2d                  0.500 ± 0.100\n" in text


@pytest.fixture
def awkward(record):
    ran = record(AWKWARD, {"map": -0.5}, dataset=AWKWARD, provenance={AWKWARD: AWKWARD})
    return Runs([ran, replace(ran, encoder="other", status="failed", reason=f"a\n{AWKWARD}")])


def test_text_stays_text_in_csv(awkward):
    row = rows_of(retrieval_table(awkward))[f"'{AWKWARD}", f"'{AWKWARD}"]
    assert row["mAP"] == "-0.5"


def test_text_stays_text_in_markdown(awkward):
    html = MarkdownIt().enable("table").render(as_markdown(retrieval_table(awkward)))
    shown = AWKWARD.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    assert f">{shown}</td>" in html
    assert f"<strong>{shown}</strong>" in html
    assert f"failed: a {shown}</li>" in html


def test_text_stays_text_in_latex(awkward):
    latex = as_latex(retrieval_table(awkward), "t")
    assert (
        r"=1+1 \textless{}b\textgreater{}\&amp; \_x\_ 5\% a\textbar{}b \$y\$ \#{[}z{]}(u) "
        r"\textbackslash{}in\{\} & "
    ) in latex


def test_text_stays_text_in_html(awkward):
    html = as_html({"Retrieval": {"t": retrieval_table(awkward)}}, awkward, "")
    assert "=1+1 &lt;b&gt;&amp;amp; _x_" in html
    assert "1+1 <b>" not in html
