"""What `fuzzydn inspect` does to one file."""

from collections import Counter
from dataclasses import dataclass
from statistics import fmean
from typing import Any

from fuzzydn.batch.io.pictures import read_source, working_memory
from fuzzydn.batch.job import Job, Task
from fuzzydn.batch.records import Record
from fuzzydn.batch.tasks.either_kind import is_clip
from fuzzydn.methods.auto.inspection import inspect_image
from fuzzydn.reports.previews import Previews

MOST_PAGES = 8
"""Of a longer stack or animation, this many pages are measured, evenly spread."""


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

    def memory(self, job: Job) -> int:
        return working_memory(job.source)

    def __call__(self, job: Job) -> Record:
        if is_clip(job.source):
            from fuzzydn.batch.tasks.clip_inspection import inspect_clip

            return inspect_clip(job, self.max_pixels)
        picture = read_source(job.source, self.max_pixels)
        count = len(picture.pages)
        chosen = range(0, count, -(-count // MOST_PAGES))
        pages = [inspect_image(picture.pages[index], picture.layout_of(index)) for index in chosen]
        height, width = picture.pages[0].shape[:2]
        record = job.record(results=_summed_up(pages) | {"width": width, "height": height})
        if self.previews:
            record.attachments |= self.previews.make(job.name, picture)
        return record
