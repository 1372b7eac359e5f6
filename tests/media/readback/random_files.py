"""Random valid picture files, made and read without fuzzydn, and ways to damage them."""

import io
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image, ImageSequence

from tests.media.support import PNG_CHANNELS, made_png, saved


class Made(NamedTuple):
    """`read` gives the pages of this kind of file as `(pages, height, width, channels)`."""

    data: bytes
    read: Callable


def pick(rng, *choices):
    return choices[rng.integers(len(choices))]


def pages_of(rng, count, channels):
    """Unlike waves between 0 and 1, with specks for the filter to find."""
    height, width = rng.integers(24, 70, 2)
    y, x = np.mgrid[:height, :width][..., None]
    phases = rng.uniform(0, 6, (count, 1, 1, channels))
    pages = 0.5 + 0.2 * np.sin(x / 9 + phases) + 0.15 * np.cos(y / 7 - 2 * phases)
    hit = rng.random(pages.shape[:3]) < 0.02
    pages[hit] = rng.integers(2, size=(hit.sum(), 1))
    return pages


def levels(pages, peak=255):
    return np.rint(pages * peak).astype(np.uint8 if peak < 256 else np.uint16)


def ramp(rng, size):
    """A palette in which near indices are near colours."""
    return np.linspace(rng.integers(0, 60, 3), rng.integers(190, 256, 3), size).astype(np.uint8)


def by_pillow(data):
    frames = ImageSequence.Iterator(Image.open(io.BytesIO(data)))
    return np.array([np.asarray(frame.convert("RGBA")) for frame in frames])


def by_libpng(data):
    return np.atleast_3d(imagecodecs.png_decode(data))[None]


def by_tifffile(data):
    with tifffile.TiffFile(io.BytesIO(data)) as file:
        first, samples = file.pages.first, file.series[0].asarray()
        size = first.imagelength, first.imagewidth
        if first.planarconfig == 2:
            samples = np.moveaxis(samples.reshape(-1, first.samplesperpixel, *size), 1, 3)
        samples = samples.reshape(-1, *size, first.samplesperpixel)
        if first.photometric == 3:
            return (first.colormap.T >> 8).astype(np.uint8)[samples[..., 0]]
        return samples


def png(rng):
    kind = pick(rng, 0, 2, 3, 4, 6, "animated")
    if kind == "animated":
        first, *rest = map(Image.fromarray, levels(pages_of(rng, 3, pick(rng, 3, 4))))
        return Made(saved(first, "PNG", save_all=True, append_images=rest, duration=40), by_pillow)
    depth = pick(rng, *{0: (4, 8, 16), 3: (4, 8)}.get(kind, (8, 16)))
    page = levels(pages_of(rng, 1, PNG_CHANNELS[kind])[0], 2**depth - 1)
    before = [(b"PLTE", ramp(rng, 2**depth).tobytes())] * (kind == 3)
    before += [(b"tRNS", b"\0\x80")] * (kind == 3 and pick(rng, 0, 1))
    return Made(made_png(page, depth, kind, pick(rng, False, True), before), by_libpng)


def tiff(rng):
    photometric = pick(rng, "minisblack", "miniswhite", "rgb", "rgb", "separated", "palette")
    alpha = photometric in ("minisblack", "rgb") and pick(rng, False, False, True)
    channels = {"rgb": 3, "separated": 4}.get(photometric, 1) + alpha
    dtype = "u1" if photometric == "palette" else pick(rng, "u1", "u1", "u2", "i2", "f4")
    pages = pages_of(rng, pick(rng, 1, 1, 2, 5), channels)
    pages = (pages if dtype == "f4" else pages * np.iinfo(dtype).max).astype(dtype)
    options = {"photometric": photometric, "byteorder": pick(rng, "<", ">")}
    options |= {"bigtiff": pick(rng, False, False, True), "extrasamples": [2] if alpha else None}
    compressions = [None, None, "lzw", "zlib", "packbits", "zstd"]
    compressions += ["jpeg"] * (dtype == "u1" and photometric == "rgb" and not alpha) * 3
    options["compression"] = compression = pick(rng, *compressions)
    options["predictor"] = compression in ("lzw", "zlib", "zstd") and pick(rng, False, True)
    layouts = [{}, {"rowsperstrip": 16 * int(rng.integers(1, 3))}, {"tile": (16, 32)}]
    options |= pick(rng, *layouts, *[{"truncate": True}] * (compression is None) * 2)
    if photometric == "palette":
        options["colormap"] = ramp(rng, 256).T.astype(np.uint16) * 257
    if channels == 1:
        pages = pages[..., 0]
    elif compression != "jpeg" and pick(rng, False, True):
        pages, options["planarconfig"] = np.moveaxis(pages, 3, 1), "separate"
    file = io.BytesIO()
    tifffile.imwrite(file, pages, **options)
    return Made(file.getvalue(), by_tifffile)


def jpeg(rng):
    mode = pick(rng, "L", "RGB", "RGB", "CMYK")
    pages = [Image.fromarray(page).convert(mode) for page in levels(pages_of(rng, 2, 3))]
    options = {"quality": int(rng.integers(50, 99)), "progressive": pick(rng, False, True)}
    options |= {"subsampling": int(rng.integers(3))} if mode == "RGB" else {}
    if pick(rng, False, False, True):
        options |= {"save_all": True, "append_images": pages[1:]}
    return Made(saved(pages[0], "MPO" if "save_all" in options else "JPEG", **options), by_pillow)


