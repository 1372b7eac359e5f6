"""What `fuzzydn add-noise` does to one file."""

import io
from dataclasses import dataclass, replace

import numpy as np

from fuzzydn.batch.io.masks import write_masks
from fuzzydn.batch.io.output import whole_file
from fuzzydn.batch.io.pictures import asked_format, read_source
from fuzzydn.batch.job import STREAM, Job, Task
from fuzzydn.batch.plan.clip_plan import has_numbered_output
from fuzzydn.batch.records import Record
from fuzzydn.batch.scoring.measuring import EXACT_FORMATS
from fuzzydn.batch.tasks.either_kind import is_clip, memory_for
from fuzzydn.batch.tasks.noising import noisy_picture
from fuzzydn.errors import FuzzydnError
from fuzzydn.media import formats
from fuzzydn.media.files import read_picture, write_picture
from fuzzydn.media.limits import MAX_PIXELS
from fuzzydn.media.picture import Picture
from fuzzydn.noise.kinds import Noise, describe
from fuzzydn.noise.models import generator_for


def _same_samples(first: Picture, second: Picture) -> bool:
    """A format may store grey as three equal channels, or add an alpha; neither is a loss."""
    if len(first.pages) != len(second.pages):
        return False
    for pages in zip(first.pages, second.pages, strict=True):
        own, other = (np.atleast_3d(page) for page in pages)
        shared = min(own.shape[2], other.shape[2])
        if not np.array_equal(own[:, :, :shared], other[:, :, :shared], own.dtype.kind == "f"):
            return False
    return True


def _is_for_clip(job: Job) -> bool:
    """The output decides only where the source's name does not: `a%20dog.png` is no pattern."""
    writes_clip = job.output is not None and job.output != STREAM and is_clip(job.output)
    return is_clip(job.source) or (writes_clip and formats.kind_of(job.source) == "other")


@dataclass(frozen=True)
class AddNoiseTask(Task):
    noises: tuple[Noise, ...]
    seed: int
    format: str | None = None
    quality: int | None = None
    max_pixels: int | None = None

    def memory(self, job: Job) -> int:
        return memory_for(job.source)

    def is_written(self, job: Job) -> bool:
        return super().is_written(job) or (_is_for_clip(job) and has_numbered_output(job))

    def _write(self, noisy: Picture, job: Job) -> list[str]:
        """Whether WebP or TIFF loses anything depends on the file, so the result is read back."""
        assert job.output is not None
        format = asked_format(job, self.format)
        with io.BytesIO() as encoded:
            warnings = write_picture(noisy, encoded, format, self.quality)
            data = encoded.getvalue()
        written = format or noisy.format
        limit = self.max_pixels or MAX_PIXELS
        if written not in EXACT_FORMATS and not _same_samples(noisy, read_picture(data, limit)):
            warnings.append(
                f"This {formats.title(written)} output is lossy, which changes the noise."
                " Add --format png to keep it exact."
            )
        with whole_file(job.output, durable=job.in_place) as stream:
            stream.write(data)
        return warnings

    def _add_to_picture(self, job: Job) -> Record:
        picture = read_source(job.source, self.max_pixels)
        noisy, hits = noisy_picture(picture, self.noises, generator_for(self.seed, job.name))
        if job.mask:
            marks = [np.atleast_3d(hit).max(axis=2).astype(np.uint8) * 255 for hit in hits]
            write_masks(marks, picture, job.mask)
        return job.record(warnings=self._write(noisy, job))

    def _add_to_clip(self, job: Job) -> Record:
        from fuzzydn.batch.tasks.clip_noise import ClipNoiseTask

        if job.mask and not is_clip(job.mask):
            # The plan could not tell from its name that this source is a clip.
            job = replace(job, mask=job.mask.with_suffix(".mkv"))
        record = ClipNoiseTask(self.noises, self.seed, max_pixels=self.max_pixels)(job)
        record.parameters = {}
        return record

    def __call__(self, job: Job) -> Record:
        assert job.output is not None
        if _is_for_clip(job):
            record = self._add_to_clip(job)
        elif formats.kind_of(job.output) == "clip":
            raise FuzzydnError(f"It is one picture, but {job.output} names a clip. Rename DEST.")
        else:
            record = self._add_to_picture(job)
        record.results = {"noise": describe(self.noises), "seed": self.seed, **record.results}
        return record
