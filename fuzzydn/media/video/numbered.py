"""A clip that is a run of picture files."""

import filecmp
import shutil
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from fuzzydn.errors import FuzzydnError
from fuzzydn.kernels.scale import find_scale
from fuzzydn.layout import Frame
from fuzzydn.media import exif
from fuzzydn.media.files import read_picture, write_picture
from fuzzydn.media.formats import PICTURE_SUFFIXES
from fuzzydn.media.picture import Picture, channel_count
from fuzzydn.media.readback.refusals import not_as_written
from fuzzydn.media.video.clip import Clip, ClipReader, ClipWriter, Colour, TimedFrame, Window
from fuzzydn.media.video.ffmpeg import process as ffmpeg
from fuzzydn.media.video.ffmpeg.decoder import Decoder
from fuzzydn.media.video.ffmpeg.encoder import FrameFeed, video_filters, with_matrix
from fuzzydn.media.video.losses import lost_in_bare_frames
from fuzzydn.media.video.pattern import DPX_SUFFIX, Pattern
from fuzzydn.media.video.pixels import Pixels

if TYPE_CHECKING:
    from fuzzydn.media.readback.pictures import Original

FIRST_NUMBER = 1
_SAMPLED_FRAMES = 9
_TURNS = {
    2: (180, True), 3: (180, False), 4: (0, True), 5: (-90, True), 6: (-90, False), 7: (90, True),
    8: (90, False),
}  # fmt: skip
"""By EXIF orientation: a clip's `rotation`, and whether it is `mirrored`."""
_FRAME_ENCODERS = {"png": "png", "tiff": "tiff", "jpeg": "mjpeg", "webp": "libwebp", "bmp": "bmp"}
_FRAME_OPTIONS = {
    "png": ["-compression_level", "2", "-pred", "paeth"],
    "tiff": ["-compression_algo", "deflate"],
    "mjpeg": ["-qmin", "1", "-q:v", "1"],
    "libwebp": ["-lossless", "1"],
}


@dataclass(frozen=True)
class Numbered:
    """A frame's origin: its number, and its file's metadata as a picture without pages.

    `original` is set if that file is to be replaced. `planes` were read from the file at `path`.
    """

    number: int
    picture: Picture | None = None
    original: "Original | None" = None
    path: Path | None = None
    planes: Frame = ()


def number_of(frame: TimedFrame, index: int) -> int:
    """The number to write the `index`th frame under."""
    return frame.origin.number if isinstance(frame.origin, Numbered) else FIRST_NUMBER + index


def _turn_of(origin: Numbered) -> tuple[float, bool]:
    assert origin.picture is not None
    return _TURNS.get(exif.orientation(origin.picture.stored.metadata().exif), (0, False))


def _planes_of(picture: Picture) -> tuple[Frame, Pixels]:
    page, layout = picture.pages[0], picture.layout
    plain = channel_count(page) - layout.alpha == (3 if layout.colour else 1)
    unsigned = page.dtype.kind == "u" and page.dtype.itemsize <= 2
    if len(picture.pages) > 1 or not plain or not unsigned or picture.model_of(0) != "plain":
        raise FuzzydnError(
            "A frame must be one grey or RGB picture of 8 or 16 bits. Convert the frames, or filter"
            " them one by one with `fuzzydn denoise`."
        )
    kind: Any = "rgb" if layout.colour else "grey"
    pixels = Pixels(kind, 8 * page.dtype.itemsize, alpha=layout.alpha)
    samples = page.reshape(*page.shape[:2], -1)
    return tuple(np.ascontiguousarray(samples.transpose(2, 0, 1), pixels.dtype)), pixels


