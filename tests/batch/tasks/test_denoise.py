import weakref

import numpy as np
import tifffile

from fuzzydn.batch.io import pictures
from fuzzydn.batch.io.masks import change_mask
from fuzzydn.batch.io.pictures import COPIES_AT_PEAK, working_memory
from fuzzydn.batch.job import Job
from fuzzydn.batch.tasks import denoise as denoise_task
from fuzzydn.layout import Layout
from fuzzydn.methods.recipe import make_recipe
from tests.cli.pictures import save, specked


def test_the_noisy_pixels_are_gone_before_encoding(tmp_path, monkeypatch):
    read, pages, alive = pictures.read_picture, [], []

    def read_and_watch(*arguments):
        picture = read(*arguments)
        pages.extend(map(weakref.ref, picture.pages))
        return picture

    def look(*_):
        alive.extend(page() is not None for page in pages)
        return []

    monkeypatch.setattr(pictures, "read_picture", read_and_watch)
    monkeypatch.setattr(pictures, "write_picture", look)
    job = Job(save(tmp_path / "a.png"), tmp_path / "b.png")
    denoise_task.DenoiseTask(make_recipe("inrc"))(job)
    assert alive == [False]


def test_memory_is_judged_by_the_decoded_size(tmp_path):
    picture = np.tile(specked(), (20, 20, 1))
    tifffile.imwrite(tmp_path / "a.tif", picture, compression="zlib")
    assert (tmp_path / "a.tif").stat().st_size < picture.nbytes / 4
    assert working_memory(tmp_path / "a.tif") == COPIES_AT_PEAK * picture.nbytes


def test_a_mask_of_floats_passes_over_missing_samples():
    before = np.linspace(0, 1, 64, dtype=np.float32).reshape(8, 8)
    before[0, :2] = np.nan, np.inf
    after = before.copy()
    after[4, :2] += 0.2, 1e-5
    expected = np.zeros((8, 8))
    expected[4, :2] = 51, 1
    assert np.array_equal(change_mask(before, after, Layout(False, False)), expected)
