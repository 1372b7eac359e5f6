"""Pictures and files for the tests of `fuzzydn.media`, made without it."""

import io
import struct
import zlib
from dataclasses import replace

import numpy as np
import tifffile
from PIL import Image, ImageCms, ImageSequence

from fuzzydn.media.files import read_picture, write_picture

XMP = b'<x:xmpmeta xmlns:x="adobe:ns:meta/">caf\xc3\xa9</x:xmpmeta>'
IPTC = b"\x1c\x02\x00\x00\x02\x00\x04\x1c\x02\x78\x00\x08A lizard"
ICC = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
PNG_CHANNELS = {0: 1, 2: 3, 3: 1, 4: 2, 6: 4}
GEO = [
    (33550, "d", 3, (30.0, 30.0, 0.0), True),
    (33922, "d", 6, (0, 0, 0, 4e5, 5e6, 0), True),
    (34735, "H", 8, (1, 1, 0, 1, 3072, 0, 1, 32633), True),
]


def tiff_of(array, **options):
    file = io.BytesIO()
    tifffile.imwrite(file, array, **options)
    return file.getvalue()


def exif_block(orientation=6):
    exif = Image.Exif()
    exif[271], exif[274] = "Maker", orientation
    exif.get_ifd(34665)[36867] = "2020:01:02 03:04:05"
    exif.get_ifd(34853)[1] = "N"
    return exif.tobytes()


def assert_has_exif(image, orientation=6):
    exif = image.getexif()
    assert (exif[271], exif.get(274, 1)) == ("Maker", orientation)
    assert exif.get_ifd(34665)[36867] == "2020:01:02 03:04:05"
    assert exif.get_ifd(34853)[1] == "N"


def noise(shape, peak=255, seed=0):
    dtype = np.uint8 if peak < 256 else np.uint16
    return np.random.default_rng(seed).integers(0, peak, shape, dtype, endpoint=True)


def scene(height=40, width=56, channels=3, grain=2):
    """Smooth waves, between levels 50 and 200, with a little grain."""
    y, x, c = np.ogrid[:height, :width, :channels]
    waves = 125 + 40 * np.sin(x / 9 + c) + 25 * np.cos(y / 7 - c)
    page = np.rint(waves + np.random.default_rng(1).normal(0, grain, waves.shape)).astype(np.uint8)
    return page[..., 0] if channels == 1 else page


def saved(image, format, **options):
    image = Image.fromarray(image) if isinstance(image, np.ndarray) else image
    file = io.BytesIO()
    image.save(file, format, **options)
    return file.getvalue()


def animated(frames, format, **options):
    first, *rest = map(Image.fromarray, frames)
    return saved(first, format, save_all=True, append_images=rest, **options)


def opened(data):
    return Image.open(io.BytesIO(data))


def frames_of(data, mode="RGBA"):
    """Each frame as Pillow shows it, and its duration."""
    frames, durations = [], []
    for frame in ImageSequence.Iterator(opened(data)):
        frames.append(np.asarray(frame.convert(mode)))
        durations.append(frame.info.get("duration"))
    return frames, durations


def written(picture, format=None, quality=None):
    file = io.BytesIO()
    warnings = write_picture(picture, file, format, quality)
    return file.getvalue(), warnings


def rewritten(data, format=None, quality=None, change=None):
    """`data` decoded and written again, and the warnings. `change` edits each page in place."""
    picture = read_picture(data)
    pages = [page.copy() for page in picture.pages]
    for page in pages if change else ():
        change(page)
    return written(replace(picture, pages=pages), format, quality)


def silently_rewritten(data, format=None, **options):
    result, warnings = rewritten(data, format, **options)
    assert warnings == []
    return result


def png_chunk(kind, body):
    return struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))


def png_chunks(data):
    chunks, position = [], 8
    while position < len(data):
        length, kind = struct.unpack_from(">I4s", data, position)
        chunks.append((kind, data[position + 8 : position + 8 + length]))
        position += 12 + length
    return chunks


