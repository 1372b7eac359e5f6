"""What `fuzzydn evaluate` does to one pair of clips."""

from dataclasses import dataclass
from typing import ClassVar

from fuzzydn.batch.io.clips import read_clip, run_frames
from fuzzydn.batch.job import Job, Task
from fuzzydn.batch.records import Record
from fuzzydn.batch.scoring.clip_scores import (
    CLIP_METRICS,
    PreviewFrame,
    Scorer,
    Series,
    clean_frames,
)
from fuzzydn.errors import FuzzydnError
from fuzzydn.media.video.clip import WHOLE, TimedFrame
from fuzzydn.reports.previews import Previews


def _lengths_differ(which: str) -> FuzzydnError:
    return FuzzydnError(
        f"The numbers of frames differ: the clean clip is {which}. Check that they belong together."
    )


@dataclass(frozen=True)
class ClipEvaluateTask(Task):
    """The job's source is under test, and its reference is clean. Frames pair up by their order."""

    metrics: tuple[str, ...] | None = None
    previews: Previews | None = None
    max_pixels: int | None = None

    concurrent: ClassVar[bool] = False

    def __call__(self, job: Job) -> Record:
        assert job.reference is not None
        series = Series()
        with (
            read_clip(job.source, max_pixels=self.max_pixels) as reader,
            clean_frames(job.reference, reader.clip, WHOLE, self.max_pixels) as cleans,
        ):
            scorer = Scorer(series, self.metrics or CLIP_METRICS, reader.clip)
            preview = PreviewFrame(self.previews, reader)

            def add(frame: TimedFrame) -> None:
                if (clean := next(cleans, None)) is None:
                    raise _lengths_differ("shorter")
                scorer.add(clean, frame.planes)
                preview.offer(frame.planes, None, clean)

            count = run_frames(job, reader, iter, add)
            if next(cleans, None) is not None:
                raise _lengths_differ("longer")
        return job.record(
            warnings=reader.warnings,
            results={"reference": str(job.reference), "frames": count, **series.means()},
            attachments={"per_frame": series.per_frame(), **preview.attachments(job.name)},
        )
