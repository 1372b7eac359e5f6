"""Scores a clip frame by frame: on luma, or on all three planes of an RGB clip."""

import math
from array import array
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from fuzzydn.batch.io.clips import read_clip
from fuzzydn.batch.job import explain
from fuzzydn.errors import FuzzydnError
from fuzzydn.layout import Frame, Plane
from fuzzydn.media.picture import Picture
from fuzzydn.media.video.clip import Clip, ClipReader, Window
from fuzzydn.media.video.overlap import ahead
from fuzzydn.metrics.means import mean_score
from fuzzydn.metrics.score import score
from fuzzydn.metrics.temporal import TemporalScore
from fuzzydn.reports.previews import Previews

CLIP_METRICS = ("psnr", "ssim", "mae", "ptsdnr")
_FRAMES_IF_UNKNOWN = 20


def shown(planes: Frame, clip: Clip) -> Plane:
    """The samples that are scored and previewed."""
    return np.stack(planes[:3], axis=2) if clip.pixels.kind == "rgb" else planes[0]


class Series:
    """Figures by name, one for each frame, at eight bytes apiece."""

    def __init__(self) -> None:
        self._values: dict[str, array[float]] = defaultdict(lambda: array("d"))

    def add(self, name: str, value: float | None) -> None:
        self._values[name].append(math.nan if value is None else value)

    def means(self) -> dict[str, float | None]:
        return {name: mean_score(values) for name, values in self._values.items()}

    def per_frame(self) -> dict[str, list[float | None]]:
        return {
            name: [None if math.isnan(value) else value for value in values]
            for name, values in self._values.items()
        }


class Scorer:
    """Adds each frame's scores to `series`, under the metrics' names followed by `ending`."""

    def __init__(self, series: Series, names: Sequence[str], clip: Clip, ending: str = "") -> None:
        self._series, self._names, self._clip, self._ending = series, names, clip, ending
        self._temporal = TemporalScore(clip.pixels.peak)

    def add(self, clean: Plane, planes: Frame) -> None:
        test = shown(planes, self._clip)
        scores = score(clean, test, self._names, self._clip.pixels.peak)
        if "ptsdnr" in self._names:
            scores["ptsdnr"] = self._temporal.add(clean, test)
        for name, value in scores.items():
            self._series.add(name + self._ending, value)


def _check_alike(clean: Clip, test: Clip) -> None:
    if (clean.width, clean.height) != (test.width, test.height):
        raise FuzzydnError(
            f"The sizes differ: it is {clean.width} x {clean.height}, and the clip under test"
            f" {test.width} x {test.height}. Check that they belong together."
        )
    if (clean.pixels.kind == "rgb") != (test.pixels.kind == "rgb"):
        raise FuzzydnError(
            f"It is {clean.pixels}, and the clip under test {test.pixels}. Convert one of them."
        )


def _at_depth(reader: ClipReader, test: Clip) -> Iterator[Plane]:
    own, other = reader.clip.pixels, test.pixels
    # Deeper YUV gains low bits; deeper RGB and grey are stretched to the new peak.
    factor = 2.0 ** (other.bits - own.bits) if own.kind == "yuv" else other.peak / own.peak
    for frame in reader:
        samples = shown(frame.planes, reader.clip)
        yield samples if factor == 1 else samples * np.float32(factor)


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except (FuzzydnError, OSError) as error:
        raise FuzzydnError(f"The clean clip {path}: {explain(error)}") from error


@contextmanager
def clean_frames(
    path: Path, test: Clip, window: Window, max_pixels: int | None, rate: Fraction | None = None
) -> Iterator[Iterator[Plane]]:
    """What is `shown` of each frame of a reference, on the scale of the clip under `test`."""

    def frames(reader: ClipReader) -> Iterator[Plane]:
        with _naming(path):
            yield from _at_depth(reader, test)

    with ExitStack() as stack:
        with _naming(path):
            reader = stack.enter_context(read_clip(path, window, max_pixels, rate or test.rate))
            _check_alike(reader.clip, test)
        yield stack.enter_context(ahead(frames(reader)))


class PreviewFrame:
    """Keeps the versions of one frame from the middle of a clip, for an HTML report."""

    def __init__(self, previews: Previews | None, reader: ClipReader) -> None:
        self._previews, self._peak = previews, reader.clip.layout.peak
        self._clip = reader.clip
        self._left = (reader.expected_frames or _FRAMES_IF_UNKNOWN) // 2 + 1 if previews else 0
        self._kept: tuple[Frame, Frame | None, Plane | None] | None = None

    def offer(self, before: Frame, after: Frame | None, clean: Plane | None) -> None:
        if self._left:
            self._left -= 1
            self._kept = before, after, clean

    def _picture(self, samples: Plane) -> Picture:
        levels = np.rint(samples * np.float32(255 / self._peak))
        return Picture.from_arrays(levels.clip(0, 255).astype(np.uint8))

    def attachments(self, name: str) -> dict[str, Any]:
        if not (self._previews and self._kept):
            return {}
        before, after, clean = self._kept
        return self._previews.make(
            name,
            self._picture(shown(before, self._clip)),
            None if after is None else self._picture(shown(after, self._clip)),
            None if clean is None else self._picture(clean),
        )
