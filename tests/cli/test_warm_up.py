import multiprocessing
import os
import time
from functools import partial

import pytest

from fuzzydn.batch.tasks.warm_up import on_every_core, recipes_of, steps
from fuzzydn.errors import FuzzydnError
from fuzzydn.methods.registry import method_names
from tests.cli.pictures import save, specked

# A method whose kernels are few, because this test has to compile them afresh.
METHOD = "median"


def test_after_warming_up_nothing_compiles(cli_process, tmp_path):
    env = {"FUZZYDN_CACHE_DIR": tmp_path / "kernels"}
    save(tmp_path / "in/colour.png")
    save(tmp_path / "in/deep.png", specked()[:, :, 0].astype("u2") * 257)
    save(tmp_path / "in/float.tif", specked()[:, :, 0].astype("f4"))
    denoise = ("denoise", "-m", METHOD)
    first = cli_process(*denoise, tmp_path / "in/colour.png", tmp_path / "out", env=env)
    assert "Compiling" in first.stderr
    assert "compiling kernel 1" in first.stderr
    (left := tmp_path / "kernels" / f"_older-{'0' * 24}.kernel").touch()
    warming = cli_process("warm-up", METHOD, env=env)
    assert (warming.status, left.exists()) == (0, False)
    assert "Removed 1 kernel that" in warming.stderr
    kernels = set((tmp_path / "kernels").iterdir())
    later = cli_process(*denoise, tmp_path / "in", tmp_path / "out", env=env)
    assert later.stderr.startswith("3 done")
    assert set((tmp_path / "kernels").iterdir()) == kernels


def test_by_default_everything_is_covered():
    names = [name for name, _ in steps()]
    kinds = ("pictures", "video")
    assert {f"{method} on {kind}" for method in method_names() for kind in kinds} < set(names)
    assert {"metrics", "inspect"} < set(names)
    efforts = {recipe.stages[0].settings.effort for recipe in recipes_of("auto")}
    assert efforts == {"fast", "balanced", "best"}


def test_a_compiler_that_dies_is_an_error_and_ends_the_others():
    before = set(multiprocessing.active_children())
    with pytest.raises(FuzzydnError, match="A compiler was killed"):
        list(on_every_core([("dies", partial(os._exit, 9)), ("hangs", partial(time.sleep, 600))]))
    assert set(multiprocessing.active_children()) <= before


def test_a_cache_that_cannot_be_written_is_an_error(cli, tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("FUZZYDN_CACHE_DIR", str(tmp_path / "file/kernels"))
    run = cli("warm-up", METHOD)
    assert run.status == 1
    assert "FUZZYDN_CACHE_DIR" in run.stderr
    assert cli("warm-up", "no-such-method").status == 2
