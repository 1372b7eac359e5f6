"""The pictures of an HTML report: lossless crops and a small overview, within a share of bytes.

A task makes them while it holds the picture, so a report never keeps more than `TOTAL_BYTES`.
"""

import io
import math
import zlib
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from fuzzydn.media.picture import Picture
from fuzzydn.reports.display import Display, orientation
from fuzzydn.reports.write import is_html

TOTAL_BYTES = 19_000_000
"""A third more as text, which with the table stays under 30 MB."""
MOST_PREVIEWS = 1500
"""Beyond this many files only some get pictures, because smaller crops would show nothing."""
CROP_WIDTH, CROP_SHAPE, LEAST_CROP_WIDTH = 320, 0.75, 16
BYTES_PER_SAMPLE = 0.55
"""A first guess at a lossless crop's size; a crop that turns out larger is cut down."""
OVERVIEW_SIDES = (64, 360)
CANDIDATES_PER_SIDE = 5
MOST_CROPS = 3

Window = tuple[slice, slice]


def _encoded(pixels: NDArray[np.uint8], side: int | None = None) -> bytes:
    """Lossless WebP; or, shrunk to fit `side`, lossy."""
    image = Image.fromarray(pixels if pixels.shape[2] == 3 else pixels[:, :, 0])
    stream = io.BytesIO()
    if side:
        image.thumbnail((side, side), Image.Resampling.BOX)
        image.save(stream, "webp", quality=60, method=2)
    else:
        image.save(stream, "webp", lossless=True, quality=20, method=1)
    return stream.getvalue()


def _overview(display: Display, side: int) -> bytes:
    step = slice(None, None, max(1, max(display.samples.shape[:2]) // (2 * side)))
    return _encoded(display.pixels(step, step), side)


def _candidates(shape: tuple[int, ...], width: int) -> list[Window]:
    def spans(size: int, length: int) -> list[slice]:
        length = min(size, length)
        count = min(CANDIDATES_PER_SIDE, math.ceil(size / length - 0.25))
        starts = (size - length) * (np.linspace(0, 1, count) if count > 1 else np.array([0.5]))
        return [slice(int(start), int(start) + length) for start in starts]

    height = round(width * CROP_SHAPE)
    return [(down, across) for down in spans(shape[0], height) for across in spans(shape[1], width)]


def _glance(display: Display, window: Window) -> NDArray[np.float64]:
    """Some 32 rows of a window, in grey."""
    rows = slice(window[0].start, window[0].stop, max(1, (window[0].stop - window[0].start) // 32))
    return display.pixels(rows, window[1]).mean(axis=2)


def _windows(guide: Display, changed_from: Display | None, width: int) -> list[Window]:
    """Where a filter shows best: in detail that it changed, where it changed most, and in calm."""
    windows = _candidates(guide.samples.shape, width)
    glances = [_glance(guide, window) for window in windows]
    detail = np.array([np.abs(np.diff(g, axis=0, append=g[-1:])).mean() for g in glances]) + 0.01
    change = np.ones(len(windows))
    if changed_from is not None:
        others = (_glance(changed_from, window) for window in windows)
        change = np.array([np.abs(a - b).mean() for a, b in zip(glances, others, strict=True)])
    change += 0.001
    picks = [(detail * change).argmax(), (change / detail).argmax()]
    picks += [change.argmax()] if changed_from else []
    return [windows[pick] for pick in dict.fromkeys(picks)]


def _narrowed(window: Window, factor: float) -> Window:
    def middle(span: slice) -> slice:
        cut = math.ceil((span.stop - span.start) * (1 - factor) / 2)
        return (
            slice(span.start + cut, span.stop - cut) if span.stop - span.start > 2 * cut else span
        )

    return middle(window[0]), middle(window[1])


def _crop(layers: dict[str, Display], window: Window, budget: int) -> dict[str, Any]:
    while True:
        images = {name: _encoded(layer.pixels(*window)) for name, layer in layers.items()}
        size = sum(map(len, images.values()))
        down, across = window
        box = [across.start, down.start, across.stop - across.start, down.stop - down.start]
        if size <= budget or max(box[2:]) <= LEAST_CROP_WIDTH:
            return {"box": box, "images": images}
        window = _narrowed(window, 0.98 * math.sqrt(budget / size))


@dataclass(frozen=True)
class Previews:
    """Makes the pictures for one of the `count` records of a report."""

    count: int

    def make(
        self,
        name: str,
        before: Picture,
        after: Picture | None = None,
        clean: Picture | None = None,
        *,
        same_places: bool = False,
    ) -> dict[str, Any]:
        """A record's attachments. With `same_places`, `clean` alone decides where the crops lie."""
        if zlib.crc32(name.encode(errors="surrogatepass")) % self.count >= MOST_PREVIEWS:
            return {}
        budget = TOTAL_BYTES // min(self.count, MOST_PREVIEWS)
        page, turn = (len(before.pages) - 1) // 2, orientation(before)
        first = Display.of(before, page, turn)
        layers = {"before": first}
        for layer, picture in (("after", after), ("clean", clean)):
            if picture is not None and len(picture.pages) == len(before.pages):
                display = Display.of(picture, page, turn).matching(first)
                if display.samples.shape[:2] == first.samples.shape[:2]:
                    layers[layer] = display
        guide = layers.get("clean") or layers.get("after") or first
        overview = _overview(guide, int(np.clip(math.sqrt(budget / 2), *OVERVIEW_SIDES)))
        budget = max(budget - len(overview), budget // 2)
        layer_bytes = BYTES_PER_SAMPLE * CROP_SHAPE * min(first.samples.shape[2], 3)
        if len(layers) == 3 and budget < 3 * layer_bytes * (CROP_WIDTH / 3) ** 2:
            del layers["clean"]
        width = math.sqrt(budget / (layer_bytes * len(layers)))
        crops = int(np.clip((width / CROP_WIDTH) ** 2, 1, MOST_CROPS))
        changed_from = None if same_places or guide is first else first
        windows = _windows(guide, changed_from, min(int(width), CROP_WIDTH))[:crops]
        preview = {
            "size": first.samples.shape[1::-1],
            "page": (page + 1, len(before.pages)),
            "overview": overview,
            "crops": [_crop(layers, window, budget // len(windows)) for window in windows],
        }
        return {"preview": preview}


def previews_for(report: PurePath | None, count: int) -> Previews | None:
    return Previews(max(count, 1)) if is_html(report) else None
