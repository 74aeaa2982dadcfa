import base64
import io
import re
import sys
import wave
from dataclasses import replace

import numpy as np
import pytest
import shapely
from matplotlib import rcParams
from matplotlib.colors import to_rgb
from matplotlib.text import Text
from PIL import Image
from scipy.spatial.distance import cdist

from xshapebench.baselines.shape_embed import ShapeEmbed
from xshapebench.corpus.xshapecorpus import XShapeCorpus
from xshapebench.scripts.report import contents, sections
from xshapebench.scripts.report.build import build_report
from xshapebench.scripts.report.paper import reconstruction, relations, topology, trc
from xshapebench.scripts.report.paper.method import shapes
from xshapebench.scripts.report.paper.method.pipeline import pipeline
from xshapebench.scripts.report.paper.trc import figures as draw_audio
from xshapebench.scripts.report.paper.tsne import figures as draw_clusters
from xshapebench.scripts.report.render import style
from xshapebench.scripts.report.render.look import Look
from xshapebench.scripts.report.results.runs import NotRun, Runs
from xshapebench.tasks.base import Context
from xshapebench.tasks.reconstruction import Reconstruction
from xshapebench.tasks.tsne import Tsne
from xshapeenc.errors import InputError
from xshapeenc.method.encoder import XShapeEnc

TABLES = """encode_property_compare rel_len_basis encoding_complexity shape_retrieval_result
topo_rel_classify soundtrc_quan_rst ledger""".split()  # noqa: SIM905
FIGURES = """zernike_basis_vis xshapeenc_pipeline impact_decay_vis freqprop_illu freqprop_vis
pose_field_vis pose_field_corr joint_encode_var control_geo_pose shape_primitive baseline_vis
mse_var invert_vis shape_tsne freqprop_compare encode_len_impact lambda_test shape_pose_cluster
geometrypose_cluster top_relation_vis""".split()  # noqa: SIM905
AUDIO = np.arange(300, dtype=np.int16).reshape(1, 3, 100)


@pytest.fixture(scope="module")
def records(record):
    corpus, made = XShapeCorpus(max_depth=2, per_depth=4), []
    for name, task, encoder in [
        ("xshapeenc", Reconstruction(32), XShapeEnc(64)),
        ("xshapeenc_mag", Tsne("geometry", 3, 2, iterations=300), XShapeEnc(256)),
        ("my $encoder$", Tsne("pose", 3, 2, iterations=300), XShapeEnc(16, "pose")),
        ("xshapeenc_joint", Tsne("joint", 3, 2, iterations=300), XShapeEnc(16, "joint")),
    ]:
        result = task.run(encoder, corpus, Context())
        run = type(task).__name__.lower(), "xshapecorpus", result.arrays
        fields = {"protocol": task.protocol, "config": {"encoder": encoder.get_params()}}
        made.append(record(name, result.metrics, *run, profile="quick", **fields))
    gap = [np.nan] * 2
    clip = {
        "scores": np.ones(1),
        "kinds": np.array([2]),
        "example_rooms": np.array([[4.0, 3.0]]),
        "example_microphones": np.zeros((8, 2)),
        "example_talkers": np.array([[(0.5, 0.2), (-1, -1), gap, gap]]),
        "example_inside": np.array([[True, False, False, False]]),
        "example_outlines": np.array([[(0, 0), (1, 0), (1, 1), (0, 0), gap, gap]]),
        "example_spectrograms": np.zeros((1, 3, 64, 94), np.uint8),
        "excerpt_audio": AUDIO,
    }
    return [*made, record("mine", {"sdr": 3.0}, "trc", "trc_generated", clip, profile="quick")]


@pytest.fixture(scope="module")
def out(records, tmp_path_factory):
    out = tmp_path_factory.mktemp("report")
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(style._STYLE, "pdf.use14corefonts", True)  # embedding fonts is slow
        assert build_report(records, out) == out / "report.html"
    return out


def test_every_table_and_figure_of_the_paper_is_made_and_marked_quick(out):
    for label in TABLES:
        assert "Quick profile" in (out / "tables" / f"{label}.md").read_text()
        assert "Quick profile" in (out / "tables" / f"{label}.tex").read_text()
        assert (out / "tables" / f"{label}.csv").read_text().endswith(",quick,2\n")
    for label in FIGURES:
        assert (out / "figures" / f"{label}.pdf").read_bytes().startswith(b"%PDF")
        top = np.asarray(Image.open(out / "figures" / f"{label}.png").convert("RGB"))[:30] / 255
        assert np.abs(top - to_rgb(style.RED)).max(axis=2).min() < 0.1, label