class NumberedReader(ClipReader):
    def __init__(
        self,
        pattern: Pattern,
        window: Window,
        max_pixels: int,
        rate: Fraction,
        to_replace: bool = False,
    ) -> None:
        self._pattern, self._max_pixels, self._to_replace = pattern, max_pixels, to_replace
        self._numbers = pattern.numbers()
        if not self._numbers:
            raise FuzzydnError(f"No file matches it, such as {pattern.path(FIRST_NUMBER)}.")
        self._decoder = None
        if pattern.suffix == DPX_SUFFIX:
            self._decoder = Decoder(pattern, max_pixels=max_pixels)
            clip = replace(self._decoder.clip, container=None, time_base=None)
        else:
            planes, pixels, origin = self._read(self._numbers[0])
            height, width = planes[0].shape
            clip = Clip(width, height, pixels, colour=Colour(range="pc"), from_pictures=True)
            rotation, mirrored = _turn_of(origin)
            peak = self._sensor_peak(pixels)
            clip = replace(clip, sensor_peak=peak, rotation=rotation, mirrored=mirrored)
        super().__init__(replace(clip, rate=rate, duration=len(self._numbers) / rate), window)
        if missing := self._numbers[-1] - self._numbers[0] + 1 - len(self._numbers):
            self.warnings.append(f"Its numbers have gaps ({missing:,} missing), which were closed.")

    def _read(self, number: int, to_replace: bool = False) -> tuple[Frame, Pixels, Numbered]:
        path, original = self._pattern.path(number), None
        try:
            picture = read_picture(path, self._max_pixels)
            if to_replace:
                from fuzzydn.media.readback.pictures import check_original

                original = check_original(path, picture, self._max_pixels)
            planes, pixels = _planes_of(picture)
            described = replace(picture, pages=[])
            return planes, pixels, Numbered(number, described, original, path, planes)
        except FuzzydnError as error:
            raise FuzzydnError(f"{path.name}: {error}") from error

    def _sensor_peak(self, pixels: Pixels) -> int | None:
        """Cameras put 10, 12 or 14 bits into 16-bit files. A few frames from all over tell."""
        if pixels.bits == 8:
            return None
        peak = 0
        for index in np.unique(np.linspace(0, len(self._numbers) - 1, _SAMPLED_FRAMES, dtype=int)):
            planes = self._read(self._numbers[index])[0]
            colours = planes[:-1] if pixels.alpha else planes
            peak = max(peak, *(int(find_scale(plane).high) for plane in colours))
            if peak == pixels.peak:
                return None
        return peak

    def _picture(self, number: int) -> tuple[Frame, Numbered]:
        planes, pixels, origin = self._read(number, self._to_replace)
        clip, (height, width) = self.clip, planes[0].shape
        if (width, height, pixels) != (clip.width, clip.height, clip.pixels):
            raise FuzzydnError(
                f"{self._pattern.path(number).name} is {width} x {height} {pixels}, but the first"
                f" frame is {clip.width} x {clip.height} {clip.pixels}. Make all frames alike."
            )
        if _turn_of(origin) != (clip.rotation, clip.mirrored):
            self.warn("The frames' orientation tags differ; a clip shows all like the first.")
        return planes, origin

    def _frames(self) -> Iterator[TimedFrame]:
        decoded = iter(self._decoder or ())
        for index, number in enumerate(self._numbers):
            time = index / self.clip.rate
            if self.window.is_after(time):
                return
            frame = next(decoded, None)
            if self._decoder and (frame is None or self._decoder.has_faults):
                raise FuzzydnError(
                    f"A frame near {self._pattern.path(number).name} is missing or damaged."
                    " Restore it, or number the frames without gaps."
                )
            if not self.window.is_before(time):
                planes, origin = (
                    (frame.planes, Numbered(number)) if frame else self._picture(number)
                )
                yield TimedFrame(planes, time, 1 / self.clip.rate, origin)

    def close(self) -> None:
        if self._decoder:
            self._decoder.close()


class _PictureWriter(ClipWriter):
    """For frames that were pictures: each keeps its own metadata."""

    def __init__(self, pattern: Pattern, clip: Clip) -> None:
        super().__init__(clip)
        self._pattern, self._count = pattern, 0

    def write(self, frame: TimedFrame) -> None:
        origin = frame.origin if isinstance(frame.origin, Numbered) else Numbered(0)
        path, source = self._pattern.path(self._count), origin.path
        self._count += 1
        is_same = len(origin.planes) == len(frame.planes) and all(
            map(np.array_equal, origin.planes, frame.planes)
        )
        if source and is_same and source.suffix.lower() == self._pattern.suffix:
            shutil.copyfile(source, path)
            if origin.original and not filecmp.cmp(source, path, shallow=False):
                raise not_as_written("other bytes")
        else:
            self._encode(frame.planes, origin, path)

    def _encode(self, planes: Frame, origin: Numbered, path: Path) -> None:
        page, known = planes[0] if len(planes) == 1 else np.stack(planes, axis=2), origin.picture
        picture = replace(known, pages=[page]) if known else Picture.from_arrays(page)
        with path.open("w+b") as file:
            # A replacement keeps the format of its content, whatever the suffix says.
            format = None if origin.original else self._pattern.suffix
            for warning in write_picture(picture, file, format):
                self.warn(warning)
        if origin.original:
            origin.original.check_replacement(path, picture)

    def finish(self) -> None:
        pass

    def close(self) -> None:
        pass


