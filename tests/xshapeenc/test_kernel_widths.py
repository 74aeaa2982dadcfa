"""The kernels at each width of vector, and the cache that must keep those apart."""

import importlib.util
import os
import runpy
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from xshapebench.scripts.benchmark.cases import by_area_quadrature
from xshapeenc import moments
from xshapeenc.geometry._boundary import _coordinates, doubtful_polygons
from xshapeenc.util import jit

PLAIN = Path(__file__).with_name("plain_lanes.py")
plain = runpy.run_path(str(PLAIN))


def test_each_width_gives_the_compiled_codes_within_bounds(tmp_path):
    uncompiled = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    subprocess.run([sys.executable, "-P", PLAIN], env=uncompiled, cwd=tmp_path, check=True)
    expected = plain["outputs"]()
    for width in plain["WIDTHS"]:
        assert np.abs(np.load(tmp_path / f"{width}.npy") - expected).max() < 1e-9


def every_operation(lanes, compiled):
    load, store, splat, running = lanes.load, lanes.store, lanes.splat, lanes.running
    root, inverse_root, absolute = lanes.root, lanes.inverse_root, lanes.absolute
    larger, smaller, all_below = lanes.larger, lanes.smaller, lanes.all_below
    total, highest = lanes.total, lanes.highest

    def kernel(table, column, out):
        x, y = load(table, 0, column), load(table, 1, 0)
        store(out, 0, 0, root(x) * inverse_root(y) + running(x) / 3)
        store(out, 1, 0, larger(x, y) + smaller(absolute(0.5 - x), 0.2) - splat(total(y)))
        return highest(x), all_below(x, 1.0), all_below(x, y)

    return compiled(kernel)


@pytest.mark.parametrize("width", [8, 16])
def test_compiled_vectors_are_numpys_and_check_their_bounds(monkeypatch, width):
    monkeypatch.setattr(jit, "vector_width", lambda: width)  # any processor can run either
    monkeypatch.setattr(numba.config, "BOUNDSCHECK", 1)
    spec = importlib.util.find_spec("xshapeenc.method._kernel.lanes")
    spec.loader.exec_module(lanes := importlib.util.module_from_spec(spec))
    kernel, table = every_operation(lanes, numba.njit), np.random.default_rng(0).random((2, 20))
    found, expected = np.empty((2, 2, width))
    in_numpy = every_operation(plain["plain_lanes"](width), lambda function: function)
    assert kernel(table, 20 - width, found) == in_numpy(table, 20 - width, expected)
    assert np.allclose(found, expected, rtol=1e-10, atol=0)
    for column in (-1, 21 - width):
        with pytest.raises(IndexError):
            kernel(table, column, found)


@pytest.mark.parametrize(
    ("name", "features", "width"),
    [
        ("skylake-avx512", "", 16),
        ("haswell", "+avx512f", 16),
        ("haswell", "", 8),
        ("znver4", "-avx512f", 8),
        ("generic", "", 8),
    ],
)
def test_the_width_follows_what_numba_compiles_for(monkeypatch, name, features, width):
    codegen = jit.cpu_target.target_context.codegen()
    if not codegen.magic_tuple()[0].startswith("x86_64"):
        pytest.skip("these processors are x86")
    monkeypatch.setattr(numba.config, "CPU_NAME", name)
    monkeypatch.setattr(codegen, "_tm_features", features)
    assert jit.vector_width.__wrapped__() == width


def test_a_kernel_is_compiled_again_for_another_width_checks_or_helper(tmp_path, monkeypatch):
    def imported(name, text):
        (path := Path(tmp_path, f"{name}.py")).write_text(text)
        spec = importlib.util.spec_from_file_location(name, path)
        monkeypatch.setitem(sys.modules, name, module := importlib.util.module_from_spec(spec))
        spec.loader.exec_module(module)
        return module

    def was_cached(helper="x"):
        jit._source_hash.cache_clear()
        imported("a._kernel.b", f"def same(x): return {helper}\n")
        kernel = imported("kernels", source).twice
        assert kernel(4) == 8
        return bool(kernel.stats.cache_hits)

    source = (
        "import sys\nfrom xshapeenc.util.jit import jit\n"
        "same = sys.modules['a._kernel.b'].same\ntwice = jit(lambda x: 2 * x)\n"
    )
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    assert [was_cached(), was_cached()] == [False, True]
    assert not was_cached(helper="x + 0")
    with monkeypatch.context() as patch:
        patch.setattr(jit, "vector_width", lambda: 4)
        assert not was_cached()
    with monkeypatch.context() as patch:
        patch.setattr(numba.config, "BOUNDSCHECK", not numba.config.BOUNDSCHECK)
        assert not was_cached()
    assert was_cached()


@pytest.mark.parametrize("off", [0, 1e-15, 1e-9, 9e-4, 1.1e-3])
def test_edges_square_to_a_direction_lose_no_digits(off):
    z = 0.9 * np.exp(1j * (np.pi * np.arange(32) / 16 + off))
    shape = shapely.Polygon(np.c_[z.real, z.imag])
    assert np.abs(moments([shape], 15)[0] - by_area_quadrature(shape, 15)).max() < 1e-13


@given(st.integers(0, 10**6), st.integers(4, 1500), st.booleans())
def test_only_rings_that_geos_finds_valid_skip_its_check(seed, corners, on_a_grid):
    rng = np.random.default_rng(seed)
    z = np.exp(2j * np.pi * np.arange(corners) / corners) * rng.uniform(0.9, 1, (20, corners))
    for ring in z[1:]:  # one vertex strays, near or far
        ring[rng.integers(corners)] += rng.normal(size=2) @ [1, 1j] * 10 ** rng.uniform(-3, 0.5)
    points = np.stack([z.real, z.imag], axis=-1)
    rings = shapely.polygons(np.rint(points * corners / 2) if on_a_grid else points)
    doubtful = np.isin(np.arange(20), doubtful_polygons(rings, *_coordinates(rings)))
    invalid = ~shapely.is_valid(rings)
    assert (doubtful >= invalid).all()
    assert on_a_grid or (doubtful == invalid).all()
