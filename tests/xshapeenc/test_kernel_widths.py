"""The kernels at each width of vector, and the cache that must keep those apart."""

import importlib.util
import os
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

# Run as a program at each width, and once as it is for the values to expect. Sizes lie on both
# sides of whole vectors, since a vector that runs past its row is the fault to be found.
EVERY_KERNEL = """
import numpy as np, shapely

def outputs():
    from xshapeenc.invariant import InvariantEnc
    from xshapeenc.method._kernel.thinning import thin_rows
    from xshapeenc.method.moments import moments, reconstruct

    rng, shapes = np.random.default_rng(0), []
    for corners in (3, 7, 8, 15, 16, 17, 47, 48, 700):
        z = np.exp(2j * np.pi * np.arange(corners) / corners) * rng.uniform(0.5, 1, corners)
        shapes.append(shapely.Polygon(np.c_[z.real, z.imag]))
    shapes += [shapely.Point(0, 0).buffer(1, 8), shapes[3] ^ shapely.box(-0.1, -0.1, 0.2, 0.1)]
    found = [InvariantEnc(512, version).transform(shapes) for version in (1, 2)]
    for order in (0, 7, 8, 15, 16, 33):
        z = moments(shapes, order, "centroid")
        found += [z, reconstruct(z[:1], 9 + order)]
    row = np.c_[np.arange(65.0), np.zeros(65)]
    found.append(thin_rows(row, rng.random(65), np.array([[0, 32], [32, 65]]), 9)[1][:18])
    return np.concatenate(found, axis=None)
"""
AT_EACH_WIDTH = """
import sys
from xshapeenc.util import jit

for width in (8, 16):
    jit.vector_width = lambda: width  # any processor can run either
    for name in [name for name in sys.modules if name.startswith(USE_LANES)]:
        del sys.modules[name]
    np.save(f"{width}.npy", outputs())
    from xshapeenc.method._kernel import lanes
    assert lanes.WIDTH == width

try:
    jit.jit(lambda table: lanes.total(lanes.load(table, 0, 1)))(np.zeros((2, width)))
except IndexError:
    print("checked")
"""


def test_each_width_gives_the_same_codes_within_bounds(tmp_path):
    program = (
        f"{EVERY_KERNEL}\nUSE_LANES = 'xshapeenc.method', 'xshapeenc.invariant'{AT_EACH_WIDTH}"
    )
    (tmp_path / "widths.py").write_text(program)
    checked = {"NUMBA_BOUNDSCHECK": "1", "NUMBA_OPT": "0", "NUMBA_CACHE_DIR": str(tmp_path)}
    printed = subprocess.check_output(
        [sys.executable, "widths.py"], env=os.environ | checked, cwd=tmp_path, text=True
    )
    assert printed.split() == ["checked"]
    exec(EVERY_KERNEL, names := {})
    expected = names["outputs"]()
    for width in (8, 16):
        assert np.abs(np.load(tmp_path / f"{width}.npy") - expected).max() < 1e-9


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
