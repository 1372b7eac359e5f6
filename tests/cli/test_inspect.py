import csv

import numpy as np
import pytest
import tifffile

from tests.cli.pictures import contents, save, scene, specked


def grainy(sigma, seed=0):
    noise = np.random.default_rng(seed).normal(0, sigma, (96, 96, 3))
    return (scene(96, 96) + noise).round().clip(0, 255).astype(np.uint8)


def test_pictures_stacks_and_clips(cli, tmp_path):
    folder = tmp_path / "in"
    save(folder / "grain.png", grainy(15))
    save(folder / "specks.png", specked(0, 96, 96))
    tifffile.imwrite(folder / "stack.tif", np.stack([grainy(10), grainy(20)]), photometric="rgb")
    frames = b"".join(b"FRAME\n" + grainy(15, seed)[:, :, 0].tobytes() for seed in range(6))
    (folder / "clip.y4m").write_bytes(b"YUV4MPEG2 W96 H96 F25:1 Cmono\n" + frames)
    before = contents(folder)
    run = cli("inspect", "--json", "--report", tmp_path / "noise.csv", folder)
    assert run.status == 0, run.stderr
    clip, grain, specks, stack = run.records
    assert [r["sigma"] for r in (clip, grain, stack)] == pytest.approx([15] * 3, rel=0.15)
    assert specks["impulse_density"] == pytest.approx(0.03, rel=0.25)
    assert specks["noise"] != grain["noise"]
    with (tmp_path / "noise.csv").open(newline="") as file:
        assert [row["plan"] for row in csv.DictReader(file)] == [r["plan"] for r in run.records]
    assert contents(folder) == before


def test_the_table_and_a_bad_file(cli, tmp_path):
    data = save(tmp_path / "good.png", grainy(15)).read_bytes()
    (tmp_path / "bad.png").touch()
    run = cli("inspect", tmp_path)
    _, row = run.stdout.splitlines()
    assert "good.png" in row
    assert cli("inspect", "--json", "-", stdin=data).records[0]["plan"] in row
    assert run.status == 1
    assert "bad.png: The file is empty" in run.stderr


def test_the_plan_for_a_stack_is_that_of_a_typical_page(cli, tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", [grainy(25), grainy(15), grainy(5)], photometric="rgb")
    save(tmp_path / "b.png", grainy(15))
    stack, typical = cli("inspect", "--json", tmp_path).records
    assert stack["plan"] == typical["plan"]
