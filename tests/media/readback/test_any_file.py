"""Under --in-place, any file ends intact and refused, or whole in the eyes of another library."""

import os

import numpy as np
import pytest

from tests.media.readback.random_files import MAKERS, damaged

SEED = int(os.environ.get("FUZZYDN_TEST_SEED", "0"))
COUNTS = dict.fromkeys(MAKERS, 16) | {"tif": 60, "png": 24, "heic": 6, "avif": 8}

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def run_in_place(cli, folder, suffix, files):
    paths = [folder / f"{number:03}.{suffix}" for number in range(len(files))]
    for path, data in zip(paths, files, strict=True):
        path.write_bytes(data)
    run = cli("denoise", "-m", "median", "--in-place", "--json", "--max-pixels", 10**6, folder)
    assert sorted(folder.iterdir()) == paths
    assert run.status == any(record["status"] == "failed" for record in run.records)
    assert "fault in fuzzydn" not in run.stderr
    return [(record, path.read_bytes()) for record, path in zip(run.records, paths, strict=True)]


def unit(pages):
    return pages.astype(float) / (np.iinfo(pages.dtype).max if pages.dtype.kind in "iu" else 1)


def distance(before, after):
    """Of the page that changed most, as a share of the range. Specks do not move a median."""
    assert (after.shape, after.dtype) == (before.shape, before.dtype)
    return np.median(np.abs(unit(after) - unit(before)), axis=(1, 2, 3)).max()


@pytest.mark.parametrize("suffix", MAKERS)
def test_every_valid_file_is_filtered_and_stays_whole(cli, tmp_path, suffix):
    rng = np.random.default_rng([SEED, 0])
    made = [MAKERS[suffix](rng) for _ in range(COUNTS[suffix])]
    results = run_in_place(cli, tmp_path, suffix, [file.data for file in made])
    for file, (record, data) in zip(made, results, strict=True):
        assert (record["status"], data != file.data) == ("done", True), record
        assert distance(file.read(file.data), file.read(data)) < 0.025, record


@pytest.mark.parametrize("suffix", MAKERS)
def test_a_damaged_file_is_refused_intact_or_comes_out_whole(cli, tmp_path, suffix):
    rng = np.random.default_rng([SEED, 1])
    made = [MAKERS[suffix](rng) for _ in range(COUNTS[suffix])]
    files = [damaged(rng, file.data) for file in made]
    results, refused = run_in_place(cli, tmp_path, suffix, files), 0
    for file, old, (record, new) in zip(made, files, results, strict=True):
        refused += record["status"] == "failed"
        if record["status"] == "failed":
            assert new == old, record
        elif new != old:
            # Some damage cannot be told from a picture. No page that still opened may go, though.
            try:
                before = file.read(old)
            except Exception:
                before = file.read(file.data)
            assert file.read(new).shape == before.shape, record
    assert refused > 0
