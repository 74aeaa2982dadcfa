import numpy as np
import pytest
import shapely
from sklearn.base import clone
from sklearn.metrics.pairwise import cosine_similarity

from xshapebench.baselines.joined import Joined
from xshapebench.baselines.region_properties import RegionProperties
from xshapebench.baselines.shape_dist import ShapeDist
from xshapebench.scripts.cli import main
from xshapebench.scripts.engine.contract_check import check_contract
from xshapebench.scripts.report.ranking import python_line
from xshapebench.scripts.storage.store import open_store
from xshapeenc import InputError, XShapeEnc

SHAPES = [shapely.box(0, 0, 3, 1), shapely.Point(0, 0).buffer(1, 3), shapely.box(0, 0, 1, 1)]


def test_the_cosine_of_joined_codes_is_the_mean_of_the_parts():
    parts = {"a": RegionProperties(), "b": XShapeEnc(64)}
    each = [cosine_similarity(part.transform(SHAPES)) for part in parts.values()]
    joined = clone(Joined(parts))
    assert cosine_similarity(joined.transform(SHAPES)) == pytest.approx(np.mean(each, axis=0))
    assert joined.width == parts["a"].width + 64
    assert check_contract(joined) == []


def test_a_new_version_of_a_part_gives_another_fingerprint(monkeypatch):
    joined = Joined({"a": ShapeDist(), "b": XShapeEnc(64)})
    before = joined.weights_fingerprint()
    monkeypatch.setattr(ShapeDist, "version", 99)
    assert joined.weights_fingerprint() != before


@pytest.mark.parametrize("parts", [{}, [XShapeEnc()], {"a": "dinov2"}])
def test_parts_that_are_no_named_encoders_are_refused(parts):
    with pytest.raises(InputError, match="part"):
        Joined(parts).transform(SHAPES)


def test_a_joined_run_takes_the_codes_that_its_parts_stored(tmp_path, monkeypatch):
    def run(encoder):
        words = ["run", "-cd", str(tmp_path), f"encoder={encoder}", f"out={tmp_path / 'o'}"]
        assert main([*words, "profile=quick"]) == 0
        return next(r for r in open_store(tmp_path / "o", None).records() if r.encoder == encoder)

    monkeypatch.setattr("sys.argv", [])
    (tmp_path / "encoder").mkdir()
    (tmp_path / "encoder/both.yaml").write_text(
        "defaults: [shape_dist@parts.shape_dist, pe2d@parts.pe2d, _self_]\n"
        "_target_: xshapebench.baselines.joined.Joined\n"
    )
    alone = [run("shape_dist"), run("pe2d")]
    monkeypatch.setattr("xshapebench.tasks.base.encode_in_pieces", None)
    both = run("both")
    for metric in ("width", "encode_seconds"):
        assert both.metrics[metric] == pytest.approx(sum(r.metrics[metric] for r in alone))
    built = {}
    exec(python_line(both), built)
    assert built["encoder"].width == both.metrics["width"]
