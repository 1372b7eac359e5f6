"""What `fuzzydn inspect` does to one file."""

from collections import Counter
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice
from statistics import fmean
from typing import Any

from fuzzydn.batch.io.clips import read_clip
from fuzzydn.batch.io.pictures import read_source, working_memory
from fuzzydn.batch.job import STREAM, Job, Task
from fuzzydn.batch.records import Record
from fuzzydn.batch.tasks.either_kind import is_clip
from fuzzydn.media.video.clip import WHOLE, NoFramesThere, Window
from fuzzydn.methods.auto.inspection import inspect_image
from fuzzydn.methods.mosaic import with_pattern
from fuzzydn.reports.previews import Previews

MOST_PAGES = 8
"""Of a longer stack or animation, this many pages are measured, evenly spread."""
FRAMES = 10
LATEST_START = Fraction(60)
"""Clips open with black or titles, so the frames come from the middle, or from this second."""


def _summed_up(pages: list[dict[str, Any]]) -> dict[str, Any]:
    """The mean of each figure, and the words of the most typical page of the commonest kind."""
    commonest = Counter(page["noise"] for page in pages).most_common(1)[0][0]
    sigma = fmean(page["sigma"] for page in pages)
    alike = (page for page in pages if page["noise"] == commonest)
    summary = dict(min(alike, key=lambda page: abs(page["sigma"] - sigma)))
    for key in ("impulse_density", "sigma") if len(pages) > 1 else ():
        summary[key] = float(f"{fmean(page[key] for page in pages):.4g}")
    return summary


@dataclass(frozen=True)
class InspectTask(Task):
    max_pixels: int | None = None
    previews: Previews | None = None
    bayer: str | None = None

    def memory(self, job: Job) -> int:
        return working_memory(job.source)

    def _inspect_picture(self, job: Job) -> Record:
        picture = read_source(job.source, self.max_pixels)
        count = len(picture.pages)
        chosen = range(0, count, -(-count // MOST_PAGES))
        pages = [
            inspect_image(picture.pages[index], with_pattern(picture.layout_of(index), self.bayer))
            for index in chosen
        ]
        height, width = picture.pages[0].shape[:2]
        record = job.record(results=_summed_up(pages) | {"width": width, "height": height})
        if self.previews:
            record.attachments |= self.previews.make(job.name, picture)
        return record

    def _middle(self, job: Job) -> Window:
        if job.source == STREAM:
            return WHOLE
        with read_clip(job.source, max_pixels=self.max_pixels) as reader:
            clip = reader.clip
        spare = (clip.duration or 0) - FRAMES / clip.rate
        return Window(min(max(spare / 2, Fraction(0)), LATEST_START))

    def _inspect_clip(self, job: Job, window: Window) -> Record:
        from fuzzydn.methods.video import inspect_frames

        with read_clip(job.source, window, self.max_pixels) as reader:
            clip = reader.clip
            found = inspect_frames((frame.planes for frame in islice(reader, FRAMES)), clip.layout)
        size = {"width": clip.width, "height": clip.height}
        return job.record(warnings=reader.warnings, results=found | size)

    def __call__(self, job: Job) -> Record:
        if not is_clip(job.source):
            return self._inspect_picture(job)
        try:
            return self._inspect_clip(job, self._middle(job))
        except NoFramesThere:
            # Sound may go on long after the last frame.
            return self._inspect_clip(job, WHOLE)
