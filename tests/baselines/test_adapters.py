"""A function or a module gets the input that is promised, and its output comes back as it was."""

import numpy as np
import pytest
import shapely
import torch
from safetensors.torch import save_file
from torch import nn

from xshapebench.baselines.adapters import Function, TorchModule
from xshapebench.scripts.engine.contract_check import check_contract
from xshapeenc import InputError, Unavailable, unit_masks

BAR = shapely.box(100, 50, 108, 56)  # 1.6 by 1.2 in the unit disk
SHAPES = [BAR, shapely.Polygon([(0, 0), (4, 0), (0, 3)]), BAR - shapely.box(101, 51, 103, 53)]


class Net(nn.Sequential):
    def __init__(self, channels=3):
        layers = nn.Conv2d(1, channels, 3), nn.BatchNorm2d(channels), nn.Dropout()
        super().__init__(*layers, nn.AdaptiveAvgPool2d(2))


def areas(polygons, power=1):
    return shapely.area(polygons)[:, None] ** power


def test_each_kind_of_input_shows_the_shape_in_the_unit_disk():
    assert Function(areas, arguments={"power": 2}).transform([BAR]) == pytest.approx(1.92**2)
    masks = Function(lambda m: m.sum(axis=1), "masks", resolution=10).transform([BAR])
    assert masks.tolist() == [[0, *[6] * 8, 0]]
    contours = Function(lambda c: c, "contours", points=14).transform([BAR, SHAPES[2]])
    ring = contours[0].reshape(14, 2)
    assert np.hypot(*(np.roll(ring, 1, axis=0) - ring).T) == pytest.approx(0.4)
    assert shapely.Polygon(ring).area == pytest.approx(1.92) and shapely.LinearRing(ring).is_ccw
    assert shapely.Polygon(contours[1].reshape(14, 2)).area > 1.6  # the hole is no part of it


@pytest.mark.parametrize(
    "encoder",
    [
        Function(areas),
        Function(lambda c: np.hypot(*c.T).T, "contours"),
        TorchModule(Net, resolution=16),
        TorchModule(lambda: Net().bfloat16(), resolution=16),
        TorchModule(lambda: nn.LazyLinear(2), "contours", points=5),
    ],
)
def test_adapters_keep_the_contract(encoder):
    assert check_contract(encoder) == []
    assert encoder.transform([]).shape == (0, encoder.width)


def test_a_function_may_reuse_its_output_and_sort_its_input():
    buffer = np.empty((2, 1))

    def careless(polygons):
        polygons[:] = sorted(polygons, key=shapely.area)
        buffer[: len(polygons)] = areas(polygons)
        return buffer[: len(polygons)]

    with pytest.warns(UserWarning, match="one shape at a time"):
        found = Function(careless, batch_size=2).transform(SHAPES)
    assert np.array_equal(found, Function(areas).transform(SHAPES))


SAVES = {
    "safetensors": save_file,
    "weights": torch.save,
    "training": lambda state, path: torch.save(
        {"epoch": 3, "state_dict": {f"module.{k}": v for k, v in state.items()}}, path
    ),
}


@pytest.mark.parametrize("save", SAVES)
def test_a_checkpoint_gives_the_codes_of_the_network_that_saved_it(tmp_path, save):
    net = Net(2)
    net(torch.rand(4, 1, 16, 16))  # moves the running means
    SAVES[save](net.state_dict(), tmp_path / "net")
    expected = net.eval()(torch.tensor(unit_masks(SHAPES, 16)).float()[:, None]).flatten(1)
    encoder = TorchModule(Net, "masks", 16, arguments={"channels": 2}, checkpoint=tmp_path / "net")
    np.testing.assert_allclose(encoder.transform(SHAPES), expected.detach(), rtol=1e-5)
    assert encoder.run_notes() == {}
    with pytest.raises(InputError, match=r"does not fit Net.*size mismatch"):
        encoder.set_params(arguments=None).transform(SHAPES)


def test_a_checkpoint_runs_no_code(tmp_path):
    class Marker:
        def __reduce__(self):
            return open, (str(tmp_path / "ran"), "w")

    torch.save({"state_dict": Marker()}, tmp_path / "net.pt")
    with pytest.raises(InputError, match="state_dict"):
        TorchModule(Net, checkpoint=tmp_path / "net.pt").transform(SHAPES)
    assert not (tmp_path / "ran").exists()
    with pytest.raises(Unavailable, match="no checkpoint"):
        TorchModule(Net, checkpoint=tmp_path / "other.pt").check_available()


def test_weights_without_a_checkpoint_follow_the_seed_and_are_called_random():
    before = torch.get_rng_state()
    first, again, other = (TorchModule(Net, seed=seed).transform(SHAPES) for seed in (0, 0, 1))
    assert np.array_equal(first, again) and not np.allclose(first, other)
    assert torch.get_rng_state().equal(before)
    assert list(TorchModule(Net).run_notes()) == ["random_weights"]
    assert TorchModule(nn.Flatten).run_notes() == {}


@pytest.mark.parametrize(
    ("encoder", "expected"),
    [
        (Function("nowhere.describe"), "must lie in the config folder"),
        (Function("math.nothing"), "no attribute 'nothing'"),
        (Function("math.pi"), "something to call"),
        (Function(areas, "pictures"), "takes must be"),
        (Function(shapely.area), r"not \(3, width\)"),
        (Function(lambda batch: None), "gave NoneType"),
        (Function(lambda batch: [p.exterior.xy[0] for p in batch]), "rows of one length"),
        (TorchModule(Net()), "not an instance"),
        (TorchModule(nn.Linear), "see arguments"),
        (TorchModule(lambda: nn.Linear(32, 2)), r"failed on masks \(3, 1, 64, 64\)"),
        (TorchModule(lambda: nn.GRU(2, 2), "contours"), "gave a tuple"),
    ],
)
def test_a_slip_is_named(encoder, expected):
    with pytest.raises(InputError, match=expected):
        encoder.transform(SHAPES)
