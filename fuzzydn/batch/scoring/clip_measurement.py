"""The figures and pictures of `fuzzydn video` for its record: `--reference` and `--report`."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from fuzzydn.batch.records import Record
from fuzzydn.batch.scoring.clip_scores import CLIP_METRICS, PreviewFrame, Scorer, Series, shown
from fuzzydn.layout import Frame, Plane
from fuzzydn.media.video.clip import ClipReader
from fuzzydn.metrics.names import BEFORE
from fuzzydn.metrics.score import score
from fuzzydn.reports.previews import Previews


class Measurement:
    def __init__(
        self,
        reader: ClipReader,
        clean: Iterator[Plane] | None,
        per_frame: bool,
        previews: Previews | None,
    ) -> None:
        self._clip, self._clean, self._per_frame = reader.clip, clean, per_frame
        self._scores, self._changes = Series(), Series()
        self._before = Scorer(self._scores, CLIP_METRICS, reader.clip, BEFORE)
        self._after = Scorer(self._scores, CLIP_METRICS, reader.clip)
        self._preview = PreviewFrame(previews, reader)
        self._scored = self._frames = 0

    def add(self, before: Frame, after: Frame) -> None:
        self._frames += 1
        clean = next(self._clean, None) if self._clean else None
        if clean is not None:
            self._scored += 1
            self._after.add(clean, after)
            self._before.add(clean, before)
        if self._per_frame:
            pair = shown(before, self._clip), shown(after, self._clip)
            squared: Any = score(*pair, ("mse",), self._clip.pixels.peak)["mse"]
            self._changes.add("change", float(np.sqrt(squared)))
        self._preview.offer(before, after, clean)

    def finish(self) -> list[str]:
        """Warnings. A reference of the wrong length is no reason to throw the result away."""
        if self._clean is None:
            return []
        longer = next(self._clean, None) is not None
        if not longer and self._scored == self._frames:
            return []
        length = "longer" if longer else "shorter"
        return [f"The reference is {length}; the first {self._scored:,} frames were scored."]

    def add_to(self, record: Record, name: str) -> None:
        record.results |= self._scores.means()
        if self._per_frame:
            record.attachments["per_frame"] = self._scores.per_frame() | self._changes.per_frame()
        record.attachments |= self._preview.attachments(name)
