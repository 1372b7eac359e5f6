"""Checks a clip before it is replaced, and the file that is to replace it."""

import pickle
import tempfile
import zlib
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fuzzydn.errors import FuzzydnError
from fuzzydn.layout import Frame, Plane
from fuzzydn.media.readback.likeness import BLOCK, block_means, brightness, is_slight
from fuzzydn.media.readback.refusals import Refused, not_as_written, readers_disagree
from fuzzydn.media.video.clip import WHOLE, Clip, ClipReader, ClipWriter, Part, TimedFrame
from fuzzydn.media.video.ffmpeg.decoder import Decoder
from fuzzydn.media.video.ffmpeg.survey import count_frames, sound_spans
from fuzzydn.media.video.files import open_clip
from fuzzydn.media.video.pixels import Pixels

_CELLS_A_SIDE = 8
_LOSSY_STEP = 16.0
"""Levels of 0-255. At their coarsest, video codecs round the mean of a block about this much."""
_CONVERTED_STEP = 48.0
"""As well as that, a change between full and limited range moves black and white by 16 and 20."""
_SOUND_SLACK = Fraction(1, 2)
"""Seconds. Encoders pad and trim the ends of a track by a few packets."""


def _ffmpeg_opens(y4m: Path, max_pixels: int) -> Decoder | None:
    """y4m needs no ffmpeg, and ffmpeg does not know every header."""
    try:
        return Decoder(y4m, WHOLE, max_pixels)
    except FuzzydnError:
        return None


def check_original(path: Path, reader: ClipReader, frames: int) -> None:
    """Refuse a clip that `reader` found damaged, or in which a second pass finds other `frames`."""
    clip, count = reader.clip, frames
    faults: list[str] = []
    if clip.y4m_header and (decoder := _ffmpeg_opens(path, clip.width * clip.height)):
        decoder.close()
        count, _ = count_frames(path)
    elif clip.container and not reader.damaged:
        count, faults = count_frames(path)
    if reader.damaged or set(faults) - reader.excused:
        raise Refused(
            "It is damaged, so the result would lack frames; the original was kept. Give a DEST"
            " instead of --in-place."
        )
    if count != frames:
        raise readers_disagree(f"{count:,} frames, not {frames:,}")


class _Note(NamedTuple):
    """Of one frame: a checksum if it is stored exactly, or else the means of a few cells."""

    time: Fraction
    content: int | Plane


def _checksum(planes: Frame, pixels: Pixels) -> int:
    checksum = 0
    for plane in pixels.stored(planes):
        checksum = zlib.crc32(plane, checksum)
    return checksum


