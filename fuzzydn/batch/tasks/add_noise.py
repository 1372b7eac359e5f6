"""What `fuzzydn add-noise` does to one file."""

import io
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from fuzzydn.batch.io.clips import ClipFiles, mask_frame, run_frames
from fuzzydn.batch.io.masks import write_masks
from fuzzydn.batch.io.numbered_output import has_numbered_output
from fuzzydn.batch.io.pictures import PictureFiles, asked_format
from fuzzydn.batch.job import STREAM, Job, Task
from fuzzydn.batch.records import Record
from fuzzydn.batch.scoring.measuring import EXACT_FORMATS
from fuzzydn.batch.tasks.either_kind import is_clip, memory_for
from fuzzydn.batch.tasks.noising import noisy_frame, noisy_picture
from fuzzydn.errors import FuzzydnError
from fuzzydn.layout import Plane
from fuzzydn.media import formats
from fuzzydn.media.files import read_picture, write_picture
from fuzzydn.media.limits import MAX_PIXELS
from fuzzydn.media.picture import Picture
from fuzzydn.media.video.clip import TimedFrame
from fuzzydn.media.video.codecs import Encoding
from fuzzydn.methods.frames import at_size
from fuzzydn.noise.kinds import Noise, describe
from fuzzydn.noise.models import Mask, generator_for

_LOSSLESS = Encoding(lossless=True)
"""A lossy codec would reshape the noise."""


def _marks(hits: list[Mask]) -> Plane:
    """White where any plane was hit. A chroma sample marks every pixel that it colours."""
    return np.any([at_size(hit, hits[0].shape) for hit in hits], axis=0).astype(np.uint8) * 255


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

    def _write(self, noisy: Picture, job: Job, files: PictureFiles) -> list[str]:
        """Whether WebP or TIFF loses anything depends on the file, so the result is read back."""
        format = asked_format(job, noisy, self.format)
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
        return warnings + files.write_encoded(noisy, data)

    def _add_to_picture(self, job: Job) -> Record:
        files = PictureFiles(job, self.max_pixels)
        picture = files.read()
        noisy, hits = noisy_picture(picture, self.noises, generator_for(self.seed, job.name))
        if job.mask:
            marks = [np.atleast_3d(hit).max(axis=2).astype(np.uint8) * 255 for hit in hits]
            write_masks(marks, picture, job)
        return job.record(warnings=self._write(noisy, job, files))

    def _add_to_clip(self, job: Job) -> Record:
        if job.mask and not is_clip(job.mask):
            # The plan could not tell from its name that this source is a clip.
            backup = job.mask_backup and job.mask_backup.with_suffix(".mkv")
            job = replace(job, mask=job.mask.with_suffix(".mkv"), mask_backup=backup)
        rng = generator_for(self.seed, job.name)
        files = ClipFiles(job, max_pixels=self.max_pixels)
        with (
            files.read() as reader,
            files.write(reader.clip, _LOSSLESS) as writer,
            files.write_mask(reader.clip) as masks,
        ):

            def add_noise(frames: Iterator[TimedFrame]) -> Iterator[tuple[TimedFrame, list[Mask]]]:
                for frame in frames:
                    planes, hits = noisy_frame(frame.planes, reader.clip.layout, self.noises, rng)
                    yield replace(frame, planes=planes), hits

            def write(result: tuple[TimedFrame, list[Mask]]) -> None:
                frame, hits = result
                writer.write(frame)
                if masks:
                    masks.write(mask_frame(_marks(hits), frame))

            count = run_frames(job, reader, add_noise, write)
        warnings = reader.warnings + writer.warnings + files.warnings
        return job.record(warnings=warnings, results={"frames": count})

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
