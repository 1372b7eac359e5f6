"""Opens any clip for reading or writing, by its name and content."""

from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from fuzzydn.errors import FuzzydnError
from fuzzydn.media.video.clip import (
    DEFAULT_RATE,
    MAX_FRAME_PIXELS,
    WHOLE,
    Clip,
    ClipReader,
    ClipWriter,
    Window,
)
from fuzzydn.media.video.codecs import USUAL_ENCODING, Encoding
from fuzzydn.media.video.containers import MUXERS, Y4M_SUFFIX
from fuzzydn.media.video.pattern import Pattern
from fuzzydn.media.video.y4m import SIGNATURE, Y4mReader, Y4mWriter


def open_clip(
    source: Path | Any,
    window: Window = WHOLE,
    max_pixels: int = MAX_FRAME_PIXELS,
    rate: Fraction = DEFAULT_RATE,
    to_replace: bool = False,
) -> ClipReader:
    """A reader for a file, numbered frames (which get `rate`) or a binary stream of y4m.

    With `to_replace`, a second reader checks each frame that is a picture file.
    """
    if not isinstance(source, Path):
        return Y4mReader(source, window, max_pixels)
    if pattern := Pattern.of(source):
        from fuzzydn.media.video.numbered import NumberedReader

        return NumberedReader(pattern, window, max_pixels, rate, to_replace)
    with source.open("rb") as file:
        head = file.read(len(SIGNATURE))
    if not head:
        raise FuzzydnError("The file is empty. Restore it from a copy, or remove it.")
    if head == SIGNATURE:
        return Y4mReader(source, window, max_pixels)
    from fuzzydn.media.video.ffmpeg.decoder import Decoder

    return Decoder(source, window, max_pixels)


def create_clip(
    target: Path | Any,
    clip: Clip,
    encoding: Encoding = USUAL_ENCODING,
    window: Window = WHOLE,
    as_part: bool = False,
) -> ClipWriter:
    """A writer for a file, in the container that its suffix names, or for a binary stream of y4m.

    `window` is the part of the source that the frames come from. `as_part` writes only the frames,
    for another writer to `adopt`.
    """
    if not isinstance(target, Path) or target.suffix.lower() == Y4M_SUFFIX:
        if clip.container:
            from fuzzydn.media.video.ffmpeg.survey import film_rate

            clip = replace(clip, mean_rate=film_rate(clip) or clip.mean_rate)
        return Y4mWriter(target, clip)
    if (muxer := MUXERS.get(target.suffix.lower())) is None:
        raise FuzzydnError(
            f"Clips cannot be written as {target.suffix or 'files without a suffix'}."
            " Choose a container with --format, such as mkv or mp4."
        )
    from fuzzydn.media.video.ffmpeg.encoder import Encoder

    return Encoder(target, clip, muxer, encoding, window, as_part)
