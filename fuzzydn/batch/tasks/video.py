"""What `fuzzydn video` does to one clip."""

from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from fuzzydn.batch.io.clips import ClipFiles, mask_frame, run_frames
from fuzzydn.batch.io.numbered_output import has_numbered_output
from fuzzydn.batch.job import Job, Task
from fuzzydn.batch.records import Record
from fuzzydn.layout import Frame
from fuzzydn.media.video.clip import WHOLE, TimedFrame, Window
from fuzzydn.media.video.codecs import USUAL_ENCODING, Encoding
from fuzzydn.media.video.side_by_side import SideBySide
from fuzzydn.methods.recipe import Recipe
from fuzzydn.methods.video import FilteredFrame, VideoFilter

if TYPE_CHECKING:
    from fuzzydn.batch.scoring.measuring import Measuring


def _filtered(
    video_filter: VideoFilter, frames: Iterator[TimedFrame], sensor_peak: int | None
) -> Iterator[tuple[TimedFrame, FilteredFrame]]:
    """Each frame with its result, which the filter gives a few frames later.

    `sensor_peak` is only a guess, so samples above it are hidden from the filter and kept.
    """
    waiting: deque[TimedFrame] = deque()

    def planes() -> Iterator[Frame]:
        for frame in frames:
            waiting.append(frame)
            yield (
                tuple(p.clip(max=sensor_peak) for p in frame.planes)
                if sensor_peak
                else frame.planes
            )

    for result in video_filter.run(planes()):
        frame = waiting.popleft()
        if sensor_peak:
            pairs = zip(frame.planes, result.planes, strict=True)
            kept = tuple(np.where(old > sensor_peak, old, new) for old, new in pairs)
            result = replace(result, planes=kept)
        yield frame, result


@dataclass(frozen=True)
class VideoTask(Task):
    """`rate` is for numbered frames."""

    recipe: Recipe
    encoding: Encoding = USUAL_ENCODING
    window: Window = WHOLE
    before_and_after: bool = False
    rate: Fraction | None = None
    max_pixels: int | None = None
    measuring: "Measuring | None" = None

    concurrent: ClassVar[bool] = False

    @property
    def method(self) -> str:
        return self.recipe.name

    def is_written(self, job: Job) -> bool:
        return super().is_written(job) or has_numbered_output(job, self.window == WHOLE)

    def __call__(self, job: Job) -> Record:
        files = ClipFiles(job, self.window, self.max_pixels, self.rate)
        with ExitStack() as stack:
            reader = stack.enter_context(files.read())
            scores = None
            if self.measuring:
                scores = stack.enter_context(self.measuring.of_clip(job, reader, self.window))
            joiner = SideBySide(reader.clip) if self.before_and_after else None
            clip = joiner.clip if joiner else reader.clip
            writer = stack.enter_context(files.write(clip, self.encoding))
            # Opened last, so finished first: `--skip-existing` takes the output as proof of both.
            masks = stack.enter_context(files.write_mask(reader.clip))
            video_filter = VideoFilter(self.recipe, reader.clip.layout, masks is not None)

            def write(pair: tuple[TimedFrame, FilteredFrame]) -> None:
                frame, result = pair
                if scores:
                    scores.add(frame.planes, result.planes)
                if masks and result.motion is not None:
                    masks.write(mask_frame(result.motion, frame))
                planes = joiner.join(frame.planes, result.planes) if joiner else result.planes
                writer.write(replace(frame, planes=planes))

            peak = reader.clip.sensor_peak
            count = run_frames(job, reader, lambda read: _filtered(video_filter, read, peak), write)
            # A reference of the wrong length is no reason to throw the result away.
            mismatch = []
            if scores and (length := scores.mismatch()):
                mismatch.append(
                    f"The reference is {length}; the first {scores.scored:,} frames were scored."
                )
        warnings = [*reader.warnings, *video_filter.warnings, *writer.warnings, *files.warnings]
        record = job.record(
            method=self.method,
            parameters=video_filter.parameters,
            warnings=warnings + mismatch,
            results={"frames": count},
        )
        if scores:
            scores.add_to(record, job.name)
        return record