def png_of(chunks):
    return b"\x89PNG\r\n\x1a\n" + b"".join(png_chunk(*chunk) for chunk in chunks)


def _png_lines(samples, depth):
    """Rows as the specification words them, taking the five filters in turn."""
    bits = samples.reshape(len(samples), -1, 1) >> np.arange(depth)[::-1] & 1
    rows = np.packbits(bits.reshape(len(samples), -1), axis=1).astype(int)
    step = max(1, samples[0, 0].size * depth // 8)
    padded = np.pad(rows, ((1, 0), (step, 0)))
    left, above, corner = padded[1:, :-step], padded[:-1, step:], padded[:-1, :-step]
    neighbours = np.stack([left, above, corner])
    paeth = np.choose(np.abs(left + above - corner - neighbours).argmin(axis=0), neighbours)
    guesses = [0 * rows, left, above, (left + above) // 2, paeth]
    kinds = [(y + rows.shape[1]) % 5 for y in range(len(rows))]
    return b"".join(bytes([k, *(rows[y] - guesses[k][y]) % 256]) for y, k in enumerate(kinds))


def png_stream(samples, depth=8, interlaced=False):
    grids = [(0, 0, 8, 8), (0, 4, 8, 8), (4, 0, 8, 4), (0, 2, 4, 4), (2, 0, 4, 2), (0, 1, 2, 2)]
    grids = [*grids, (1, 0, 2, 1)] if interlaced else [(0, 0, 1, 1)]
    passes = [samples[top::rows, left::columns] for top, left, rows, columns in grids]
    return zlib.compress(b"".join(_png_lines(part, depth) for part in passes if part.size))


def png_header(width, height, depth=8, colour_type=2, interlaced=False):
    return b"IHDR", struct.pack(">IIBBxxB", width, height, depth, colour_type, interlaced)


def made_png(samples, depth, colour_type, interlaced=False, before=(), after=()):
    stream = png_stream(samples, depth, interlaced)
    header = png_header(samples.shape[1], len(samples), depth, colour_type, interlaced)
    pixels = [(b"IDAT", stream[:5]), (b"IDAT", b""), (b"IDAT", stream[5:])]
    return png_of([header, *before, *pixels, *after, (b"IEND", b"")])


def jpeg_segment(marker, body):
    return bytes([0xFF, marker]) + struct.pack(">H", len(body) + 2) + body


def tagged_jpeg(page, orientation=6, **options):
    """With EXIF, a profile, XMP, IPTC, a resolution and a comment."""
    resources = b"8BIM\x04\x04\0\0" + struct.pack(">I", len(IPTC)) + IPTC
    extra = jpeg_segment(0xED, b"Photoshop 3.0\0" + resources)
    tags = {"exif": exif_block(orientation), "icc_profile": ICC, "xmp": XMP, "dpi": (300, 300)}
    return saved(page, "JPEG", extra=extra, comment=b"by the sea", **tags | options)


def dng_of(mosaic, orientation=1):
    """An RGGB sensor of 12 bits with sRGB's primaries, in light that is twice as green as red."""
    to_camera = (32406, -15372, -4986, -9689, 18758, 415, 557, -2040, 10570)
    tags = [
        (271, "s", 0, "Maker", True),
        (274, "H", 1, orientation, True),
        (33421, "H", 2, (2, 2), True),
        (33422, "B", 4, (0, 1, 1, 2), True),
        (50706, "B", 4, (1, 4, 0, 0), True),
        (50708, "s", 0, "Box camera", True),
        (50717, "H", 1, 4095, True),
        (50721, "2i", 9, [n for value in to_camera for n in (value, 10000)], True),
        (50728, "2I", 3, (1, 2, 1, 1, 1, 1), True),
    ]
    return tiff_of(mosaic.astype(np.uint16), photometric="cfa", metadata=None, extratags=tags)
