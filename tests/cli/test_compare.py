import json
import threading
from types import SimpleNamespace

import imageio.v3 as iio
import numpy as np
import pytest
from numba.core.compiler_lock import global_compiler_lock

from fuzzydn.batch.tasks import compare as compare_task
from fuzzydn.media.picture import Picture

RAMP = np.indices((32, 40, 3)).sum(axis=0).astype(np.uint8) * 2 + 40


@pytest.fixture
def clean(tmp_path):
    (tmp_path / "clean").mkdir()
    iio.imwrite(tmp_path / "clean/a.png", RAMP)
    iio.imwrite(tmp_path / "clean/b.png", RAMP[::-1])
    return tmp_path / "clean"


def test_every_picture_noise_seed_and_method_has_a_row(cli, clean, tmp_path):
    run = cli(
        *("compare", clean, "-n", "random:0.1", "-n", "gaussian:2+sp:5%", "-n", "random:10%"),
        *("-m", "median", "-m", "INRC,median", "--seeds", 3, "--report", tmp_path / "r.json"),
    )
    report = json.loads((tmp_path / "r.json").read_text())
    records, means = report["records"], report["summary"]["means"]
    keys = {(row["input"], row["noise"], row["seed"], row["method"]) for row in records}
    assert (run.status, len(keys), len(records)) == (0, 36, 36)
    assert [(row["noise"], row["method"], row["runs"]) for row in means] == [
        (noise, method, 6)
        for noise in ("random:10%", "gaussian:2+salt-pepper:5%")
        for method in ("noisy", "median", "inrc,median")
    ]
    noisy = [row for row in records if (row["noise"], row["method"]) == ("random:10%", "noisy")]
    assert len({row["psnr"] for row in noisy}) == 6
    assert means[0]["psnr"] == pytest.approx(np.mean([row["psnr"] for row in noisy]))
    assert means[1]["psnr"] > means[0]["psnr"] + 10
    assert means[0]["seconds"] == 0 < means[2]["seconds"]
    assert run.stdout.splitlines()[2].split()[:4] == [
        *("random:10%", "median", "6", f"{means[1]['psnr']:.2f}")
    ]


def test_a_row_is_what_the_three_commands_give(cli, clean, tmp_path):
    noise = ("-n", "random:10%", "--seed", 5)
    rows = cli("compare", "--json", clean, *noise, "-m", "inrc").records
    cli("add-noise", *noise, clean, tmp_path / "noisy")
    cli("denoise", "-m", "inrc", tmp_path / "noisy", tmp_path / "out")
    for row, folder in zip(rows, ("noisy", "out"), strict=False):
        assert row["psnr"] == cli("evaluate", "--json", clean, tmp_path / folder).records[0]["psnr"]


def test_a_setting_goes_to_the_methods_that_have_it(cli, clean):
    command = ("compare", "--json", clean, "-n", "random:5%", "-m", "median", "-m", "inrc")
    assert cli(*command, "-s", "a1=7").records[2]["parameters"]["a1"] == 7
    assert cli(*command, "-s", "nothing=7").status == 2
    assert cli(*command, "--metric", "accuracy").status == 2


def test_a_failing_picture_or_method_leaves_the_other_rows(cli, clean, monkeypatch):
    def apply(page, recipe, layout, real=compare_task.apply_recipe):
        if recipe.name == "inrc":
            raise MemoryError
        return real(page, recipe, layout)

    monkeypatch.setattr(compare_task, "apply_recipe", apply)
    (clean / "b.png").write_bytes(b"")
    run = cli("compare", "--json", clean, "-n", "random:5%", "-m", "inrc", "-m", "median")
    assert [row["status"] for row in run.records] == ["done", "failed", "done", "failed"]
    assert run.status == 1
    assert "inrc on random:5%" in run.stderr


def test_time_leaves_out_a_run_that_loaded_a_kernel(monkeypatch):
    clock, costs = [0], iter([50, 2])

    def apply(*_):
        clock[0] += (cost := next(costs))
        if cost == 50:
            loader = threading.Thread(target=global_compiler_lock(lambda: None))
            loader.start()
            loader.join()

    monkeypatch.setattr(compare_task, "apply_recipe", apply)
    monkeypatch.setattr(compare_task, "time", SimpleNamespace(perf_counter=lambda: clock[0]))
    assert compare_task.timed_filter(Picture.from_arrays(RAMP), None)[1] == 2


def test_pictures_are_timed_one_at_a_time(cli, clean, monkeypatch):
    meeting = threading.Barrier(2)
    met = []

    def timed(*arguments, real=compare_task.timed_filter):
        try:
            met.append(meeting.wait(timeout=0.3))
        except threading.BrokenBarrierError:
            met.append("alone")
        return real(*arguments)

    monkeypatch.setattr(compare_task, "timed_filter", timed)
    cli("compare", "-j", 4, clean, "-n", "random:5%", "-m", "median")
    assert met == ["alone", "alone"]
