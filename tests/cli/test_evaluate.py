import json
import math
from pathlib import Path

import imageio.v3 as iio
import numpy as np
import pytest
import tifffile

PICTURE = np.random.default_rng(0).integers(20, 230, (20, 24, 3), np.uint8)


def psnr(error):
    return 20 * math.log10(255 / error)


@pytest.fixture
def folders(tmp_path):
    """`a` is off by 2 and `deep/b`, as a 16-bit TIFF, by 8."""
    clean, test = tmp_path / "clean", tmp_path / "test"
    for folder in (clean, test):
        (folder / "deep").mkdir(parents=True)
    iio.imwrite(clean / "a.png", PICTURE)
    iio.imwrite(clean / "deep/b.png", PICTURE)
    iio.imwrite(test / "a.png", PICTURE + 2)
    tifffile.imwrite(test / "deep/b.tif", (PICTURE + 8).astype(np.uint16) * 257)
    return clean, test


def by_name(run):
    return {Path(record["input"]).name: record for record in run.records}


def test_folders_pair_by_path_across_formats_and_depths(cli, folders):
    run = cli("evaluate", *folders)
    heading, *lines = (line.split() for line in run.stdout.splitlines())
    assert (run.status, heading) == (0, ["File", "PSNR", "(dB)", "SSIM", "MAE", "NCD"])
    expected = [psnr(2), psnr(8), psnr(4)]
    assert [float(line[1]) for line in lines] == pytest.approx(expected, abs=0.006)
    assert (lines[-1][0], lines[-1][3]) == ("mean", "5.000")


def test_two_files_and_chosen_metrics(cli, folders):
    clean, test = folders
    run = cli(
        *("evaluate", "--json", "--metric", "MSE,MS_SSIM", "--metric", "edges"),
        *(clean / "deep/b.png", test / "a.png"),
    )
    (record,) = run.records
    assert (record["mse"], record["edges_lost"], "psnr" in record) == (4, 0, False)
    assert 0.99 < record["ms-ssim"] < 1


def test_each_bad_pair_is_named_and_the_rest_is_scored(cli, folders):
    clean, test = folders
    for name in ("size.png", "cut.png", "only-clean.png"):
        iio.imwrite(clean / name, PICTURE)
    for name in ("only-test.png", "bad-clean.png"):
        iio.imwrite(test / name, PICTURE)
    iio.imwrite(test / "size.png", PICTURE[1:])
    (test / "cut.png").write_bytes((clean / "cut.png").read_bytes()[:200])
    (clean / "bad-clean.png").write_bytes(b"")
    run = cli("evaluate", "--json", clean, test)
    records = by_name(run)
    causes = {
        "size.png": "24 x 20 and the one under test 24 x 19",
        "cut.png": "truncated",
        "only-clean.png": "has no partner",
        "only-test.png": "no clean partner",
        "bad-clean.png": f"{clean / 'bad-clean.png'} is unusable",
    }
    for name, cause in causes.items():
        assert records[name]["status"] == "failed"
        assert cause in records[name]["error"]
        assert name in run.stderr
    assert (run.status, records["a.png"]["mae"], len(records)) == (1, 2, 7)
    assert "Traceback" not in run.stderr


def test_equal_pictures_are_null_and_do_not_spoil_the_mean(cli, folders, tmp_path):
    for folder in folders:
        iio.imwrite(folder / "same.png", PICTURE)
    assert by_name(cli("evaluate", "--json", *folders))["same.png"]["psnr"] is None
    run = cli("evaluate", "--fail-below", "psnr=30", "--report", tmp_path / "r.json", *folders)
    report = json.loads((tmp_path / "r.json").read_text())
    assert report["summary"]["mean"]["psnr"] == pytest.approx(psnr(4))
    assert (run.status, run.stdout.splitlines()[-2].split()[1]) == (0, "inf")
    assert "leaves out 1 file" in run.stderr


@pytest.mark.parametrize(
    ("gates", "failed"),
    [
        ("--fail-below psnr=30", []),
        ("--fail-below PSNR=31", ["b.tif"]),
        ("--fail-above mse=63", ["b.tif"]),
        ("--fail-below psnr=1,ssim=1 --fail-above mae=9", ["a.png", "b.tif"]),
        ("--fail-below ptsdnr=1", ["a.png", "b.tif"]),
    ],
)
def test_gates(cli, folders, gates, failed):
    run = cli("evaluate", "--json", *gates.split(), *folders)
    records = by_name(run)
    assert [name for name, record in records.items() if record["status"] == "failed"] == failed
    assert (run.status, records["a.png"]["mae"]) == (int(bool(failed)), 2)


def test_a_gate_lets_no_unscored_picture_through(cli, folders):
    (folders[1] / "photo.heic").write_bytes(b"x")
    assert cli("evaluate", *folders).status == 0
    assert cli("evaluate", "--fail-below", "psnr=1", *folders).status == 1


@pytest.mark.parametrize(
    "option",
    [
        "--fail-below=psnr",
        "--fail-below=psnr=nan",
        "--fail-above=x=1",
        "--metric=",
        "--report=r.txt",
    ],
)
def test_wrong_options(cli, folders, option):
    run = cli("evaluate", option, *folders)
    assert (run.status, run.stdout) == (2, "")


def test_denoise_scores_the_file_that_it_wrote(cli, folders, tmp_path):
    clean, test = folders
    options = ("--json", "-m", "median", "--format", "jpg", "--reference", clean)
    record = cli("denoise", *options, test, tmp_path / "out").records[0]
    assert record["psnr_before"] == pytest.approx(psnr(2))
    assert record["psnr"] == cli("evaluate", "--json", clean, tmp_path / "out").records[0]["psnr"]


def test_masks_of_add_noise_and_denoise_give_a_detection_accuracy(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    iio.imwrite("a.png", np.full((40, 40, 3), 120, np.uint8))
    cli("add-noise", "-n", "sp:2%", "--seed", 1, "--masks", "hit", "a.png", "noisy")
    cli("denoise", "-m", "median", "--masks", "changed", "noisy", "out")
    cli("add-noise", "-n", "sp:2%", "--seed", 2, "--masks", "other", "a.png", "unused")
    found, guessed = (
        cli("evaluate", "--json", "--metric", "accuracy", "hit", folder).records[0]["accuracy"]
        for folder in ("changed", "other")
    )
    assert (found, guessed) == (1, pytest.approx(0.89, abs=0.03))