def _picture_pixels(encoder: str, source: Pixels) -> tuple[Pixels, str]:
    """The planes that a picture file gets, and ffmpeg's name for their arrangement in it."""
    if encoder == "mjpeg":
        return Pixels("yuv"), "yuvj444p"
    if encoder == "dpx" and source.bits in (10, 12) and source.kind != "grey":
        return Pixels("rgb", source.bits), f"gbrp{source.bits}le"
    deep = source.bits > 8 and encoder not in ("bmp", "libwebp")
    order = "le" if encoder in ("tiff", "dpx") else "be"
    if encoder == "pgm" or (source.kind == "grey" and encoder in ("png", "tiff", "dpx", "bmp")):
        return Pixels("grey", 16 if deep else 8), f"gray16{order}" if deep else "gray"
    pixels = Pixels("rgb", 16 if deep else 8, alpha=source.alpha and encoder != "ppm")
    if encoder in ("bmp", "libwebp"):
        return pixels, "bgra" if pixels.alpha or encoder == "libwebp" else "bgr24"
    names = ("rgba", f"rgba64{order}") if pixels.alpha else ("rgb24", f"rgb48{order}")
    return pixels, names[deep]


class _ConvertingWriter(FrameFeed):
    """For the frames of a video: ffmpeg turns them into pictures, by the clip's colour tags."""

    def __init__(self, pattern: Pattern, clip: Clip) -> None:
        super().__init__(clip, clip.time_base or 1 / clip.rate)
        format = PICTURE_SUFFIXES.get(pattern.suffix, "dpx")
        if format not in (*_FRAME_ENCODERS, "ppm", "pgm", "dpx"):
            raise FuzzydnError(f"Frames cannot be written as {format}. Choose PNG or TIFF.")
        self._pattern, self._encoder = pattern, _FRAME_ENCODERS.get(format, format)
        self.stores, self._pixel_format = _picture_pixels(self._encoder, clip.pixels)
        self.exact = False
        self.warnings += lost_in_bare_frames(clip, "a run of pictures")
        if self.stores.bits < clip.pixels.bits or self.stores.alpha < clip.pixels.alpha:
            self.warnings.append(f"{clip.pixels} became {self.stores}. PNG and TIFF keep more.")
        if format == "dpx" and not clip.container and not clip.y4m_header:
            self.warnings.append("The frames have new DPX headers, without time or key codes.")

    def _arguments(self, frames: Sequence[str], first_time: Fraction) -> list[str]:
        filters = video_filters(self.clip, self.stores, self._pixel_format)
        if self._encoder == "mjpeg":  # JPEG knows one matrix and one range.
            filters = video_filters(with_matrix(self.clip), self.clip.pixels, self.clip.pixels.name)
            filters += ",scale=out_color_matrix=bt470bg:out_range=pc"
        return [
            *(*frames, "-vf", filters, "-pix_fmt", self._pixel_format, "-c:v", self._encoder),
            *(*_FRAME_OPTIONS.get(self._encoder, []), "-fps_mode", "passthrough"),
            *("-enc_time_base", "demux", "-start_number", "0", "-y", "-f", "image2"),
            ffmpeg.local_file(self._pattern.for_ffmpeg()),
        ]


def numbered_writer(folder: Path, suffix: str, clip: Clip) -> ClipWriter:
    """Writes `0.png`, `1.png` and so on into `folder`."""
    pattern = Pattern(folder, "", 0, suffix)
    as_pictures = clip.from_pictures and suffix != DPX_SUFFIX
    return _PictureWriter(pattern, clip) if as_pictures else _ConvertingWriter(pattern, clip)