def _outline(planes: Frame, pixels: Pixels, with_colour: bool) -> Plane:
    means = [
        block_means(plane, *(max(BLOCK, side // _CELLS_A_SIDE) for side in plane.shape))
        for plane in planes[: 1 if pixels.kind == "grey" else 3]
    ]
    if not with_colour:
        means = [brightness(np.dstack(means)) if pixels.kind == "rgb" else means[0]]
    return np.concatenate([part.ravel() for part in means]) / 2 ** (pixels.bits - 8)


class _Watched(ClipWriter):
    def __init__(self, writer: ClipWriter, notes: "FrameNotes") -> None:
        super().__init__(writer.clip)
        self._writer, self._notes, self.warnings = writer, notes, writer.warnings

    def write(self, frame: TimedFrame) -> None:
        self._writer.write(frame)
        self._notes.add(frame, self._writer)

    def adopt(self, parts: Sequence[Part]) -> None:
        self._writer.adopt(parts)
        self._notes.follow(self._writer)

    def finish(self) -> None:
        self._writer.finish()

    def close(self) -> None:
        self._writer.close()


class FrameNotes:
    """What was meant of each frame. It waits in a scratch file, as a clip may have any length."""

    def __init__(self, clip: Clip, max_pixels: int) -> None:
        self._clip, self._max_pixels = clip, max_pixels
        self._stores, self._exact = clip.pixels, True
        self._file = tempfile.SpooledTemporaryFile(1 << 22)  # noqa: SIM115
        self._count = 0

    def close(self) -> None:
        self._file.close()

    def watching(self, writer: ClipWriter) -> ClipWriter:
        """`writer`, with a note taken of each frame."""
        return _Watched(writer, self)

    @property
    def _keeps_planes(self) -> bool:
        own, stored = self._clip.pixels, self._stores
        return (own.kind, own.chroma) == (stored.kind, stored.chroma)

    def _content(self, planes: Frame, pixels: Pixels) -> int | Plane:
        if self._exact:
            return _checksum(planes, pixels)
        return _outline(planes, pixels, self._keeps_planes)

    def follow(self, writer: ClipWriter) -> None:
        self._stores, self._exact = writer.stores, writer.exact

    def _keep(self, note: _Note) -> None:
        pickle.dump(note, self._file)
        self._count += 1

    def add(self, frame: TimedFrame, writer: ClipWriter) -> None:
        self.follow(writer)
        self._keep(_Note(frame.time, self._content(frame.planes, self._clip.pixels)))

    def saved(self) -> list[Any]:
        """The notes as JSON, for a part of a clip."""
        return [(str(time), np.round(content, 2).tolist()) for time, content in self._notes()]

    def restore(self, saved: Iterable[Any]) -> None:
        for time, content in saved:
            self._keep(_Note(Fraction(time), np.array(content)))

    def _notes(self) -> Iterator[_Note]:
        self._file.seek(0)
        return (pickle.load(self._file) for _ in range(self._count))

    def _other_form(self, found: Clip) -> str | None:
        meant, stores, pixels = self._clip, self._stores, found.pixels
        if (found.width, found.height) != (meant.width, meant.height):
            return f"{found.width} x {found.height} pixels, not {meant.width} x {meant.height}"
        # ProRes 4444 decodes to more bits than its encoder takes.
        holds_all = pixels.bits >= stores.bits and pixels.alpha >= stores.alpha
        if not holds_all or (pixels.kind, pixels.chroma) != (stores.kind, stores.chroma):
            return f"{pixels}, not {stores}"
        return None

    def _shows(self, frame: TimedFrame, pixels: Pixels, note: _Note) -> bool:
        content = self._content(frame.planes, pixels)
        if self._exact:
            return bool(content == note.content)
        step = _LOSSY_STEP if self._keeps_planes else _CONVERTED_STEP
        return is_slight(np.subtract(content, note.content), step)

    def _other_frames(self, reader: ClipReader) -> str | None:
        found, frames = reader.clip, iter(reader)
        # Theora stores nothing for a frame that repeats, and so the last one stays on show.
        holds = found.container is not None and found.container.video.codec == "theora"
        shown, coming, lag = None, next(frames, None), None
        for number, note in enumerate(self._notes(), 1):
            if coming and lag is None:
                lag = coming.time - note.time
            if coming and not (holds and coming.time - (lag or 0) > note.time + 1 / found.rate / 2):
                shown, coming = coming, next(frames, None)
            elif not holds:
                return f"{number - 1:,} frames, not {self._count:,}"
            if shown is None or not self._shows(shown, found.pixels, note):
                return f"frame {number:,} has other pixels"
        if coming:
            return f"more than {self._count:,} frames"
        return "it is damaged" if reader.damaged else None

    def _other_sound(self, path: Path) -> str | None:
        source = self._clip.container
        if not (source and any(track.kind == "audio" for track in source.others)):
            return None
        old, new = ([end - start for start, end in sound_spans(p)] for p in (source.path, path))
        if len(new) < len(old):
            return f"{len(new)} sound tracks, not {len(old)}"
        for before, after in zip(old, new, strict=False):
            if after < before - _SOUND_SLACK:
                return f"{float(after):.1f} s of sound, not {float(before):.1f} s"
        return None

    def check_replacement(self, path: Path) -> None:
        """Refuse the clip at `path` unless it has the noted frames, and the original's sound."""
        try:
            second = _ffmpeg_opens(path, self._max_pixels) if self._clip.y4m_header else None
            with second or open_clip(path, WHOLE, self._max_pixels) as reader:
                how = self._other_form(reader.clip) or self._other_frames(reader)
            how = how or self._other_sound(path)
        except FuzzydnError as error:
            raise not_as_written(str(error).split(". ")[0].rstrip(".")) from error
        if how:
            raise not_as_written(how)