def test_the_page_opens_on_the_leaderboard_and_holds_its_pictures_and_sound(out):
    html = (out / "report.html").read_text()
    ids = re.findall(r'<figure id="(\w+)"', html)
    assert ids[:3] == ["leaderboard", "who_wins", "quality_and_speed"]
    assert set(ids) >= {*TABLES, *FIGURES}
    assert all(url.startswith(("data:", "#")) for url in re.findall(r'(?:src|href)="(.*?)"', html))
    *_, estimate = re.findall(r'audio/wav;base64,(.*?)"', html)
    with wave.open(io.BytesIO(base64.b64decode(estimate))) as file:
        assert (file.getframerate(), file.readframes(100)) == (16_000, AUDIO[0, 2].tobytes())


def test_audio_can_be_left_out(records, tmp_path, monkeypatch):
    monkeypatch.setattr(contents, "_discovered", lambda: [trc.SECTION])
    html = build_report(records, tmp_path, audio=False).read_text()
    assert "made without audio" in html
    assert "<audio" not in html


def test_a_task_without_a_section_gets_a_plain_table(record, tmp_path):
    run = record(
        "mine", {"f1": (0.5, 0.1)}, "../sorting", "leaves", config={"task": {"_target_": "this.s"}}
    )
    text = build_report([run], tmp_path, ["task____sorting"]).read_text()
    assert "| Method | f1 | Width | Encode (s) |" in text
    assert "| mine | 0.500 ± 0.100 | 512 | 1.50 |" in text
    assert "this" not in sys.modules


def test_a_new_module_is_a_section_and_can_take_runs_from_the_paper(record, tmp_path, monkeypatch):
    (tmp_path / "leaves.py").write_text(
        "from functools import partial\n"
        "from xshapebench.scripts.report.core.listing import plain_table\n"
        "from xshapebench.scripts.report.core.section import Section\n"
        "SECTION = Section('Leaves', 5, {'leaves': partial(plain_table, 'retrieval')},\n"
        "                  takes=lambda record: record.dataset == 'oaks')\n"
    )
    monkeypatch.setattr(sections, "__path__", [*sections.__path__, str(tmp_path)])
    runs = [record("mine", {"map": 0.5}, dataset="oaks")]
    assert "oaks" in build_report(runs, tmp_path, ["leaves"]).read_text()
    assert "oaks" not in build_report(runs, tmp_path, ["shape_retrieval_result"]).read_text()


def test_only_writes_the_named_files_and_repeats_them_byte_for_byte(records, tmp_path):
    contents, look = [], Look(formats=("pdf", "png", "svg"))
    for folder, given in (("a", records), ("b", records[::-1])):
        first = build_report(given, tmp_path / folder, ["fig:mse_var", "tsne_scores"], look=look)
        assert first == tmp_path / folder / "figures" / "mse_var.png"
        contents.append({p.name: p.read_bytes() for p in (tmp_path / folder).rglob("*.*")})
    assert contents[0] == contents[1]
    assert len(contents[0]) == 6


def test_an_unknown_label_lists_the_choices(tmp_path):
    with pytest.raises(InputError, match=r"mse_var.*not 'mse'"):
        build_report([], tmp_path, ["ledger", "fig:mse"])
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "draw",
    [reconstruction.errors, reconstruction.inversions, draw_clusters.joint, draw_audio.examples],
)
def test_a_figure_with_no_runs_says_why(draw):
    with pytest.raises(NotRun, match="no such run is stored"):
        draw(Runs([]))


def test_a_run_that_cannot_be_drawn_is_left_out_with_a_note(records):
    def damaged():
        raise InputError("the file is damaged")

    broken = replace(records[1], encoder="point_set", arrays=damaged)
    skipped = replace(records[1], encoder="vit", status="skipped", reason="the weights of x: fetch")
    figure = draw_clusters.geometry(Runs([records[1], broken, skipped]))
    assert [axes.get_title() for axes in figure.axes] == ["Shapes", "XShapeEnc (Mag.)"]
    note = " ".join(figure.get_supxlabel().split())
    assert "PointSet (the file is damaged); ViT (weights not available)." in note


