"""Tables as they go into an article."""

import re
import subprocess
from dataclasses import replace

import pytest

from xshapebench.scripts.engine.cards import catalogue
from xshapebench.scripts.report.contents import contents, for_the_paper
from xshapebench.scripts.report.core.words import in_words, reason_in_words
from xshapebench.scripts.report.paper.retrieval import retrieval_table
from xshapebench.scripts.report.paper.topology import topology_table
from xshapebench.scripts.report.render.forms import as_markdown
from xshapebench.scripts.report.render.latex import as_latex
from xshapebench.scripts.report.render.look import STYLES
from xshapebench.scripts.report.render.table import Part, Table
from xshapebench.scripts.report.results.gathering import gather
from xshapebench.scripts.report.results.names import using
from xshapebench.scripts.report.results.runs import Runs
from xshapebench.scripts.report.sections import Drawing
from xshapebench.tasks.stats import Estimate

AWKWARD = r"[x] 形 é ð a--b \input{x} 5% $ #1 ^~ & " + "a_long_name_" * 5 + "m" * 40


@pytest.fixture(scope="module")
def latex():
    """Every table of the published runs, and a wide and long one with awkward text, by style."""
    runs = Runs(gather(["published"]))
    papers = for_the_paper(runs)
    tables = {
        label: item(papers if section.paper else runs)
        for section in contents(runs)
        for label, item in section.items.items()
        if not isinstance(item, Drawing)
    }
    rows = [[AWKWARD if n < 2 else f"row {n}", *[Estimate(-n, (-99, 1))] * 9] for n in range(60)]
    part = Part(AWKWARD, ["Method", "m" * 40, *(f"score, {n}" for n in range(8))], rows)
    tables["awkward"] = Table(AWKWARD, [part], [AWKWARD])
    return {s: {label: as_latex(t, label, s) for label, t in tables.items()} for s in STYLES}


@pytest.mark.parametrize("options", ["onecolumn", "twocolumn,11pt"])
def test_every_table_fits_an_article_in_every_style(pdflatex, latex, options, tmp_path):
    body = "\\clearpage\n".join(text for style in STYLES for text in latex[style].values())
    (tmp_path / "article.tex").write_text(
        rf"\documentclass[{options}]{{article}}\usepackage{{booktabs,graphicx,tabularx}}"
        f"\\begin{{document}}\n{body}\\end{{document}}",
        encoding="utf-8",
    )
    command = [pdflatex, "-draftmode", "-interaction=batchmode", "article"]
    status = subprocess.run(command, cwd=tmp_path, capture_output=True, check=False).returncode
    log = (tmp_path / "article.log").read_text(encoding="utf-8", errors="replace")
    assert re.findall(r"^(?:!|Overfull|.*Float too large|.*too narrow).*", log, re.M) == []
    assert status == 0


def test_three_methods_on_five_sets_make_one_float_in_one_column(pdflatex, call, tmp_path):
    sets = "mpeg7,eth80,bbbc010,osteosarcoma,yan_buildings"
    labels = ["leaderboard", "scores_by_set", "shape_retrieval_result"]
    words = ["encoders=[xshapeenc_invariant2,shape_contexts,xshapeenc_mag]", f"datasets=[{sets}]"]
    status, text = call(
        "report", *labels, *words, "runs=published", "style=column", f"out={tmp_path}"
    )
    assert status == 0, text
    for label in labels:
        table = (tmp_path / f"tables/{label}.tex").read_text()
        assert re.findall(r"\\begin\{(table\*?)\}", table) == ["table"], label
        assert table.count(r"\toprule") == 1, label
        assert "ShapeContexts" in table and "MPEG-7" in table
        assert not re.search("PointSet|Caltech|not run|with size", table), label
    (tmp_path / "article.tex").write_text(
        r"\documentclass[twocolumn]{article}\usepackage{booktabs,graphicx,tabularx}"
        r"\begin{document}Text.\input{tables/leaderboard}\input{tables/scores_by_set}"
        r"\end{document}"
    )
    subprocess.run([pdflatex, "-interaction=batchmode", "article"], cwd=tmp_path, check=True)
    log = (tmp_path / "article.log").read_text(encoding="utf-8", errors="replace")
    assert not re.search("Overfull|Float too large", log) and "(1 page" in log

    status, text = call("report", "leaderboard", "encoders=[nobody]", "runs=published")
    assert status == 2 and "no encoder 'nobody'; choose from" in text


