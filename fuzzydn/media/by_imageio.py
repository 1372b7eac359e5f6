"""The further formats that imageio has plugins for. They are only read, and only for their pixels.

The plugin is always named: left to choose, imageio tries one program after another.
"""

import struct
from typing import IO, Any

import imagecodecs
import imageio.v2
import imageio.v3
import numpy as np
from PIL import Image

from fuzzydn.layout import Layout
from fuzzydn.media import formats
from fuzzydn.media.limits import Extent, check_extents
from fuzzydn.media.picture import Metadata, Model, Page, Picture
from fuzzydn.media.samples import native, rescaled

_PILLOW_FORMATS = ("JPEG2000", "PSD", "QOI", "DDS", "ICO", "ICNS", "SGI", "SUN", "PCX", "TGA")
_AS_THEY_ARE = ("L", "LA", "RGB", "RGBA", "CMYK", "I;16", "F")
_J2K_START = b"\xff\x4f\xff\x51"


def _pillow_image(file: IO[bytes]) -> Image.Image:
    file.seek(0)
    try:
        return Image.open(file, formats=_PILLOW_FORMATS)
    except Image.UnidentifiedImageError as error:
        raise ValueError(
            "its header is damaged, or of a kind that imageio does not read"
        ) from error


def _is_dicom(file: IO[bytes]) -> bool:
    file.seek(0)
    return formats.format_of_content(file.read(formats.SIGNATURE_BYTES)) == "DICOM"


def extents(file: IO[bytes]) -> list[Extent]:
    if _is_dicom(file):
        return [Extent(file.seek(0, 2), 1, 2)]
    return [Extent(*_pillow_image(file).size, 4)]


def _unwrapped(page: Page, tags: Any) -> Page:
    """The plugin stores rescaled values in a signed type that fits them only without a sign."""
    rising = tags.get("RescaleSlope", 1) > 0 and tags.get("RescaleIntercept", 0) >= 0
    if page.dtype.kind == "i" and rising and not tags.get("PixelRepresentation"):
        return page.view(f"u{page.itemsize}")
    return page


def _dicom(file: IO[bytes], max_pixels: int) -> tuple[list[Page], Model]:
    file.seek(0)
    data = file.read()
    head = data[: data.find(b"\xe0\x7f\x10\0")]
    compressed = (b"1.2.840.10008.1.2.4", b"1.2.840.10008.1.2.5", b"1.2.840.10008.1.2.1.99")
    if b"MONOCHROME" not in head or any(syntax in head for syntax in compressed):
        raise formats.Unsupported(formats.cannot_read("compressed or colour DICOM"))
    reader: Any = imageio.v2.get_reader(data, "DICOM", "i", progress=False)  # type: ignore[arg-type]
    with reader:
        tags, count = reader.get_meta_data(0), reader.get_length()
        check_extents([Extent(tags["Columns"], tags["Rows"], 4, count)], max_pixels)
        pages = [_unwrapped(np.array(reader.get_data(index)), tags) for index in range(count)]
    return pages, "white is zero" if b"MONOCHROME1" in head else "plain"


def _deep_jpeg_2000(file: IO[bytes]) -> Page | None:
    """Pillow would reduce colour of over 8 bits to 8."""
    file.seek(0)
    data = file.read()
    channels, depth = struct.unpack_from(">HB", data, data.index(_J2K_START) + 40)
    if channels == 1 or not 8 < depth + 1 <= 16:
        return None
    return rescaled(imagecodecs.jpeg2k_decode(data), (2 << depth) - 1, 0xFFFF)


def _by_pillow(file: IO[bytes], image: Image.Image) -> Page:
    if image.format == "JPEG2000" and (deep := _deep_jpeg_2000(file)) is not None:
        return deep
    wider = "L" if image.mode == "1" else "RGBA" if image.has_transparency_data else "RGB"
    file.seek(0)
    # The file's first picture in Photoshop's numbering, which is the flattened one, has index 1.
    page = imageio.v3.imread(
        file.read(),
        plugin="pillow",
        index=image.tell(),
        mode=None if image.mode in _AS_THEY_ARE else wider,
    )
    return page > 0 if image.mode == "1" else native(np.array(page))


def read(file: IO[bytes], max_pixels: int) -> Picture:
    model: Model
    if _is_dicom(file):
        pages, model = _dicom(file, max_pixels)
        metadata = Metadata(others=("DICOM tags",))
    else:
        image = _pillow_image(file)
        check_extents([Extent(*image.size, 4)], max_pixels)
        pages, model = [_by_pillow(file, image)], "cmyk" if image.mode == "CMYK" else "plain"
        others = ("further layers, sizes or tags (imageio reads only the main picture)",)
        metadata = Metadata(icc=image.info.get("icc_profile") or b"", others=others)
    layout = Layout(True, False) if model == "cmyk" else Layout.usual(pages[0])
    return Picture(pages, layout, "imageio", metadata, page_models=(model,) * len(pages))
