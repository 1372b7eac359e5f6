"""What `fuzzydn add-noise` does to one clip."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
from numpy.random import Generator

from fuzzydn.batch.clips import read_clip, run_frames, write_clip
from fuzzydn.batch.job import Job, Task
from fuzzydn.batch.records import Record
from fuzzydn.kernels.scale import Scale
from fuzzydn.media.video.clip import TimedFrame
from fuzzydn.media.video.codecs import Encoding
from fuzzydn.methods.temporal.frames import Frame, FrameLayout
from fuzzydn.noise.kinds import Noise, describe
from fuzzydn.noise.models import add_noises, generator_for

_LOSSLESS = Encoding(lossless=True)


@dataclass(frozen=True)
class ClipNoiseTask(Task):
    """Lossless by default, because a lossy codec would reshape the noise."""

    noises: tuple[Noise, ...]
    seed: int
    encoding: Encoding = _LOSSLESS
    max_pixels: int | None = None

    side_by_side: ClassVar[bool] = False

    def _noisy(self, planes: Frame, layout: FrameLayout, rng: Generator) -> Frame:
        scale, count = Scale(0, layout.peak), len(planes) - layout.alpha
        if layout.kind == "rgb":
            # Together, for the kinds of noise that strike whole pixels.
            noisy, _ = add_noises(np.stack(planes[:count], axis=2), self.noises, rng, scale)
            return (*noisy.transpose(2, 0, 1), *planes[count:])
        changed = (add_noises(plane, self.noises, rng, scale)[0] for plane in planes[:count])
        return (*changed, *planes[count:])

    def __call__(self, job: Job) -> Record:
        assert job.output is not None
        rng = generator_for(self.seed, job.name)
        with (
            read_clip(job.source, max_pixels=self.max_pixels) as reader,
            write_clip(job.output, reader.clip, self.encoding, in_place=job.in_place) as writer,
        ):

            def add_noise(frames: Iterator[TimedFrame]) -> Iterator[TimedFrame]:
                for frame in frames:
                    yield replace(frame, planes=self._noisy(frame.planes, reader.clip.layout, rng))

            count = run_frames(job, reader, add_noise, writer.write)
        return job.record(
            parameters={"noise": describe(self.noises), "seed": self.seed},
            warnings=reader.warnings + writer.warnings,
            results={"frames": count},
        )
