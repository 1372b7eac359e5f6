"""The stream that carries raw frames to ffmpeg: a minimal Matroska file (RFC 9559).

Unlike y4m or IVF it has room for each frame's time and duration, and for HDR metadata.
"""

import struct
from fractions import Fraction

from fuzzydn.media.video.clip import Clip, Colour
from fuzzydn.media.video.pixels import Pixels

_IDS = {
    "EBML": "1A45DFA3", "DocType": "4282", "DocTypeVersion": "4287", "DocTypeReadVersion": "4285",
    "Segment": "18538067", "Info": "1549A966", "TimestampScale": "2AD7B1",
    "Tracks": "1654AE6B", "TrackEntry": "AE", "TrackNumber": "D7", "TrackType": "83",
    "FlagDefault": "88", "Language": "22B59C", "CodecID": "86", "DefaultDuration": "23E383",
    "Video": "E0", "PixelWidth": "B0", "PixelHeight": "BA", "UncompressedFourCC": "2EB524",
    "Colour": "55B0", "MaxCLL": "55BC", "MaxFALL": "55BD", "MasteringMetadata": "55D0",
    "RedX": "55D1", "RedY": "55D2", "GreenX": "55D3", "GreenY": "55D4", "BlueX": "55D5",
    "BlueY": "55D6", "WhiteX": "55D7", "WhiteY": "55D8", "LuminanceMax": "55D9",
    "LuminanceMin": "55DA", "Cluster": "1F43B675", "Timestamp": "E7", "BlockGroup": "A0",
    "Block": "A1", "BlockDuration": "9B",
}  # fmt: skip
_MASTERING = "RedX RedY GreenX GreenY BlueX BlueY WhiteX WhiteY LuminanceMin LuminanceMax"
_UNKNOWN_SIZE = (1 << 56) - 1
_EIGHT_BIT_TAGS = {
    "420": b"I420", "422": b"Y42B", "444": b"444P", "440": b"440P", "411": b"Y41B", "410": b"YUV9",
}  # fmt: skip
_CHROMA_CODES = {"444": 0, "440": 1, "422": 10, "420": 11}


def _element(name: str, *parts: bytes, to_follow: int = 0) -> bytes:
    """`to_follow` counts bytes of the element that the caller sends afterwards."""
    body = b"".join(parts)
    return bytes.fromhex(_IDS[name]) + (1 << 56 | len(body) + to_follow).to_bytes(8) + body


def _number(name: str, value: int) -> bytes:
    return _element(name, value.to_bytes(8))


def _nanoseconds(name: str, seconds: Fraction) -> bytes:
    return _number(name, round(seconds * 10**9))


def _fourcc(pixels: Pixels) -> bytes:
    """ffmpeg's tag for raw planes: a letter, their number, the subsampling and the depth."""
    if pixels.bits == 8 and not pixels.alpha and pixels.kind != "rgb":
        return b"Y800" if pixels.kind == "grey" else _EIGHT_BIT_TAGS[pixels.chroma]
    letter, planes = "G" if pixels.kind == "rgb" else "Y", len(pixels.shapes(1, 1))
    return f"{letter}{planes}".encode() + bytes([_CHROMA_CODES[pixels.chroma], pixels.bits])


def _hdr(colour: Colour) -> bytes:
    parts = list(map(_number, ("MaxCLL", "MaxFALL"), colour.light))
    if colour.mastering:
        values = (struct.pack(">d", value) for value in colour.mastering)
        parts.append(_element("MasteringMetadata", *map(_element, _MASTERING.split(), values)))
    return _element("Colour", *parts) if parts else b""


def stream_header(clip: Clip) -> bytes:
    video = _element(
        "Video",
        _number("PixelWidth", clip.width),
        _number("PixelHeight", clip.height),
        _element("UncompressedFourCC", _fourcc(clip.pixels)),
        _hdr(clip.colour),
    )
    track = _element(
        "TrackEntry",
        _number("TrackNumber", 1),
        _number("TrackType", 1),
        _number("FlagDefault", 0),
        _element("Language", b"und"),
        _element("CodecID", b"V_UNCOMPRESSED"),
        _nanoseconds("DefaultDuration", 1 / clip.rate),
        video,
    )
    versions = _number("DocTypeVersion", 4), _number("DocTypeReadVersion", 2)
    return (
        _element("EBML", _element("DocType", b"matroska"), *versions)
        + _element("Segment", to_follow=_UNKNOWN_SIZE)
        + _element("Info", _number("TimestampScale", 1))
        + _element("Tracks", track)
    )


def frame_header(time: Fraction, duration: Fraction, size: int) -> bytes:
    """What stands before a frame's `size` bytes. `time` cannot be negative."""
    # The block's own four bytes: track 1, no offset from the cluster's time, no flags.
    block = _element("Block", b"\x81\0\0\0", to_follow=size)
    group = _element("BlockGroup", _nanoseconds("BlockDuration", duration), block, to_follow=size)
    return _element("Cluster", _nanoseconds("Timestamp", time), group, to_follow=size)