def test_no_table_is_scaled_or_holds_a_key_a_command_or_a_path(latex):
    for style in STYLES:
        for label, text in latex[style].items():
            found = re.findall(
                r"resizebox|(?:encoder|task|dataset)\.\w+|\w=\w|xshape\w+ |\w/\w",
                re.sub("hsize=|hangindent=", "", text),
            )
            assert found == [], (style, label)
    assert r"\begin{table*}" in latex["page"]["shape_retrieval_result"]
    assert r"\begin{table}" in latex["column"]["shape_retrieval_result"]


def test_a_split_table_loses_no_score(latex):
    for style in STYLES:
        for layout in latex[style]["awkward"].split("% for a wide page"):
            assert layout.count("$-$59.000") == 9


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("A, encoder.beta=0.6 task.pair_image=False [b]", "A, β = 0.6, each shape apart [b]"),
        ("A, task.picture=False", "A"),
        ("mine, +encoder.hidden_size=8.", "mine, hidden size = 8."),
        ("mine, encoder.path=/home/me/codes.npy", "mine, path = codes.npy"),
        ("Leaves, fewer (dataset.count=5 task.k=[1,2])", "Leaves, fewer"),
        ("encoder.length", "length"),
        ("ViT (skipped: no weights (yet)). It fails.", "ViT (weights not available). It fails."),
        ("my.encoder.x=1 and y=2", "my.encoder.x=1 and y=2"),
    ],
)
def test_the_released_function_still_words_overrides_in_text(text, words):
    assert in_words(text) == words


def test_a_reason_keeps_its_cause_and_loses_its_advice():
    missing = "skipped: no MPEG-7 at /data: run `xshapebench data fetch mpeg7`"
    assert reason_in_words(missing) == "data not available"
    assert reason_in_words("skipped: it does not encode geometry") == "it does not encode geometry"
    assert reason_in_words("failed: KeyError in /home/me/x.py") == "the run failed"


def test_the_best_is_bold_and_its_ties_are_marked_but_never_the_papers_figure(record):
    scores = {"xshapeenc_mag": 0.30, "mine": 0.29, "pe2d": 0.20}
    table = retrieval_table(Runs(record(e, {"map": (s, 0.02)}) for e, s in scores.items()))
    text = as_latex(table, "t")
    assert re.findall(r"(textbf|underline)\{([\d.]+)\}", text) == [
        ("textbf", "0.300"),
        ("underline", "0.290"),
    ]
    assert "| 0.59 | **0.300 ± 0.020** |" in as_markdown(table)
    assert "| *0.290 ± 0.020* |" in as_markdown(table)


def test_a_control_is_never_the_best_and_unknown_noise_is_no_tie(record):
    scores = {"size_distance": 0.9, "xshapeenc_joint": 0.701, "mine": 0.7}
    runs = [
        record(name, {"accuracy": score}, "topology", "osm_manhattan", protocol="paper")
        for name, score in scores.items()
    ]
    part = topology_table(Runs(runs)).parts[0]
    assert {part.rows[row][1]: mark for (row, _), mark in part.best().items()} == {
        "xshapeenc_joint": "best"
    }
    mixed = [replace(run, data=run.encoder) for run in runs]
    assert topology_table(Runs(mixed)).parts[0].best() == {}


def test_a_runs_own_warnings_stand_below_its_table(record):
    notes = {"blank": "99.8% of its codes are all zero.", "untrained": "Its layers are random."}
    shown = retrieval_table(Runs([record("mine", {"map": 0.5}, notes=notes)])).footnotes
    assert "mine on MPEG-7: 99.8% of its codes are all zero." in shown
    assert "mine: Its layers are random." in shown


@pytest.mark.parametrize(
    ("word", "named"),
    [
        ("+dpi=300", "'dpi'"),
        ("encoder.length=3", "'encoder.length'"),
        ("style=poster", "'poster'"),
        ("formats=[pdf,gif]", "'gif'"),
        ("mplstyle=none.mplstyle", "none.mplstyle"),
    ],
)
def test_report_refuses_by_name_what_it_cannot_use(call, word, named, tmp_path):
    status, *printed = call("report", "runs=published", f"out={tmp_path}", word)
    assert status == 2
    assert named in "".join(printed)
    assert not list(tmp_path.iterdir())


def test_a_title_that_looks_like_an_override_or_a_remark_stays_as_it_is(record):
    title = "task.k=3 [mine]"
    with using(catalogue({"encoder": {"mine": {"title": title, "departures": ["smaller"]}}})):
        table = retrieval_table(Runs([record("mine", {"map": 0.5}, variant="encoder.beta=0.6")]))
    assert r"task.k=3 {[}mine{]}, $\beta$ = 0.6\textsuperscript" in as_latex(table, "t")
    assert r"task.k=3 \[mine\], encoder.beta=0.6 \[smaller\]" in as_markdown(table)
