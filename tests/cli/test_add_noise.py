from pathlib import Path

import imageio.v3 as iio
import numpy as np
import pytest
import tifffile

from tests.cli.pictures import contents, save

CLIP = Path(__file__).parents[2] / "sample_data/clips/clean/rocket.mkv"
GREY = np.full((32, 40, 3), 100, np.uint8)


@pytest.fixture
def clean(tmp_path):
    (tmp_path / "clean/deep").mkdir(parents=True)
    for name in ("a.png", "b.png", "deep/a.png"):
        iio.imwrite(tmp_path / "clean" / name, GREY)
    return tmp_path / "clean"


def test_each_file_has_its_own_noise_whatever_the_order_or_jobs(cli, clean, tmp_path):
    noise = ("add-noise", "-n", "gaussian:10", "-n", "random:5%", "--seed")
    assert cli(*noise, 7, "-j", 1, clean, tmp_path / "one").status == 0
    cli(*noise, 7, "-j", 3, clean, tmp_path / "three")
    cli(*noise, 7, clean / "b.png", clean / "a.png", tmp_path / "some")
    cli(*noise, 8, clean, tmp_path / "other")
    first = contents(tmp_path / "one")
    assert contents(tmp_path / "three") == first
    assert contents(tmp_path / "some") == {name: first[name] for name in ("a.png", "b.png")}
    assert len({*first.values(), *contents(tmp_path / "other").values()}) == 6


def test_a_run_without_a_seed_records_the_one_that_repeats_it(cli, clean, tmp_path):
    record = cli("add-noise", "-n", "sp:0.1", "--json", clean, tmp_path / "first").records[0]
    assert record["noise"] == "salt-pepper:10%"
    cli("add-noise", "-n", record["noise"], "--seed", record["seed"], clean, tmp_path / "again")
    cli("add-noise", "-n", record["noise"], clean, tmp_path / "new")
    assert (
        contents(tmp_path / "first") == contents(tmp_path / "again") != contents(tmp_path / "new")
    )


def test_masks_show_the_pixels_hit(cli, clean, tmp_path):
    cli(
        "add-noise", "-n", "sp:10%", "--seed", 1, "--masks", tmp_path / "m", clean, tmp_path / "out"
    )
    changed = (iio.imread(tmp_path / "out/deep/a.png") != GREY).any(axis=2)
    assert 0.2 < changed.mean() < 0.35
    assert np.array_equal(iio.imread(tmp_path / "m/deep/a.png"), 255 * changed)


@pytest.mark.parametrize(
    ("arguments", "lossy"),
    [("png", False), ("tif", False), ("jpg", True), ("gif", True), ("webp --quality 80", True)],
)
def test_a_lossy_format_gets_a_warning(cli, clean, tmp_path, arguments, lossy):
    run = cli(
        *("add-noise", "-n", "gaussian:20", "--seed", 1, "--format", *arguments.split()),
        *(clean / "a.png", tmp_path / "out"),
    )
    assert run.status == 0
    assert ("changes the noise" in run.stderr) == lossy


def test_every_page_of_a_stack_gets_other_noise(cli, tmp_path):
    tifffile.imwrite(tmp_path / "in.tif", np.full((5, 9, 9), 30000, "u2"), photometric="minisblack")
    run = cli("add-noise", "-n", "gaussian:2", "--seed", 1, tmp_path / "in.tif", tmp_path / "o.tif")
    stack = tifffile.imread(tmp_path / "o.tif")
    assert "lossy" not in run.stderr
    assert len({page.tobytes() for page in stack}) == 5
    assert stack.std() == pytest.approx(2 * 257, rel=0.1)


def test_a_pipe(cli, clean):
    run = cli("add-noise", "-n", "fixed:1:9", "-", "-", stdin=(clean / "a.png").read_bytes())
    assert (iio.imread(run.stdout_bytes) == 9).all()


def test_a_density_of_ten_is_refused_before_any_work(cli, clean, tmp_path):
    run = cli("add-noise", "-n", "salt-pepper:10", clean, tmp_path / "out")
    assert (run.status, (tmp_path / "out").exists()) == (2, False)
    assert "salt-pepper:10%" in run.stderr


def test_a_bad_file_does_not_stop_the_rest(cli, clean, tmp_path):
    (clean / "b.png").write_bytes(b"")
    run = cli("add-noise", "-n", "poisson", clean, tmp_path / "out")
    assert (run.status, sorted(contents(tmp_path / "out"))) == (1, ["a.png", "deep/a.png"])
    assert "b.png: The file is empty" in run.stderr


def test_pictures_and_clips_in_one_folder_there_and_back(cli, clean, tmp_path):
    (clean / "clip.mkv").write_bytes(CLIP.read_bytes())
    assert cli("add-noise", "-n", "gaussian:5", "--seed", 1, clean, tmp_path / "out").status == 0
    records = cli("evaluate", "--json", clean, tmp_path / "out").records
    assert [record["psnr"] for record in records] == pytest.approx([34.15] * 4, abs=0.3)
    assert [record.get("ptsdnr") for record in records] == pytest.approx(
        [None, None, 31.14, None], abs=0.2
    )


def test_a_picture_is_not_turned_into_a_clip(cli, clean, tmp_path):
    run = cli("add-noise", "-n", "poisson", clean / "a.png", tmp_path / "a.mkv")
    assert (run.status, (tmp_path / "a.mkv").exists()) == (1, False)
    assert "names a clip" in run.stderr


@pytest.mark.parametrize("paths", ["in out", "in/a%20dog.png out/a%20dog.png"])
def test_a_name_that_looks_like_a_pattern_is_one_picture(cli, tmp_path, monkeypatch, paths):
    monkeypatch.chdir(tmp_path)
    save(Path("in/a%20dog.png"))
    run = cli("add-noise", "-n", "sp:5%", "--masks", "out/hit", *paths.split())
    assert run.status == 0, run.stderr
    assert list(contents(Path("out"))) == ["a%20dog.png", "hit/a%20dog.png"]
