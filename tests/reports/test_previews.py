import io
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageOps

from fuzzydn.batch.records import Record
from fuzzydn.layout import Layout
from fuzzydn.media.picture import Metadata, Picture
from fuzzydn.reports.plots import frame_series, noise_axes
from fuzzydn.reports.previews import MOST_PREVIEWS, TOTAL_BYTES, Previews
from fuzzydn.reports.write import write_report

STATIC = np.random.default_rng(0).integers(0, 256, (3, 300, 500, 3), np.uint8)
SMALL = STATIC[0, :12, :20]


def decoded(data):
    return np.asarray(Image.open(io.BytesIO(data)).convert("RGB"))


def shown(picture):
    return decoded(Previews(1).make("a", picture)["preview"]["crops"][0]["images"]["before"])


@pytest.mark.parametrize("count", [1, 100, 1000, 1500])
def test_crops_are_exact_and_keep_to_their_share_even_of_pure_noise(count):
    preview = Previews(count).make("a", *map(Picture.from_arrays, STATIC))["preview"]
    size = len(preview["overview"])
    for crop in preview["crops"]:
        x, y, width, height = crop["box"]
        assert width >= 40
        for layer, source in zip(crop["images"].values(), STATIC, strict=False):
            assert np.array_equal(decoded(layer), source[y : y + height, x : x + width])
            size += len(layer)
    assert size <= TOTAL_BYTES / count


def test_a_thousand_files_that_each_use_their_whole_share_stay_under_30_mb():
    rng, rows = np.random.default_rng(1), []
    for index in range(1000):
        scores = {name + end: rng.random() for name in ("psnr", "ssim") for end in ("", "_before")}
        parameters = {f"parameter_{number}": 1.2345 for number in range(20)}
        name = f"{'folder/' * 20}{index}.png"
        record = Record(name, name, parameters=parameters, results=scores, warnings=["word " * 40])
        preview = {"overview": rng.bytes(TOTAL_BYTES // 1000)}
        rows.append(record.as_dict() | {"attachments": {"preview": preview}})
    stream = io.BytesIO()
    write_report(stream, Path("r.html"), "denoise", rows)
    assert TOTAL_BYTES < stream.tell() < 30e6


def test_of_very_many_files_only_some_get_pictures():
    picture, previews = Picture.from_arrays(SMALL), Previews(100 * MOST_PREVIEWS)
    assert 10 <= sum(bool(previews.make(f"{index}.png", picture)) for index in range(2000)) <= 35


def test_the_first_crop_finds_the_only_change():
    after = np.full((700, 1500), 90, np.uint8)
    before = after.copy()
    before[610:630, 1400:1403] = 255
    preview = Previews(1).make("a", *map(Picture.from_arrays, (before, after)))["preview"]
    assert decoded(preview["crops"][0]["images"]["before"]).max() == 255


@pytest.mark.parametrize("turn", range(1, 9))
def test_a_photograph_is_shown_upright(turn):
    image = Image.fromarray(SMALL)
    image.getexif()[274] = turn
    picture = replace(Picture.from_arrays(SMALL), stored=Metadata(exif=image.getexif().tobytes()))
    assert np.array_equal(shown(picture), ImageOps.exif_transpose(image))


@pytest.mark.parametrize(
    ("page", "model"),
    [
        (np.rint(SMALL * (4095 / 255)).astype(np.uint16), "plain"),
        (SMALL / 255, "plain"),
        (np.dstack([SMALL, np.full(SMALL.shape[:2], 255, np.uint8)]), "plain"),
        (np.dstack([255 - SMALL, np.zeros(SMALL.shape[:2], np.uint8)]), "cmyk"),
    ],
)
def test_any_storage_shows_the_same_picture(page, model):
    layout = Layout(True, alpha=False) if model == "cmyk" else Layout.usual(page)
    assert np.array_equal(shown(Picture([page], layout, "tiff", page_models=(model,))), SMALL)


@pytest.mark.parametrize(
    "page", [np.ones((1, 1), bool), np.full((1, 900, 7), np.nan), np.zeros((900, 1, 2), np.int16)]
)
@pytest.mark.filterwarnings("error")
def test_odd_pictures_get_a_preview(page):
    height, width = page.shape[:2]
    assert shown(Picture.from_arrays(page)).shape == (min(height, 240), min(width, 320), 3)


def test_noises_of_one_kind_share_an_axis_in_order_of_level():
    mixes = [f"gaussian:5+random:{level}%" for level in (1, 2)]
    axes = noise_axes(["random:30%", "poisson:1", "random:5%", *mixes, "random:5%"])
    assert [(axis["title"], [tick[1] for tick in axis["ticks"]]) for axis in axes] == [
        ("random", ["5%", "30%"]),
        ("gaussian:5 + random", ["1%", "2%"]),
        ("other noise", ["poisson:1"]),
    ]


def test_a_long_clip_is_plotted_as_means():
    plot = frame_series({"psnr": [None, 30.0, 32.0] * 1200}, clips=1)
    assert plot == {"step": 3, "series": {"psnr": [31.0] * 1200}}
