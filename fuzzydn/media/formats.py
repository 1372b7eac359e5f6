"""Which files are pictures, clips or neither, by name and by content. It imports nothing heavy."""

import re
from importlib import import_module
from importlib.util import find_spec
from pathlib import PurePath
from typing import Any, Literal

from fuzzydn.errors import FuzzydnError, unknown_name

Kind = Literal["picture", "clip", "unsupported", "other"]


class Unsupported(FuzzydnError):
    """The file may be sound, but is of a kind that cannot be read, or be converted as asked."""


PICTURE_SUFFIXES = {
    f".{suffix}": name
    for name, suffixes in {
        "png": "png apng",
        "jpeg": "jpg jpeg jpe jfif mpo",
        "tiff": "tif tiff btf tf8",
        "webp": "webp",
        "gif": "gif",
        "bmp": "bmp",
        "ppm": "ppm",
        "pgm": "pgm",
        "pbm": "pbm",
        "pnm": "pnm",
        "heic": "heic heif hif",
        "avif": "avif",
        "jxl": "jxl",
        "fits": "fits fit fts fz",
        "exr": "exr",
    }.items()
    for suffix in suffixes.split()
}
"""Each suffix that is read and written, and the name of its format."""

_CLIPS = "3g2 3gp asf avi dv flv m2ts m2v m4v mkv mov mp4 mpeg mpg mts mxf ogv ts vob webm wmv y4m"
CLIP_SUFFIXES = frozenset(f".{suffix}" for suffix in _CLIPS.split())

RAW, MICROSCOPE, SEQUENCE = "camera RAW", "proprietary microscope", "animated HEIF or AVIF"
READ_ONLY_SUFFIXES = {
    f".{suffix}": name
    for name, suffixes in {
        RAW: "3fr arw cr2 cr3 crw dcr dng erf fff iiq k25 kdc mef mos mrw nef nrw orf pef raf"
        " raw rw2 rwl sr2 srf srw x3f",
        "JPEG 2000": "jp2 j2k jpf jpx",
        "DICOM": "dcm dicom",
        "Photoshop": "psd",
        "Targa": "tga",
        "PCX": "pcx",
        "QOI": "qoi",
        "DDS": "dds",
        "SGI": "sgi",
        "Sun raster": "ras",
        "icon": "ico icns",
    }.items()
    for suffix in suffixes.split()
}
"""Pictures that are read but not written, and what to call them. imageio reads all but RAW."""
READ_ONLY_BECOMES = "tif"

UNSUPPORTED_SUFFIXES = {
    f".{suffix}": name
    for name, suffixes in {
        "GoPro RAW": "gpr",
        "JPEG XR": "jxr wdp",
        "Radiance HDR": "hdr",
        "PFM": "pfm",
        "PAM": "pam",
        "DPX": "dpx cin",
        "large Photoshop": "psb",
        "GIMP": "xcf",
        MICROSCOPE: "czi lif lsm nd2 ndpi oib oir stk svs vsi dm3 dm4 mrc",
    }.items()
    for suffix in suffixes.split()
}
"""Pictures that fuzzydn cannot read, and what to call them."""

_ADVICE = {
    "GoPro RAW": "Develop it to a 16-bit TIFF first.",
    SEQUENCE: "Make a clip of it with ffmpeg, and use `fuzzydn video`.",
    MICROSCOPE: "Export it as OME-TIFF first, with Fiji or Bio-Formats for example.",
    **dict.fromkeys(("Radiance HDR", "PFM"), "Convert it to a floating-point TIFF first."),
    **dict.fromkeys(("large Photoshop", "GIMP"), "Export it as TIFF or PNG first."),
}
_TITLES = {"webp": "WebP", "jxl": "JPEG XL", "exr": "OpenEXR", "raw": RAW}
_LIBRARIES = {"heic": "pillow_heif", "fits": "astropy.io.fits", "exr": "OpenEXR", "raw": "rawpy"}
"""What the extra `formats` installs."""
_OPTIONAL_SUFFIXES = READ_ONLY_SUFFIXES.keys() | {
    suffix
    for suffix, name in PICTURE_SUFFIXES.items()
    if name in ("heic", "avif", "jxl", "fits", "exr")
}