def webp(rng):
    first, *rest = map(Image.fromarray, levels(pages_of(rng, pick(rng, 1, 3), pick(rng, 3, 4))))
    options = {"save_all": True, "append_images": rest, "lossless": pick(rng, False, True)}
    return Made(saved(first, "WEBP", duration=50, **options), by_pillow)


def _indexed(rng, count, colours):
    table = ramp(rng, colours).tobytes()
    for page in levels(pages_of(rng, count, 1)[..., 0], colours - 1):
        (image := Image.fromarray(page)).putpalette(table)
        yield image


def gif(rng):
    first, *rest = _indexed(rng, pick(rng, 1, 4), pick(rng, 16, 200, 256))
    options = {"interlace": pick(rng, False, True), "disposal": pick(rng, 0, 1, 2), "duration": 50}
    return Made(saved(first, "GIF", save_all=True, append_images=rest, **options), by_pillow)


def bmp(rng):
    mode = pick(rng, "L", "P", "RGB", "RGBA")
    page = Image.fromarray(levels(pages_of(rng, 1, 3)[0])).convert(mode)
    return Made(saved(next(_indexed(rng, 1, 200)) if mode == "P" else page, "BMP"), by_pillow)


def ppm(rng):
    peak, is_text = pick(rng, 255, 255, 100, 1023, 65535), pick(rng, False, False, True)
    page = levels(pages_of(rng, 1, 3)[0], peak)
    head = b"P%d\n# made up\n%d %d\n%d\n" % (3 if is_text else 6, page.shape[1], len(page), peak)
    text = " ".join(map(str, page.ravel())).encode() + b"\n"
    body = text if is_text else page.astype(page.dtype.newbyteorder(">")).tobytes()
    return Made(head + body, by_pillow)


def _decoded_by(decode):
    return lambda data: np.atleast_3d(np.asarray(decode(data)))[None]


def heic(rng):
    libheif, file = pytest.importorskip("pillow_heif"), io.BytesIO()
    mode, deep = pick(rng, "RGB", "RGBA"), pick(rng, False, True)
    page = levels(pages_of(rng, 1, len(mode))[0], 65535 if deep else 255)
    options = {"quality": 90, "chroma": pick(rng, 420, 444), "enc_params": {"preset": "ultrafast"}}
    libheif.encode(mode + ";16" * deep, page.shape[1::-1], page.tobytes(), file, **options)
    opened = partial(libheif.open_heif, convert_hdr_to_8bit=False)
    return Made(file.getvalue(), _decoded_by(opened))


def avif(rng):
    page = levels(pages_of(rng, 1, pick(rng, 3, 4))[0])
    options = {"subsampling": pick(rng, "4:2:0", "4:4:4"), "range": pick(rng, "full", "limited")}
    return Made(saved(page, "AVIF", quality=90, speed=10, **options), by_pillow)


def jxl(rng):
    page = levels(pages_of(rng, 1, pick(rng, 1, 3, 4))[0], pick(rng, 255, 65535)).squeeze()
    options = pick(rng, {"lossless": True}, {"lossless": False, "distance": 1.0})
    data = imagecodecs.jpegxl_encode(page, usecontainer=pick(rng, False, True), **options)
    return Made(bytes(data), _decoded_by(imagecodecs.jpegxl_decode))


def fits(rng):
    astropy, file = pytest.importorskip("astropy.io.fits"), io.BytesIO()
    dtype, cube = pick(rng, "u1", "u2", "i2", "i4", "f4"), pages_of(rng, pick(rng, 1, 2, 3), 1)
    cube = (cube if dtype == "f4" else cube * np.iinfo(dtype).max).astype(dtype).squeeze()
    units = [astropy.PrimaryHDU(cube)]
    if kind := pick(rng, None, None, "RICE_1", "GZIP_2"):
        units = [astropy.PrimaryHDU(), astropy.CompImageHDU(cube, compression_type=kind)]
    astropy.HDUList(units).writeto(file, checksum=pick(rng, False, True))

    def read(data):
        samples = astropy.getdata(io.BytesIO(data))
        return samples.reshape(-1, *samples.shape[-2:], 1)

    return Made(file.getvalue(), read)


def exr(rng):
    openexr, file = pytest.importorskip("OpenEXR"), io.BytesIO()
    names = pick(rng, "Y", "RGB", "RGBA", "RGBZ")
    planes = np.moveaxis(pages_of(rng, 1, len(names))[0], 2, 0).astype(pick(rng, "f2", "f4"), "C")
    kind = pick(rng, "NO", "RLE", "ZIP", "PIZ", "PXR24", "DWAA")
    header = {"compression": getattr(openexr, f"{kind}_COMPRESSION")}
    openexr.File(header, dict(zip(names, planes, strict=True))).write(file)

    def read(data):
        channels = openexr.File(io.BytesIO(data), separate_channels=True).channels()
        return np.dstack([channel.pixels for channel in channels.values()])[None]

    return Made(file.getvalue(), read)


MAKERS = {"png": png, "tif": tiff, "jpg": jpeg, "webp": webp, "gif": gif, "bmp": bmp, "ppm": ppm}
MAKERS |= {"heic": heic, "avif": avif, "jxl": jxl, "fits": fits, "exr": exr}


def damaged(rng, data):
    """Cut off, or with its end never written, or with a stretch of zeros or of rubbish."""
    at, length = int(rng.integers(1, len(data))), int(rng.integers(1, 200))
    filling = pick(rng, None, bytes(len(data)), bytes(length), rng.bytes(length))
    if filling is None:
        return data[:at]
    return (data[:at] + filling + data[at + len(filling) :])[: len(data)]
