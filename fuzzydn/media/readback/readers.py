"""Each picture format's second reader: a library other than the one behind its codec.

To add a format, write a generator of its pages and list it in `READERS`.
"""

import logging
import re
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import imagecodecs
import numpy as np
from PIL import Image, ImageOps

from fuzzydn.media import formats
from fuzzydn.media.picture import Page
from fuzzydn.media.pillow_pages import page_of
from fuzzydn.media.readback import fits, tiff

Seen = Page | tuple[Page, ...]
"""A page, turned only if the codec turns it; or each right way to show it, stored samples last."""


class SecondReader(NamedTuple):
    """`pages` raises on a damaged file, and ends early where its library lacks a feature.

    `step` is None for a file that holds its samples exactly. For a lossy one it is how coarsely, in
    levels of 0-255, the file rounds the mean of a block. `objection` says why a file must not be
    replaced at all.
    """

    pages: Callable[[Path], Iterator[Seen]]
    step: Callable[[Path], float | None] = lambda path: None
    objection: Callable[[Path], str | None] = lambda path: None


_WEBP_STEP = 16.0
"""VP8's coarsest quantiser for a block's mean; the file does not say which quality made it."""
_TRANSFORM_STEP = 16.0
"""HEIC, AVIF and JPEG XL do not record their quality either, and are allowed as much as WebP."""
_HEIF_HEADER_BYTES = 1 << 16
_GIF_STEP = 16.0
"""About the distance between neighbours among the 256 colours of a photograph."""
_JPEG_BLOCK = 8
_CHROMA_GAIN = 1.772
"""An error in Cb moves blue this many times as far."""
_LIBPNG_LONGEST_SIDE = 1_000_000
_PNM_HEADER_BYTES = 1 << 20

# Their remarks on metadata would reach the terminal without the file's name.
warnings.filterwarnings("ignore", module=r"PIL\.")
logging.getLogger("imagecodecs").setLevel(logging.ERROR)


def _opened(plugin: Callable[[Any], Image.Image], file: Any) -> Any:
    """None for a variant that Pillow lacks. `Image.open` would apply its own limit on size."""
    try:
        return plugin(file)
    except (SyntaxError, OSError, ValueError):
        return None


def _shown(image: Image.Image) -> Page:
    image.load()
    if image.mode.startswith("I"):
        return np.asarray(image).astype(np.uint16)
    if image.mode == "P":
        return page_of(image, "RGBA" if image.has_transparency_data else "RGB")
    return page_of(image, image.mode)


def _png(path: Path) -> Iterator[Seen]:
    data = path.read_bytes()
    if max(int.from_bytes(data[16:20]), int.from_bytes(data[20:24])) > _LIBPNG_LONGEST_SIDE:
        return
    position = 8
    while (kind := data[position + 4 : position + 8]) not in (b"acTL", b"IDAT", b""):
        position += 12 + int.from_bytes(data[position : position + 4])
    # libpng knows only the first picture of an animation.
    yield imagecodecs.png_decode(data)
    if kind == b"acTL":
        yield from _later_png_frames(path)


def _later_png_frames(path: Path) -> Iterator[Seen]:
    from PIL import PngImagePlugin

    with path.open("rb") as file:
        image = PngImagePlugin.PngImageFile(file)
        # Pillow blends and clears frames rightly only in opaque pictures of 8 bits.
        if image.mode in ("L", "RGB") and not image.has_transparency_data:
            for index in range(1, image.n_frames):
                image.seek(index)
                yield _shown(image)


def _jpeg(path: Path) -> Iterator[Seen]:
    from PIL import JpegImagePlugin

    with path.open("rb") as file:
        if (image := _opened(JpegImagePlugin.jpeg_factory, file)) is None:
            return
        for index in range(getattr(image, "n_frames", 1)):
            try:
                image.seek(index)
            except (SyntaxError, ValueError, EOFError, IndexError):
                return  # Editors often leave an index behind that points at nothing.
            yield _shown(image)


def _jpeg_step(path: Path) -> float:
    from PIL import JpegImagePlugin

    with path.open("rb") as file:
        tables = getattr(_opened(JpegImagePlugin.JpegImageFile, file), "quantization", {})
    coarsest = max((table[0] for table in tables.values()), default=255)
    return _CHROMA_GAIN * coarsest / _JPEG_BLOCK


def _webp_kinds(path: Path) -> set[bytes]:
    """The names of its chunks, and of those inside its frames."""
    kinds = set()
    with path.open("rb") as file:
        file.seek(12)
        while len(head := file.read(8)) == 8:
            kinds.add(head[:4])
            size = 16 if head[:4] == b"ANMF" else int.from_bytes(head[4:], "little")
            file.seek(size + size % 2, 1)
    return kinds


