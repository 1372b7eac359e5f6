"""Adds scores and previews to a record, from pictures that a task already holds."""

from dataclasses import dataclass

from fuzzydn.batch.io.pictures import read_source
from fuzzydn.batch.job import STREAM, Job
from fuzzydn.batch.records import Record
from fuzzydn.batch.scoring.picture_scores import score_pictures
from fuzzydn.errors import FuzzydnError
from fuzzydn.media import formats
from fuzzydn.media.picture import Picture
from fuzzydn.metrics.names import BEFORE, DEFAULT_METRICS
from fuzzydn.metrics.score import Scores
from fuzzydn.reports.previews import Previews

EXACT_FORMATS = ("png", "bmp", "ppm", "pgm", "pbm", "pnm")
"""A picture that stays in one of these comes back with the very samples that were written."""


def require_reference(job: Job) -> None:
    assert job.reference is not None
    if not job.reference.exists():
        raise FuzzydnError(
            f"It has no clean partner: {job.reference} does not exist, with this or another"
            " extension. Files are paired by their path below the folder."
        )


def read_reference(job: Job, max_pixels: int | None) -> Picture:
    assert job.reference is not None
    require_reference(job)
    try:
        return read_source(job.reference, max_pixels)
    except FuzzydnError as error:
        raise FuzzydnError(f"Its clean partner {job.reference} is unusable: {error}") from error


def undefined_scores(scores: Scores) -> list[str]:
    """A warning, if any figure is missing."""
    names = [name for name, value in scores.items() if value is None]
    return [f"Not defined for these pictures: {', '.join(names)}."] if names else []


@dataclass(frozen=True)
class Measuring:
    """What `denoise` does for `--reference` and for an HTML report."""

    metrics: tuple[str, ...] = DEFAULT_METRICS
    previews: Previews | None = None
    max_pixels: int | None = None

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
                old = score_pictures(clean, before, self.metrics)
                new = score_pictures(clean, self._as_written(job, after), self.metrics)
            except FuzzydnError as error:
                record.status, record.error = "failed", f"Written, but not scored. {error}"
            else:
                for name in new:
                    record.results |= {name + BEFORE: old[name], name: new[name]}
                record.warnings += undefined_scores(new)
        if self.previews:
            record.attachments |= self.previews.make(job.name, before, after, clean)
