"""Reads and writes picture files of every format. A format's module loads when it is first met."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import IO, Protocol, cast

from fuzzydn.errors import FuzzydnError
from fuzzydn.media import formats
from fuzzydn.media.limits import MAX_PIXELS, Extent, decoded_bytes
from fuzzydn.media.picture import Metadata, Picture

_NETPBM = ("ppm", "pgm", "pbm")
_MODULES = {
    **dict.fromkeys(_NETPBM, "pnm"),
    **dict.fromkeys(("heic", "avif"), "heif.codec"),
    **{name: f"{name}.codec" for name in ("fits", "gif", "jpeg", "jxl", "png", "raw", "tiff")},
    **dict.fromkeys(formats.READ_ONLY_SUFFIXES.values(), "by_imageio"),
    formats.RAW: "raw.codec",
}


class Codec(Protocol):
    """What each format's module offers. Readers raise any exception for a damaged file.

    Formats that are only read have no `write`.
    """

    def extents(self, file: IO[bytes]) -> list[Extent]: ...

    def read(self, file: IO[bytes], max_pixels: int) -> Picture: ...

    def write(self, picture: Picture, stream: IO[bytes], quality: int | None) -> list[str]: ...


@cache
def _codec(format: str) -> Codec:
    return cast(Codec, import_module(f"fuzzydn.media.{_MODULES.get(format, format)}"))


def _format_of(file: IO[bytes], suffix: str) -> str:
    head = file.read(formats.SIGNATURE_BYTES)
    file.seek(0)
    if not head:
        raise FuzzydnError("The file is empty. Restore it from a copy, or remove it.")
    found = formats.format_of_content(head)
    # Most RAW and microscope formats are TIFF inside, and would pass for their own thumbnail.
    if found in (None, "tiff"):
        named = formats.READ_ONLY_SUFFIXES.get(suffix := suffix.lower())
        if named and (found is None or named == formats.RAW):
            return named
        found = formats.UNSUPPORTED_SUFFIXES.get(suffix, found)
    if found is None:
        raise FuzzydnError(
            "It is not a picture, or its start is damaged. fuzzydn reads PNG, JPEG, TIFF, WebP,"
            " GIF, BMP, PPM/PGM/PBM, HEIC, AVIF, JPEG XL, FITS, OpenEXR and camera RAW."
        )
    if found == "clip":
        raise FuzzydnError(
            "It is a video, not a picture. Use `fuzzydn video`, and first rename it if it has a"
            " picture's suffix."
        )
    if found not in (*formats.PICTURE_SUFFIXES.values(), *formats.READ_ONLY_SUFFIXES.values()):
        raise FuzzydnError(formats.cannot_read(found))
    return found


@contextmanager
def _opened(source: Path | bytes) -> Iterator[tuple[IO[bytes], Codec]]:
    """The file and its codec. Whatever goes wrong while it is read becomes a `FuzzydnError`."""
    name = "picture"
    try:
        with io.BytesIO(source) if isinstance(source, bytes) else source.open("rb") as file:
            if not file.seekable():
                with _opened(file.read()) as piped:
                    yield piped
                return
            format = _format_of(file, "" if isinstance(source, bytes) else source.suffix)
            name = formats.title(format) if format.islower() else format
            yield file, _codec(format)
    except (FuzzydnError, ImportError):
        raise
    except MemoryError as error:
        raise FuzzydnError("There is not enough memory to decode it. Try fewer --jobs.") from error
    except Exception as error:
        if isinstance(error, OSError) and error.strerror:
            raise FuzzydnError(f"It cannot be read: {error.strerror}.") from error
        # Decoders report bad data with every exception type there is.
        cause = str(error).rstrip(".") or type(error).__name__
        raise FuzzydnError(
            f"The {name} file is truncated or damaged ({cause}). Restore it from a copy."
        ) from error


def read_picture(source: Path | bytes, max_pixels: int = MAX_PIXELS) -> Picture:
    """Decode a file, or a file's bytes, in the format that its content shows."""
    with _opened(source) as (file, codec):
        return codec.read(file, max_pixels)


def decoded_size(source: Path | bytes) -> int:
    """About how many bytes the pages will take, from the headers alone."""
    with _opened(source) as (file, codec):
        return decoded_bytes(codec.extents(file))


def write_picture(
    picture: Picture, stream: IO[bytes], format: str | None = None, quality: int | None = None
) -> list[str]:
    """Write to a seekable `stream`, and return a warning for each thing that could not be kept.

    `format` is a format's name or suffix; without it the picture keeps its own, or becomes a TIFF
    if that is only read. `quality`, from 1 to 100, applies to the lossy formats.
    """
    own = picture.format if formats.is_written(picture.format) else formats.READ_ONLY_BECOMES
    target = formats.format_named(format or own)
    if target == "pnm" and picture.format in _NETPBM:
        target = picture.format
    warnings: list[str] = []
    if target != picture.format or isinstance(picture.stored, Metadata):
        from fuzzydn.media.conversion import converted

        picture, warnings = converted(picture, target)
    return list(dict.fromkeys(warnings + _codec(target).write(picture, stream, quality)))


def warm_up() -> None:
    """Compile the kernels that reading and writing use, which are all PNG's."""
    import numpy as np

    noise = np.random.default_rng(0).integers(0, 256, (512, 512), np.uint8)
    file = io.BytesIO()
    write_picture(Picture.from_arrays(noise), file)
    read_picture(file.getvalue())
