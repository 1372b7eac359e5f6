"""Reads the clean picture or clip that a job is scored against."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np

from fuzzydn.batch.io.clips import read_clip
from fuzzydn.batch.io.pictures import read_source
from fuzzydn.batch.job import Job, explain
from fuzzydn.batch.scoring.clip_scores import shown
from fuzzydn.errors import FuzzydnError
from fuzzydn.layout import Plane
from fuzzydn.media.picture import Picture
from fuzzydn.media.video.clip import Clip, ClipReader, Window
from fuzzydn.media.video.overlap import ahead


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


def _check_alike(clean: Clip, test: Clip) -> None:
    if (clean.width, clean.height) != (test.width, test.height):
        raise FuzzydnError(
            f"The sizes differ: it is {clean.width} x {clean.height}, and the clip under test"
            f" {test.width} x {test.height}. Check that they belong together."
        )
    if (clean.pixels.kind == "rgb") != (test.pixels.kind == "rgb"):
        raise FuzzydnError(
            f"It is {clean.pixels}, and the clip under test {test.pixels}. Convert one of them."
        )


def _at_depth(reader: ClipReader, test: Clip) -> Iterator[Plane]:
    own, other = reader.clip.pixels, test.pixels
    # Deeper YUV gains low bits; deeper RGB and grey are stretched to the new peak.
    factor = 2.0 ** (other.bits - own.bits) if own.kind == "yuv" else other.peak / own.peak
    for frame in reader:
        samples = shown(frame.planes, reader.clip)
        yield samples if factor == 1 else samples * np.float32(factor)


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except (FuzzydnError, OSError) as error:
        raise FuzzydnError(f"The clean clip {path}: {explain(error)}") from error


@contextmanager
def clean_frames(
    path: Path, test: Clip, window: Window, max_pixels: int | None
) -> Iterator[Iterator[Plane]]:
    """What is `shown` of each frame of a reference, on the scale of the clip under `test`."""

    def frames(reader: ClipReader) -> Iterator[Plane]:
        with _naming(path):
            yield from _at_depth(reader, test)

    with ExitStack() as stack:
        with _naming(path):
            reader = stack.enter_context(read_clip(path, window, max_pixels, test.rate))
            _check_alike(reader.clip, test)
        yield stack.enter_context(ahead(frames(reader)))
