"""Makes the comparison pictures in docs/images from sample_data: `python docs/make_pictures.py`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import imageio.v3 as iio
import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont

import fuzzydn

IMAGES = Path(__file__).with_name("images")
SAMPLES = Path(__file__).parents[1] / "sample_data"
SIDE, ZOOM, GAP, CAPTION = 104, 2, 6, 26
PANEL = SIDE * ZOOM


@dataclass(frozen=True)
class Case:
    """A sample, the corner of the crop that is shown, and the methods shown beside the default."""

    file: str
    noise: str
    top: int
    left: int
    methods: tuple[str, ...]


CASES = {
    "impulses": Case("astronaut.png", "random impulses", 65, 103, ("median", "fidrmc")),
    "salt-pepper": Case("camera.png", "salt and pepper", 50, 110, ("median", "fidrm")),
    "grain": Case("coffee.png", "Gaussian grain", 130, 170, ("fcg", "fs2fcg")),
    "mixed": Case("cat.png", "grain and impulses", 15, 35, ("frf-fpga", "fidrmc+")),
    "hot-pixels": Case("stars.tif", "hot pixels, 16 bits", 70, 110, ("median", "fidrm")),
}
FRONT_PAGE = ("impulses", "mixed")
REAL_NOISE = {
    # The case, and the levels that are shown as black and white: its noise is faint.
    Case("galaxies.png", "real: a telescope", 20, 110, ()): (0, 100),
    Case("retina.png", "real: a fundus camera", 0, 0, ()): (55, 135),
}

Panel = tuple[Image.Image, str]


def _enlarged(case: Case, picture: NDArray[Any]) -> Image.Image:
    crop = picture[case.top : case.top + SIDE, case.left : case.left + SIDE]
    shown = np.round(crop * (255 / np.iinfo(crop.dtype).max)).astype(np.uint8)
    return Image.fromarray(shown).resize((PANEL, PANEL), Image.Resampling.NEAREST)


def _panel(case: Case, label: str, picture: NDArray[Any]) -> Panel:
    """An enlarged crop, and its caption with the whole picture's PSNR."""
    psnr = fuzzydn.evaluate(iio.imread(SAMPLES / "clean" / case.file), picture, "psnr")["psnr"]
    return _enlarged(case, picture), f"{label}: {psnr:.1f} dB"


def _real_noise(case: Case, levels: tuple[int, int]) -> tuple[Panel, Panel]:
    def shown(picture: NDArray[Any]) -> Image.Image:
        return _enlarged(case, np.interp(picture, levels, (0, 255)).round().astype(np.uint8))

    noisy = iio.imread(SAMPLES / "real" / case.file)
    return (shown(noisy), case.noise), (shown(fuzzydn.denoise(noisy)), "auto")


def _save(name: str, rows: list[list[Panel]]) -> None:
    size = (len(rows[0]) * (PANEL + GAP) + GAP, len(rows) * (PANEL + CAPTION) + GAP)
    sheet = Image.new("RGB", size, "white")
    draw, font = ImageDraw.Draw(sheet), ImageFont.load_default(14)
    for row, panels in enumerate(rows):
        for column, (image, caption) in enumerate(panels):
            left, top = GAP + column * (PANEL + GAP), GAP + row * (PANEL + CAPTION)
            sheet.paste(image, (left, top))
            draw.text((left, top + PANEL + 3), caption, "black", font)
    sheet.save(IMAGES / f"{name}.png", optimize=True)


def _scan() -> list[Panel]:
    case = Case("astronaut.png", "dust", 30, 110, ())
    dusty = iio.imread(SAMPLES / "dusty" / case.file)
    results = {
        "as scanned": dusty,
        "dust=on, grain=off": fuzzydn.denoise(dusty, dust=True, grain=False),
        "preset scan": fuzzydn.denoise(dusty, preset="scan"),
    }
    return [_panel(case, label, picture) for label, picture in results.items()]


def main() -> None:
    IMAGES.mkdir(exist_ok=True)
    before, after = {}, {}
    for name, case in CASES.items():
        noisy = iio.imread(SAMPLES / "noisy" / case.file)
        before[name] = _panel(case, case.noise, noisy)
        after[name] = _panel(case, "auto", fuzzydn.denoise(noisy, "auto"))
        others = [_panel(case, method, fuzzydn.denoise(noisy, method)) for method in case.methods]
        _save(f"methods-{name}", [[before[name], *others, after[name]]])
    pairs = [_real_noise(*entry) for entry in REAL_NOISE.items()]
    pairs += [(before[name], after[name]) for name in FRONT_PAGE]
    _save("before-after", [list(row) for row in zip(*pairs, strict=True)])
    _save("dust", [_scan()])


if __name__ == "__main__":
    main()
