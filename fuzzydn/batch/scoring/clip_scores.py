"""Scores a clip frame by frame: on luma, or on all three planes of an RGB clip."""

import math
from array import array
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from fuzzydn.batch.records import Record
from fuzzydn.layout import Frame, Plane
from fuzzydn.media.picture import Picture
from fuzzydn.media.video.clip import Clip, ClipReader
from fuzzydn.metrics.means import mean_score
from fuzzydn.metrics.names import BEFORE
from fuzzydn.metrics.score import score
from fuzzydn.metrics.temporal import TemporalScore
from fuzzydn.reports.previews import Previews

CLIP_METRICS = ("psnr", "ssim", "mae", "ptsdnr")
_FRAMES_IF_UNKNOWN = 20


def shown(planes: Frame, clip: Clip) -> Plane:
    """The samples that are scored and previewed."""
    return np.stack(planes[:3], axis=2) if clip.pixels.kind == "rgb" else planes[0]


class _Series:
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


class _Scorer:
    """Adds each frame's scores to `series`, under the metrics' names followed by `ending`."""

    def __init__(self, series: _Series, names: Sequence[str], clip: Clip, ending: str = "") -> None:
        self._series, self._names, self._clip, self._ending = series, names, clip, ending
        self._temporal = TemporalScore(clip.pixels.peak)

    def add(self, clean: Plane, planes: Frame) -> None:
        test = shown(planes, self._clip)
        scores = score(clean, test, self._names, self._clip.pixels.peak)
        if "ptsdnr" in self._names:
            scores["ptsdnr"] = self._temporal.add(clean, test)
        for name, value in scores.items():
            self._series.add(name + self._ending, value)


class _PreviewFrame:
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


class ClipScores:
    """A clip's figures and preview, gathered as its frames pass.

    `clean` is its reference, if it has one. `per_frame` keeps each frame's figures for a report.
    """

    def __init__(
        self,
        reader: ClipReader,
        clean: Iterator[Plane] | None,
        metrics: Sequence[str],
        per_frame: bool,
        previews: Previews | None,
    ) -> None:
        self._clip, self._clean, self._per_frame = reader.clip, clean, per_frame
        self._scores, self._changes = _Series(), _Series()
        self._before = _Scorer(self._scores, metrics, reader.clip, BEFORE)
        self._after = _Scorer(self._scores, metrics, reader.clip)
        self._preview = _PreviewFrame(previews, reader)
        self.scored = self.frames = 0

    def add(self, before: Frame, after: Frame | None = None) -> None:
        """A frame as it was read and, if it was filtered, its result."""
        self.frames += 1
        clean = next(self._clean, None) if self._clean else None
        if clean is not None:
            self.scored += 1
            self._after.add(clean, after or before)
            if after:
                self._before.add(clean, before)
        if self._per_frame and after:
            pair = shown(before, self._clip), shown(after, self._clip)
            squared: Any = score(*pair, ("mse",), self._clip.pixels.peak)["mse"]
            self._changes.add("change", float(np.sqrt(squared)))
        self._preview.offer(before, after, clean)

    def mismatch(self) -> str:
        """After the last frame: whether the reference is "longer" or "shorter", or else nothing."""
        if self._clean is None:
            return ""
        if self.scored < self.frames:
            return "shorter"
        return "" if next(self._clean, None) is None else "longer"

    def add_to(self, record: Record, name: str) -> None:
        record.results |= self._scores.means()
        if self._per_frame:
            record.attachments["per_frame"] = self._scores.per_frame() | self._changes.per_frame()
        record.attachments |= self._preview.attachments(name)