def _webp(path: Path) -> Iterator[Seen]:
    from PIL import WebPImagePlugin

    if b"ANMF" in _webp_kinds(path):
        frames = imagecodecs.webp_decode(path.read_bytes(), index=None)
        yield from frames.reshape(-1, *frames.shape[-3:])
    else:
        with path.open("rb") as file:
            yield _shown(WebPImagePlugin.WebPImageFile(file))


def _gif(path: Path) -> Iterator[Seen]:
    from PIL import GifImagePlugin

    with path.open("rb") as file:
        if (image := _opened(GifImagePlugin.GifImageFile, file)) is None:
            return
        size = image.size
        for index in range(getattr(image, "n_frames", 1)):
            image.seek(index)
            table = image.global_palette or getattr(image, "_frame_palette", None)
            # Pillow composes wrongly with a table of greys, and when a frame enlarges the canvas.
            if index and (table is None or image.mode == "L" or image.size != size):
                return
            yield _shown(image)
            # Viewers differ in what a frame that is cleared leaves behind.
            if image.disposal_method > 1:
                return


def _bmp(path: Path) -> Iterator[Seen]:
    from PIL import BmpImagePlugin

    with path.open("rb") as file:
        file.seek(14)
        bits_at = 24 if file.read(4) == b"\x0c\0\0\0" else 28
        file.seek(bits_at)
        bits = int.from_bytes(file.read(2), "little")
        file.seek(0)
        image = _opened(BmpImagePlugin.BmpImageFile, file)
        # Where a palette is black and white, or greys, Pillow assumes the usual depth for that.
        if image and {"1": 1, "L": 8}.get(image.mode, bits) == bits:
            yield _shown(image)


def _pnm(path: Path) -> Iterator[Seen]:
    from PIL import PpmImagePlugin

    with path.open("rb") as file:
        image = _opened(PpmImagePlugin.PpmImageFile, file)
        # Pillow's other decoders are written in Python, and take minutes over a photograph.
        if image and image.tile[0][0] == "raw":
            yield _shown(image)


def _pnm_step(path: Path) -> float | None:
    with path.open("rb") as file:
        kind, *numbers = re.sub(rb"#[^\r\n]*", b"", file.read(_PNM_HEADER_BYTES)).split(None, 4)
    # Filters work between the levels of a file with another maximum value.
    peak = 255 if kind in (b"P1", b"P4") else int(numbers[2])
    return None if peak in (255, 65535) else 255 / peak


def _heic(path: Path) -> Iterator[Seen]:
    """The decoder is the codec's, but here libheif finds, crops and turns the pictures itself."""
    file = formats.library("heic").open_heif(path, convert_hdr_to_8bit=False)
    for image in sorted(file, key=lambda image: not image.info["primary"]):
        yield np.asarray(image)


def _avif(path: Path) -> Iterator[Seen]:
    from PIL import AvifImagePlugin

    with path.open("rb") as file:
        # Pillow does not crop.
        if AvifImagePlugin.SUPPORTED and b"clap" not in file.read(_HEIF_HEADER_BYTES):
            file.seek(0)
            if image := _opened(AvifImagePlugin.AvifImageFile, file):
                yield _shown(ImageOps.exif_transpose(image))


def _jxl_step(path: Path) -> float | None:
    from fuzzydn.media.jxl.codec import is_exact

    return None if is_exact(path.read_bytes()) else _TRANSFORM_STEP


def _jxl_objection(path: Path) -> str | None:
    from fuzzydn.media.jxl.codec import objection

    return objection(path.read_bytes())


def _only_one_library(path: Path) -> Iterator[Seen]:
    """The replacement is still read back, by the format's own reader."""
    return iter(())


READERS = {
    "png": SecondReader(_png),
    "jpeg": SecondReader(_jpeg, _jpeg_step),
    "tiff": SecondReader(tiff.pages, tiff.step),
    "webp": SecondReader(_webp, lambda path: _WEBP_STEP if b"VP8 " in _webp_kinds(path) else None),
    "gif": SecondReader(_gif, lambda path: _GIF_STEP),
    "bmp": SecondReader(_bmp),
    "heic": SecondReader(_heic, lambda path: _TRANSFORM_STEP),
    "avif": SecondReader(_avif, lambda path: _TRANSFORM_STEP),
    "fits": SecondReader(fits.pages, fits.step),
    "jxl": SecondReader(_only_one_library, _jxl_step, _jxl_objection),
    "exr": SecondReader(_only_one_library),
    **dict.fromkeys(("pbm", "pgm", "ppm", "pnm"), SecondReader(_pnm, _pnm_step)),
}
