"""Which files are pictures, clips or neither, by name and by content. It imports nothing heavy."""

import re
from pathlib import PurePath
from typing import Literal

from fuzzydn.errors import unknown_name

Kind = Literal["picture", "clip", "unsupported", "other"]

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
    }.items()
    for suffix in suffixes.split()
}
"""Each suffix and the name of its format."""

_CLIPS = "3g2 3gp asf avi dv flv m2ts m2v m4v mkv mov mp4 mpeg mpg mts mxf ogv ts vob webm wmv y4m"
CLIP_SUFFIXES = frozenset(f".{suffix}" for suffix in _CLIPS.split())

RAW, MICROSCOPE = "camera RAW", "proprietary microscope"
UNSUPPORTED_SUFFIXES = {
    f".{suffix}": name
    for name, suffixes in {
        RAW: "3fr arw cr2 cr3 crw dcr dng erf fff gpr iiq k25 kdc mef mos mrw nef nrw orf pef raf"
        " raw rw2 rwl sr2 srf srw x3f",
        "HEIC": "heic heif hif",
        "AVIF": "avif",
        "JPEG XL": "jxl",
        "JPEG 2000": "jp2 j2k jpf jpx",
        "JPEG XR": "jxr wdp",
        "OpenEXR": "exr",
        "Radiance HDR": "hdr",
        "PFM": "pfm",
        "PAM": "pam",
        "DPX": "dpx cin",
        "FITS": "fits fit fts",
        "DICOM": "dcm dicom",
        "Photoshop": "psd psb",
        "GIMP": "xcf",
        "Targa": "tga",
        "PCX": "pcx",
        "QOI": "qoi",
        "DDS": "dds",
        "icon": "ico icns",
        MICROSCOPE: "czi lif lsm nd2 ndpi oib oir stk svs vsi dm3 dm4 mrc",
    }.items()
    for suffix in suffixes.split()
}
"""Pictures that fuzzydn cannot read, and what to call them."""

_ADVICE = {
    RAW: "Develop it to a 16-bit TIFF first, with darktable or RawTherapee for example.",
    MICROSCOPE: "Export it as OME-TIFF first, with Fiji or Bio-Formats for example.",
    **dict.fromkeys(
        ("OpenEXR", "Radiance HDR", "PFM", "FITS"), "Convert it to a floating-point TIFF first."
    ),
    **dict.fromkeys(("Photoshop", "GIMP"), "Export it as TIFF or PNG first."),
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
    "AVIF": rb"....ftyp(?:m[is]f1.{4,24})?avi[fs]",
    "HEIC": rb"....ftyp(?:he[iv][cxms]|m[is]f1)",
    "JPEG XL": rb"\xff\x0a|\0\0\0\x0cJXL ",
    "JPEG 2000": rb"\0\0\0\x0cjP  |\xff\x4f\xff\x51",
    "JPEG XR": rb"II\xbc",
    "OpenEXR": rb"v/1\x01",
    "Radiance HDR": rb"#\?(?:RADIANCE|RGBE)",
    "PFM": rb"P[Ff]\s",
    "PAM": rb"P7\s",
    "DPX": rb"SDPX|XPDS",
    "FITS": rb"SIMPLE  =",
    "DICOM": rb".{128}DICM",
    "Photoshop": rb"8BPS",
    "GIMP": rb"gimp xcf",
    "QOI": rb"qoif",
    "PDF": rb"%PDF-",
    "clip": rb"....ftyp|\x1a\x45\xdf\xa3|RIFF....AVI |YUV4MPEG2",
}


def kind_of(path: PurePath) -> Kind:
    """What the suffix says the file is."""
    suffix = path.suffix.lower()
    if suffix in PICTURE_SUFFIXES:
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
    """From the first `SIGNATURE_BYTES`: a picture format, an unsupported one's name, or `clip`."""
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
    return "WebP" if format == "webp" else format.upper()
