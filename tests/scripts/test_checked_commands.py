"""Every command checks a user's encoder, and no job feels what another did to torch."""

import pytest
import shapely
import torch

from xshapebench.scripts.storage.store import load_records

pytestmark = pytest.mark.usefixtures("no_figures")

SLIPS = {
    "dropout": ("import torch; codes = torch.dropout(torch.tensor(codes), 0.5, True)", "eval()"),
    "centred": ("codes = codes - codes.mean(axis=0)", "rest of its batch"),
    "sorted": ("codes = codes[codes[:, 1].argsort()]", "rows in the order of the shapes"),
    "padded": ("codes = np.pad(codes, ((0, -len(codes) % 32), (0, 0)))", "cut off any padding"),
}


def finish_with(plugins, line, head=""):
    """Have the user's encoder do something to its `codes` before it returns them."""
    (module,) = plugins.glob("*.py")
    source = module.read_text().replace("return np.column_stack", "codes = np.column_stack")
    module.write_text(f"{head}\n{source}        {line}\n        return codes\n")


@pytest.mark.parametrize(
    ("verb", "slip"), [*(("run", slip) for slip in SLIPS), ("encode", "dropout")]
)
def test_a_command_refuses_a_slip_and_names_the_remedy(call, plugins, tmp_path, verb, slip):
    line, remedy = SLIPS[slip]
    finish_with(plugins, line)
    words = ["profile=quick", f"out={tmp_path}"]
    if verb == "encode":
        (tmp_path / "in.wkt").write_text("\n".join(shapely.box(0, 0, 1, n).wkt for n in (1, 2, 3)))
        words = [tmp_path / "in.wkt", "-o", tmp_path / "codes.npy"]
    status, text = call(verb, "encoder=simple", *words, "--config-dir", plugins)
    assert status == 2 and remedy in text


def test_each_version_is_checked_once(call, plugins, tmp_path):
    finish_with(
        plugins, f"with open({str(tmp_path / 'seen')!r}, 'a') as f: f.write('.' * len(codes))"
    )
    words = ["encoder=simple", "profile=quick", f"out={tmp_path}", "--config-dir", plugins]
    extra = []
    for count, power in ((36, 1), (72, 1), (72, 2)):
        call("run", f"dataset.count={count}", f"encoder.power={power}", *words)
        extra.append(len((tmp_path / "seen").read_text()) - count)
        (tmp_path / "seen").unlink()
    assert extra[1] == 0 < extra[0] == extra[2] < 20


def test_gradients_that_an_import_turned_off_are_on_for_every_job(call, plugins, tmp_path, request):
    request.addfinalizer(lambda: torch.set_grad_enabled(True))
    needs_them_off = "codes = (torch.tensor(codes) * torch.ones(1, requires_grad=True)).numpy()"
    finish_with(plugins, needs_them_off, "import torch; torch.set_grad_enabled(False)")
    words = "task=topology dataset=city task.train_pairs=60 task.test_pairs=20 task.epochs=1"
    words += " encoder=simple,blind profile=quick"
    status, text = call("run", "-m", *words.split(), f"out={tmp_path}", "--config-dir", plugins)
    assert status == 0, text
    assert [record.status for record in load_records(tmp_path)] == ["ok", "ok"]
