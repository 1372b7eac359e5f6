"""What `fuzzydn add-noise` does to one clip."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
from numpy.random import Generator

from fuzzydn.batch.io.clips import mask_frame, read_clip, run_frames, write_clip, write_mask_clip
from fuzzydn.batch.job import Job, Task
from fuzzydn.batch.records import Record
from fuzzydn.kernels.scale import Scale
from fuzzydn.layout import Frame, FrameLayout, Plane
from fuzzydn.media.video.clip import TimedFrame
from fuzzydn.media.video.codecs import Encoding
from fuzzydn.methods.frames import at_size
from fuzzydn.noise.kinds import Noise, describe
from fuzzydn.noise.models import Mask, add_noises, generator_for

_LOSSLESS = Encoding(lossless=True)


def _marks(hits: list[Mask]) -> Plane:
    """White where any plane was hit. A chroma sample marks every pixel that it colours."""
    return np.any([at_size(hit, hits[0].shape) for hit in hits], axis=0).astype(np.uint8) * 255


@dataclass(frozen=True)
class ClipNoiseTask(Task):
    """Lossless by default, because a lossy codec would reshape the noise."""

    noises: tuple[Noise, ...]
    seed: int
    encoding: Encoding = _LOSSLESS
    max_pixels: int | None = None

    concurrent: ClassVar[bool] = False

    def _noisy(
        self, planes: Frame, layout: FrameLayout, rng: Generator
    ) -> tuple[Frame, list[Mask]]:
        """The noisy frame, and the hits in each plane but alpha."""
        scale, count = Scale(0, layout.peak), len(planes) - layout.alpha
        if layout.kind == "rgb":
            # Together, for the kinds of noise that strike whole pixels.
            noisy, hit = add_noises(np.stack(planes[:count], axis=2), self.noises, rng, scale)
            return (*noisy.transpose(2, 0, 1), *planes[count:]), list(hit.transpose(2, 0, 1))
        results = [add_noises(plane, self.noises, rng, scale) for plane in planes[:count]]
        return (*(noisy for noisy, _ in results), *planes[count:]), [hit for _, hit in results]

    def __call__(self, job: Job) -> Record:
        assert job.output is not None
        rng = generator_for(self.seed, job.name)
        with (
            read_clip(job.source, max_pixels=self.max_pixels) as reader,
            write_clip(job.output, reader.clip, self.encoding, in_place=job.in_place) as writer,
            write_mask_clip(job.mask, reader.clip) as masks,
        ):

            def add_noise(frames: Iterator[TimedFrame]) -> Iterator[tuple[TimedFrame, list[Mask]]]:
                for frame in frames:
                    planes, hits = self._noisy(frame.planes, reader.clip.layout, rng)
                    yield replace(frame, planes=planes), hits

            def write(result: tuple[TimedFrame, list[Mask]]) -> None:
                frame, hits = result
                writer.write(frame)
                if masks:
                    masks.write(mask_frame(_marks(hits), frame))

            count = run_frames(job, reader, add_noise, write)
        return job.record(
            parameters={"noise": describe(self.noises), "seed": self.seed},
            warnings=reader.warnings + writer.warnings,
            results={"frames": count},
        )
