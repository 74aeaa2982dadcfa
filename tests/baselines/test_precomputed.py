"""Tables of codes: which columns count, and the ways in which people save them."""

import json
import warnings

import numpy as np
import pandas as pd
import pytest
import shapely

from xshapebench.baselines.precomputed import Precomputed
from xshapebench.corpus.table import Table
from xshapebench.tasks.base import Context
from xshapebench.tasks.retrieval import Retrieval
from xshapeenc.errors import InputError

IDS = [f"s{i:02}" for i in range(30)]
CLASSES = np.repeat([1, 2, 3], 10)
NOISE = np.random.default_rng(0).normal(size=(30, 4)).round(4)
CODES = pd.DataFrame(NOISE, columns=["PC1", "PC2", "PC3", "PC4"])


def saved(path, table=CODES, **before):
    table = pd.concat([pd.DataFrame({"id": IDS, **before}), table], axis=1)
    table.to_parquet(path) if path.suffix == ".parquet" else table.to_csv(path, index=False)
    return path


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
@pytest.mark.parametrize(
    ("column", "said"),
    [
        (CLASSES, "repeats the class"),
        (np.choose(CLASSES - 1, [70.0, 5.0, 9.0]), "repeats the class"),
        (np.choose(CLASSES - 1, ["oak", "elm", "ash"]), "repeats the class"),
        (np.arange(30), "numbers the rows"),
        (np.random.default_rng(0).permutation(30) + 1, "numbers the rows"),
        (np.arange(30) * 2 + (CLASSES > 1), "numbers the rows"),
    ],
)
def test_the_answers_are_no_part_of_a_code(tmp_path, suffix, column, said):
    encoder = Precomputed(saved(tmp_path / f"codes.{suffix}", extra=column))
    assert encoder.weights_fingerprint()
    with pytest.warns(UserWarning, match=f"'extra' .*{said}, and was left out"):
        codes = encoder.codes_without(IDS[::-1], {"class": CLASSES[::-1]})
    np.testing.assert_array_equal(codes, NOISE[::-1])


def test_noise_beside_the_class_scores_as_noise_unless_the_column_is_asked_for(tmp_path):
    boxes = [shapely.box(0, 0, 1, 1.1**i).wkt for i in range(30)]
    shapes = Table(
        saved(tmp_path / "shapes.csv", pd.DataFrame({"wkt": boxes}), kind=CLASSES), "kind"
    )
    file = saved(tmp_path / "codes.csv", species=100 * CLASSES - 200)
    with pytest.warns(UserWarning, match="left out"):
        result = Retrieval().run(Precomputed(file), shapes, Context())
    plain = Retrieval().run(Precomputed(saved(tmp_path / "plain.csv")), shapes, Context())
    assert result.metrics["map"] == plain.metrics["map"] < 0.5
    assert "'species' repeats the class" in result.notes["columns"]
    asked = Retrieval().run(Precomputed(file, columns=["species", "PC1"]), shapes, Context())
    assert asked.metrics["map"] > 0.7


def test_measured_counts_are_kept_and_a_suspect_array_is_doubted(tmp_path):
    counts = np.column_stack([np.arange(30) % 4, np.random.default_rng(1).permutation(900)[:30]])
    file = saved(tmp_path / "codes.csv", holes=counts[:, 0], area=counts[:, 1])
    with warnings.catch_warnings(action="error"):
        codes = Precomputed(file).codes_without(IDS, {"class": CLASSES})
    np.testing.assert_array_equal(codes, np.hstack([counts, NOISE]))
    np.save(tmp_path / "codes.npy", np.column_stack([NOISE, CLASSES]))
    with pytest.warns(UserWarning, match="never vary within a class, such as '4'"):
        Precomputed(tmp_path / "codes.npy", file).codes_without(IDS, {"class": CLASSES})


@pytest.mark.parametrize(
    "names", ["a0 c0 a1 c1", "a0 a1 c0 c1", "c0 c1 d0 d1", "c0 c1 c2 area", "area c0 c1 c2"]
)
def test_all_of_another_programs_coefficients_count(tmp_path, names):
    file = saved(tmp_path / "codes.csv", CODES.set_axis(names.split(), axis=1))
    np.testing.assert_array_equal(Precomputed(file).codes_of(IDS), NOISE)


def test_a_column_that_encode_may_have_kept_is_named(tmp_path):
    file = saved(tmp_path / "codes.csv", CODES.set_axis(["area", "c0", "c1", "c2"], axis=1))
    with pytest.warns(UserWarning, match="used too: area"):
        Precomputed(file).codes_of(IDS)


def test_of_our_own_file_only_the_codes_count(tmp_path):
    file = saved(tmp_path / "codes.csv", CODES.set_axis(["b1", "x", "c0", "c1"], axis=1))
    (tmp_path / "codes.csv.json").write_text(json.dumps({"format_version": 2, "encoder": {}}))
    np.testing.assert_array_equal(Precomputed(file).codes_of(IDS), NOISE[:, 2:])


@pytest.mark.parametrize("name", ["id", None])
def test_ids_may_be_the_index_of_a_parquet_file(tmp_path, name):
    CODES.set_axis(pd.Index(IDS, name=name)).to_parquet(tmp_path / "codes.parquet")
    np.testing.assert_array_equal(Precomputed(tmp_path / "codes.parquet").codes_of(IDS), NOISE)


@pytest.mark.parametrize(
    "text",
    [
        "id;u;v\r\na;1,5;-2\r\nb;0,25;3e1\r\n",
        "sep=;\nID;u;v\na;1,5;-2\nb;0,25;30\n",
        'id,u,v\na,"1,5",-2\nb,"0,25",30\n',
        "Codes by id, run 7\n\nId\tu\tv\t\na\t1.5\t-2\t\n\t\t\t\nb\t.25\t30\t\r",
        '"id" "u" "v"\n"1" "a" 1.5 -2\n"2" "b" 0.25 30\n',
        "Unnamed: 0|id|u|v\n0|a|1.5|−2\n1|b|0.25|30\n",
    ],
)
def test_codes_read_alike_however_they_are_saved(tmp_path, text):
    (tmp_path / "codes.csv").write_bytes(text.encode())
    assert Precomputed(tmp_path / "codes.csv").codes_of("ab").tolist() == [[1.5, -2], [0.25, 30]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("id,u,v\na,1,5,2\nb,3,4\n", "line 2 has 4 cells under 3 names: is a decimal comma"),
        ('id,u\na,"1,004.5"\nb,2.5\n', "both points and commas"),
        ('id,u\na,"1,004"\nb,998\n', "before decimals or between thousands"),
        ("id;u\na;1.004\nb;998\n", "before decimals or between thousands"),
    ],
)
def test_doubtful_numbers_are_refused(tmp_path, text, cause):
    (tmp_path / "codes.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        Precomputed(tmp_path / "codes.csv").codes_of("ab")