SIGNATURE_BYTES = 144
_SIGNATURES = {
    RAW: rb"II\*\0....CR\x02|IIR[OS]|MMOR|IIU\0|FUJIFILMCCD|FOVb|\0MRM|II....HEAPCCDR|....ftypcrx ",
    "png": rb"\x89PNG",
    "jpeg": rb"\xff\xd8\xff",
    "tiff": rb"II[*+]\0|MM\0[*+]",
    "webp": rb"RIFF....WEBP",
    "gif": rb"GIF8[79]a",
    "bmp": rb"BM.{12}[\x0c\x28\x34\x38\x40\x6c\x7c]\0\0\0",
    "pbm": rb"P[14][\s#]",
    "pgm": rb"P[25][\s#]",
    "ppm": rb"P[36][\s#]",
    "avif": rb"....ftyp(?:m[is]f1.{4,24})?avi[fs]",
    "heic": rb"....ftyp(?:he[iv][cxms]|m[is]f1)",
    "jxl": rb"\xff\x0a|\0\0\0\x0cJXL ",
    "JPEG 2000": rb"\0\0\0\x0cjP  |\xff\x4f\xff\x51",
    "JPEG XR": rb"II\xbc",
    "exr": rb"v/1\x01",
    "Radiance HDR": rb"#\?(?:RADIANCE|RGBE)",
    "PFM": rb"P[Ff]\s",
    "PAM": rb"P7\s",
    "DPX": rb"SDPX|XPDS",
    "fits": rb"SIMPLE  =",
    "DICOM": rb".{128}DICM",
    "Photoshop": rb"8BPS\0\x01",
    "GIMP": rb"gimp xcf",
    "QOI": rb"qoif",
    "PDF": rb"%PDF-",
    "clip": rb"....ftyp|\x1a\x45\xdf\xa3|RIFF....AVI |YUV4MPEG2",
}


def kind_of(path: PurePath) -> Kind:
    """What the suffix says the file is."""
    suffix = path.suffix.lower()
    if suffix in PICTURE_SUFFIXES or suffix in READ_ONLY_SUFFIXES:
        return "picture"
    if suffix in CLIP_SUFFIXES:
        return "clip"
    return "unsupported" if suffix in UNSUPPORTED_SUFFIXES else "other"


def format_named(name: str) -> str:
    """The picture format meant by a suffix or a `--format` value such as `JPG` or `.tif`."""
    bare = name.lower().removeprefix(".")
    if f".{bare}" not in PICTURE_SUFFIXES:
        raise unknown_name("picture format", bare, (suffix[1:] for suffix in PICTURE_SUFFIXES))
    return PICTURE_SUFFIXES[f".{bare}"]


def format_of_content(head: bytes) -> str | None:
    """From the first `SIGNATURE_BYTES`: a written format, any other one's name, or `clip`."""
    matches = (name for name, start in _SIGNATURES.items() if re.match(start, head, re.DOTALL))
    return next(matches, None)


def cannot_read(name: str) -> str:
    """What to tell the owner of a file in the unsupported format `name`."""
    advice = _ADVICE.get(name, "Convert it to PNG or TIFF first.")
    return f"fuzzydn does not read {name} files. {advice}"


def unsupported_reason(path: PurePath) -> str:
    """`cannot_read` for a file whose kind is `unsupported`."""
    return cannot_read(UNSUPPORTED_SUFFIXES[path.suffix.lower()])


def title(format: str) -> str:
    """A format's name as messages spell it."""
    return _TITLES.get(format, format.upper())


def is_written(format: str) -> bool:
    return format in PICTURE_SUFFIXES.values()


def is_read_only(path: PurePath) -> bool:
    return path.suffix.lower() in READ_ONLY_SUFFIXES


def is_optional(name: str) -> bool:
    """Whether, found in a folder, it is left out where it would otherwise fail the run.

    Scripts were written when these formats were always passed over, and must go on working.
    """
    return name[name.rfind(".") :].lower() in _OPTIONAL_SUFFIXES


def _needs_library(format: str) -> str:
    return f"{title(format)} needs a further library. Run: pip install 'fuzzydn[formats]'"


def missing_library(path: PurePath) -> str | None:
    """What to say if the library for this suffix is not installed. It is not imported."""
    suffix = path.suffix.lower()
    format = "raw" if READ_ONLY_SUFFIXES.get(suffix) == RAW else PICTURE_SUFFIXES.get(suffix, "")
    if format in _LIBRARIES and not find_spec(_LIBRARIES[format].partition(".")[0]):
        return _needs_library(format)
    return None


def library(format: str) -> Any:
    """The module that codes `format`."""
    try:
        return import_module(_LIBRARIES[format])
    except ImportError as error:
        raise Unsupported(_needs_library(format)) from error
