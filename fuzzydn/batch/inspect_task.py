"""What `fuzzydn inspect` does to one file."""

import sys
from collections import Counter
from dataclasses import dataclass
from io import BufferedReader
from pathlib import Path
from statistics import fmean
from typing import Any, cast

from fuzzydn.batch.job import STREAM, Job, Task
from fuzzydn.batch.pictures import source_data, working_memory
from fuzzydn.batch.records import Record
from fuzzydn.media import formats
from fuzzydn.media.files import read_picture
from fuzzydn.media.limits import MAX_PIXELS
from fuzzydn.media.video.pattern import Pattern
from fuzzydn.methods.auto.inspection import inspect_image
from fuzzydn.reports.previews import Previews

MOST_PAGES = 8
"""Of a longer stack or animation, this many pages are measured, evenly spread."""


def _is_clip(source: Path) -> bool:
    if source == STREAM:
        return cast(BufferedReader, sys.stdin.buffer).peek(1).startswith(b"Y")  # YUV4MPEG2
    return formats.kind_of(source) == "clip" or Pattern.of(source) is not None


def _summed_up(pages: list[dict[str, Any]]) -> dict[str, Any]:
    """The mean of each figure, and the words of the commonest kind of page."""
    commonest = Counter(page["noise"] for page in pages).most_common(1)[0][0]
    summary = dict(next(page for page in pages if page["noise"] == commonest))
    for key in ("impulse_density", "sigma") if len(pages) > 1 else ():
        summary[key] = float(f"{fmean(page[key] for page in pages):.4g}")
    return summary


@dataclass(frozen=True)
class InspectTask(Task):
    max_pixels: int | None = None
    previews: Previews | None = None

    def memory(self, job: Job) -> int:
        return working_memory(job.source)

    def __call__(self, job: Job) -> Record:
        if _is_clip(job.source):
            from fuzzydn.batch.clip_inspection import inspect_clip

            return inspect_clip(job, self.max_pixels)
        picture = read_picture(source_data(job.source), self.max_pixels or MAX_PIXELS)
        count = len(picture.pages)
        chosen = range(0, count, -(-count // MOST_PAGES))
        pages = [inspect_image(picture.pages[index], picture.layout_of(index)) for index in chosen]
        height, width = picture.pages[0].shape[:2]
        record = job.record(results=_summed_up(pages) | {"width": width, "height": height})
        if self.previews:
            record.attachments |= self.previews.make(job.name, picture)
        return record