def test_a_users_encoder_joins_the_figures_unless_it_took_another_test(records):
    def shown(draw, *runs):
        figure = draw(Runs([*records, *runs]))
        return {" ".join(axes.get_title().split()) for axes in figure.axes}, figure.get_supxlabel()

    for draw, run in [
        (reconstruction.inversions, records[0]),
        (draw_clusters.geometry, records[1]),
        (draw_clusters.pose, records[2]),
        (draw_clusters.joint, records[3]),
    ]:
        mine = replace(run, encoder="mine", variant="encoder.k=2")
        titles, note = shown(draw, mine, replace(run, encoder="odd", variant="dataset.seed=1"))
        assert "mine, k = 2" in titles
        assert not any("odd" in title for title in titles)
        assert "differed: odd." in " ".join(note.split())


def test_runs_without_the_finer_arrays_show_the_same_shapes(records):
    def older(record):
        kept = {k: v for k, v in record.arrays().items() if k not in ("wkb", "example_masks")}
        return replace(record, arrays=lambda: kept)

    for draw in (reconstruction.inversions, draw_clusters.geometry):
        new, old = (
            shapely.Polygon(draw(Runs(given)).axes[0].patches[-1].get_path().to_polygons()[0])
            for given in (records, map(older, records))
        )
        assert (new & old).area > 0.9 * (new | old).area


@pytest.mark.parametrize(("name", "inches", "least"), [("column", 3.3, 7), ("slide", 13, 16)])
@pytest.mark.parametrize(
    "draw", [pipeline, reconstruction.inversions, draw_clusters.geometry, draw_clusters.control]
)
def test_text_is_large_enough_and_stays_on_the_figure(records, draw, name, inches, least):
    with style.applied(Look(name)):
        figure = draw(Runs(records))
        figure.draw_without_rendering()
    assert figure.get_figwidth() <= inches
    texts = [text for text in figure.findobj(Text) if text.get_text() and text.get_visible()]
    assert min(text.get_size() for text in texts) >= least
    for text in texts:
        if text.axes is None or text.axes.axison or text in text.axes.texts:
            assert figure.bbox.padded(1).count_contains(text.get_window_extent().corners()) == 4


def test_a_users_matplotlib_style_wins_and_names_stay_text(records, tmp_path):
    own = tmp_path / "journal.mplstyle"
    own.write_text(
        "font.family: serif\nfont.size: 9\nfigure.figsize: 4, 3\nsvg.fonttype: none\n"
        "text.usetex: True\naxes.prop_cycle: cycler('color', ['123456'])\n"
    )
    before = dict(rcParams)
    path = build_report(records, tmp_path, ["shape_pose_cluster"], look=Look("page", ("svg",), own))
    assert [file.name for file in path.parent.iterdir()] == ["shape_pose_cluster.svg"]
    svg = path.read_text()
    for words in ('width="288pt"', "9px", "DejaVu Serif", "#123456", ">my $encoder$<"):
        assert words in svg
    assert dict(rcParams) == before
    own.write_text("font.size: huge!")
    with pytest.raises(InputError, match=r"journal\.mplstyle is not a Matplotlib style"):
        build_report(records, tmp_path, ["mse_var"], look=Look(mplstyle=own))


def test_shape_embed_is_drawn_with_the_distances_that_it_sees():
    shape = shapes.CORPUS.shape(2, 0).geometry
    assert shape.interiors
    (image,) = [image for axes in shapes.baselines(Runs([])).axes for image in axes.images]
    encoder = ShapeEmbed()
    points = encoder._contours(encoder._polygons([shape]))[0].numpy()
    np.testing.assert_allclose(image.get_array(), cdist(points, points), atol=1e-5)


def test_relations_are_real_only_from_a_city_that_may_be_shown(record):
    pair = ["POLYGON ((0 0, 1 0, 0 1, 0 0))"] * 2
    arrays = {"classes": np.array(["equal"]), "excerpt_pairs": np.array([pair])}
    for dataset, variant, held, words in [
        ("osm_newyork", "", arrays, "OpenStreetMap"),
        ("osm_newyork", "", {}, "Generated footprints"),
        ("osm_newyork", "dataset.path=private.gpkg", arrays, "Generated footprints"),
        ("my_town", "", arrays, "Generated footprints"),
    ]:
        runs = Runs([record("poly2vec", {}, "topology", dataset, held, variant=variant)])
        assert words in topology.relations(runs).get_supxlabel()


def test_the_generated_footprints_stand_in_their_relations():
    tests = {"disjoint": "disjoint", "within": "contains", "overlap": "overlaps"}
    tests |= {"touch": "touches", "equal": "equals"}
    pairs = relations.generated_pairs()
    for name, predicate in tests.items():
        assert getattr(shapely, predicate)(*pairs[name]), name
        assert shapely.get_num_coordinates(pairs[name]).min() > 30
