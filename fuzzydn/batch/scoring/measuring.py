"""Adds scores and previews to a record, from pictures or frames that a task already holds."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

from fuzzydn.batch.io.pictures import read_source
from fuzzydn.batch.job import STREAM, Job
from fuzzydn.batch.records import Record
from fuzzydn.batch.scoring.clip_scores import CLIP_METRICS, ClipScores
from fuzzydn.batch.scoring.picture_scores import score_pictures
from fuzzydn.batch.scoring.references import clean_frames, read_reference
from fuzzydn.errors import FuzzydnError
from fuzzydn.media import formats
from fuzzydn.media.picture import Picture
from fuzzydn.media.video.clip import WHOLE, ClipReader, Window
from fuzzydn.metrics.names import BEFORE, DEFAULT_METRICS
from fuzzydn.metrics.score import Scores
from fuzzydn.reports.previews import Previews

EXACT_FORMATS = ("png", "bmp", "ppm", "pgm", "pbm", "pnm")
"""A picture that stays in one of these comes back with the very samples that were written."""


def _undefined_scores(scores: Scores) -> list[str]:
    """A warning, if any figure is missing."""
    names = [name for name, value in scores.items() if value is None]
    return [f"Not defined for these pictures: {', '.join(names)}."] if names else []


@dataclass(frozen=True)
class Measuring:
    """What `evaluate` does, and what `denoise` and `video` do for `--reference` and a report.

    Without `metrics`, pictures and clips each get their usual ones; `gated` ones come on top.
    `per_frame` keeps the figures of each frame of a clip.
    """

    metrics: tuple[str, ...] | None = None
    previews: Previews | None = None
    max_pixels: int | None = None
    per_frame: bool = False
    gated: tuple[str, ...] = ()

    def _names(self, usual: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(dict.fromkeys((*(self.metrics or usual), *self.gated)))

    @contextmanager
    def of_clip(self, job: Job, reader: ClipReader, window: Window = WHOLE) -> Iterator[ClipScores]:
        with ExitStack() as stack:
            clean = None
            if job.reference:
                frames = clean_frames(job.reference, reader.clip, window, self.max_pixels)
                clean = stack.enter_context(frames)
            names = self._names(CLIP_METRICS)
            yield ClipScores(reader, clean, names, self.per_frame, self.previews)

    def of_picture(self, job: Job, test: Picture) -> Record:
        """The record of a picture that is only scored."""
        clean = read_reference(job, self.max_pixels)
        scores = score_pictures(clean, test, self._names(DEFAULT_METRICS))
        record = job.record(results=scores, warnings=_undefined_scores(scores))
        if self.previews:
            record.attachments |= self.previews.make(job.name, test, clean=clean)
        return record

    def _as_written(self, job: Job, after: Picture) -> Picture:
        """What the encoder left of `after`, so that `evaluate` on the output says the same."""
        if job.output is None or job.output == STREAM:
            return after
        written = formats.PICTURE_SUFFIXES.get(job.output.suffix.lower())
        is_exact = written == after.format and written in EXACT_FORMATS
        return after if is_exact else read_source(job.output, self.max_pixels)

    def add_to(self, record: Record, job: Job, before: Picture, after: Picture) -> None:
        """Call it once the output is written. A reference that does not fit fails the record."""
        clean = None
        if job.reference is not None:
            record.results["reference"] = str(job.reference)
            try:
                clean = read_reference(job, self.max_pixels)
                names = self._names(DEFAULT_METRICS)
                old = score_pictures(clean, before, names)
                new = score_pictures(clean, self._as_written(job, after), names)
            except FuzzydnError as error:
                record.status, record.error = "failed", f"Written, but not scored. {error}"
            else:
                for name in new:
                    record.results |= {name + BEFORE: old[name], name: new[name]}
                record.warnings += _undefined_scores(new)
        if self.previews:
            record.attachments |= self.previews.make(job.name, before, after, clean)
