"""What `fuzzydn inspect` finds in one clip."""

from fractions import Fraction
from itertools import islice

from fuzzydn.batch.io.clips import read_clip
from fuzzydn.batch.job import STREAM, Job
from fuzzydn.batch.records import Record
from fuzzydn.media.video.clip import WHOLE, NoFramesThere, Window
from fuzzydn.methods.video import inspect_frames

FRAMES = 10
LATEST_START = Fraction(60)
"""Clips open with black or titles, so the frames come from the middle, or from this second."""


def _middle(job: Job, max_pixels: int | None) -> Window:
    if job.source == STREAM:
        return WHOLE
    with read_clip(job.source, max_pixels=max_pixels) as reader:
        clip = reader.clip
    spare = (clip.duration or 0) - FRAMES / clip.rate
    return Window(min(max(spare / 2, Fraction(0)), LATEST_START))


def _inspect(job: Job, window: Window, max_pixels: int | None) -> Record:
    with read_clip(job.source, window, max_pixels) as reader:
        clip = reader.clip
        found = inspect_frames((frame.planes for frame in islice(reader, FRAMES)), clip.layout)
    size = {"width": clip.width, "height": clip.height}
    return job.record(warnings=reader.warnings, results=found | size)


def inspect_clip(job: Job, max_pixels: int | None = None) -> Record:
    try:
        return _inspect(job, _middle(job, max_pixels), max_pixels)
    except NoFramesThere:
        # Sound may go on long after the last frame.
        return _inspect(job, WHOLE, max_pixels)
