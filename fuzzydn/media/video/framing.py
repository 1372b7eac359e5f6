"""Follows the sizes that each container states for its parts, to see whether they are all there.

Cameras append data that is no part of the container, so only a part that is recognised counts.
"""

import struct
from collections.abc import Callable, Iterator
from typing import BinaryIO


class Bytes:
    """A file that is read by position. Beyond its end there is nothing."""

    def __init__(self, file: BinaryIO) -> None:
        self._file, self.size = file, file.seek(0, 2)

    def at(self, position: int, count: int) -> bytes:
        self._file.seek(min(position, self.size))
        return self._file.read(count)

    def tail(self, count: int) -> bytes:
        return self.at(max(0, self.size - count), count)


Check = Callable[[Bytes], bool]


def _begins_like(head: bytes, signature: bytes) -> bool:
    """True too for what is left of a signature at the end of a file."""
    return bool(head) and signature.startswith(head[: len(signature)])


# Matroska and WebM (RFC 9559)

_SEGMENT, _CLUSTER = 0x18538067, 0x1F43B675
_LONGEST_ELEMENT_HEAD = 12


def _element(head: bytes) -> tuple[int, int, int | None] | None:
    """Its ID, the length of its head, and the size if it is known. None for what is no element."""
    head = head.ljust(_LONGEST_ELEMENT_HEAD, b"\xff")
    id_length = 9 - head[0].bit_length()
    if id_length > 4 or not head[id_length]:
        return None
    size_length = 9 - head[id_length].bit_length()
    unknown = (1 << 7 * size_length) - 1
    size = int.from_bytes(head[id_length : id_length + size_length]) & unknown
    name = int.from_bytes(head[:id_length])
    return name, id_length + size_length, None if size == unknown else size


def _matroska_is_short(file: Bytes) -> bool:
    position, end, in_segment = 0, file.size, False
    while position < end:
        if (found := _element(file.at(position, _LONGEST_ELEMENT_HEAD))) is None:
            # A copy that reserved its room first ends in zeros. Other rubbish is mere damage.
            return not any(file.at(max(position, end - 64), min(64, end - position)))
        name, length, size = found
        position += length
        if position + (size or 0) > file.size:
            return True
        if name == _SEGMENT and not in_segment:
            end, in_segment = file.size if size is None else position + size, True
        # A live recording leaves its clusters' sizes open, and their blocks are followed instead.
        elif size is not None and not (name == _CLUSTER and position + size == end):
            position += size
    return False


# MP4 and QuickTime (ISO/IEC 14496-12)

_VITAL_BOXES = (b"mdat", b"moof", b"moov")
_BOXES_ABOVE_TABLES = (b"moov", b"trak", b"mdia", b"minf", b"stbl")


def _boxes(file: Bytes, position: int, end: int) -> Iterator[tuple[bytes, int, int]]:
    """The name of each, and where its content starts and ends."""
    while position + 8 <= end:
        head = file.at(position, 16)
        length, kind, start = int.from_bytes(head[:4]), head[4:8], position + 8
        if length == 1:
            length, start = max(int.from_bytes(head[8:]), 16), position + 16
        elif length == 0:  # All the rest.
            length = end - position
        elif length < 8:
            return
        yield kind, start, (position := position + length)


def _sample_bytes(file: Bytes, start: int, end: int) -> int:
    """The sum of the sizes in all sample tables."""
    total = 0
    for kind, first, last in _boxes(file, start, end):
        if kind in _BOXES_ABOVE_TABLES:
            total += _sample_bytes(file, first, last)
        elif kind == b"stsz" and last <= file.size:
            common, count = struct.unpack(">4xII", file.at(first, 12).ljust(12, b"\0"))
            table = file.at(first + 12, max(0, last - first - 12) // 4 * 4)
            total += common * count or sum(size for (size,) in struct.iter_unpack(">I", table))
    return total


def _indexed_end(file: Bytes, start: int, end: int) -> int:
    """Where the fragments end that a segment index lists."""
    body = file.at(start, end - start).ljust(32, b"\0")
    width = 8 if body[0] else 4
    table = body[16 + 2 * width :]
    sizes = (int.from_bytes(table[at : at + 4]) & 0x7FFFFFFF for at in range(0, len(table), 12))
    return end + int.from_bytes(body[12 + width : 12 + 2 * width]) + sum(sizes)


def _mp4_is_short(file: Bytes) -> bool:
    last_kind, position, data, open_ended = b"", 0, 0, False
    for kind, start, end in _boxes(file, 0, file.size):
        if end > file.size:
            return kind in _VITAL_BOXES
        if kind == b"sidx" and _indexed_end(file, start, end) > file.size:
            return True
        if kind == b"mdat":
            data, open_ended = data + end - start, not any(file.at(position, 4))
        last_kind, position = kind, end
    if last_kind == b"moof":
        return True
    return open_ended and _sample_bytes(file, 0, file.size) > data


# AVI

_RIFF_UNSTATED = (0, 0xFFFFFFFF)
"""The lengths that a writer leaves if it wrote to a pipe, or never finished."""


def _avi_is_short(file: Bytes) -> bool:
    position = 0
    while head := file.at(position, 8):
        kind, length = head[:4], int.from_bytes(head[4:], "little")
        is_list = kind in (b"RIFF", b"LIST")
        if not (is_list or kind[:2].isdigit() or kind in (b"JUNK", b"idx1") or kind[:2] == b"ix"):
            return False
        if len(head) < 8:
            return True
        if is_list and length in _RIFF_UNSTATED:
            position += 12
        elif position + 8 + length > file.size + is_list:  # Some count a pad that they leave out.
            return True
        else:
            position += 8 + length + length % 2
    return False


# ASF

_ASF_HEADER = bytes.fromhex("3026b2758e66cf11a6d900aa0062ce6c")
_ASF_DATA = bytes.fromhex("3626b2758e66cf11a6d900aa0062ce6c")


def _asf_is_short(file: Bytes) -> bool:
    position = 0
    for name in (_ASF_HEADER, _ASF_DATA):
        if not (head := file.at(position, 24)).startswith(name):
            return False
        position += int.from_bytes(head[16:], "little")
    return position > file.size


# FLV

_FLV_TAGS = (8, 9, 18)
"""Sound, video and script data."""


def _flv_is_short(file: Bytes) -> bool:
    position = int.from_bytes(file.at(5, 4)) + 4
    while (head := file.at(position, 4)) and head[0] & 0x1F in _FLV_TAGS:
        position += 11 + int.from_bytes(head[1:])
        if position > file.size:
            return True
        position += 4
    # The first tag may state the size, which shows a cut between two tags too.
    stated = file.at(0, 4096).partition(b"\x00\x08filesize\x00")[2][:8]
    return len(stated) == 8 and struct.unpack(">d", stated)[0] > max(position, file.size)


# MXF (SMPTE 377)

_MXF_KEY = bytes.fromhex("060e2b34")
_MXF_FOOTER_OFFSET = 24


def _mxf_is_short(file: Bytes) -> bool:
    position = 0
    while _begins_like(head := file.at(position, 25), _MXF_KEY):
        extra = head[16] & 0x7F if head[16:17] >= b"\x80" else 0
        length = int.from_bytes(head[17 : 17 + extra] if extra else head[16:17])
        start = position + 17 + extra
        footer = int.from_bytes(file.at(start + _MXF_FOOTER_OFFSET, 8)) if position == 0 else 0
        if (position := start + length) > file.size or footer >= file.size:
            return True
    return False


# Ogg (RFC 3533)

_LONGEST_OGG_PAGE = 65307
_OGG_END_OF_STREAM = 4


def _last_ogg_page(file: Bytes) -> bytes:
    return b"OggS" + file.tail(_LONGEST_OGG_PAGE).rpartition(b"OggS")[2]


def _ogg_is_short(file: Bytes) -> bool:
    page = _last_ogg_page(file)
    table_end = 27 + sum(page[26:27])
    return len(page) < table_end + sum(page[27:table_end])


def _ogg_is_ragged(file: Bytes) -> bool:
    return not sum(_last_ogg_page(file)[5:6]) & _OGG_END_OF_STREAM


# DV (IEC 61834)


def _dv_is_short(file: Bytes) -> bool:
    has_625_lines = sum(file.at(3, 1)) & 0x80
    return file.at(0, 2) == b"\x1f\x07" and file.size % (144_000 if has_625_lines else 120_000) > 0


# MPEG transport and program streams (ISO/IEC 13818-1)

_TS_PACKETS = ((188, 0), (192, 4), (204, 0))
"""Each size of packet, and where in it the sync byte stands."""
_TS_PACKETS_TRIED = 8
_TS_PACKETS_FOLLOWED = 20_000
"""About 4 MB, which reaches back to the start of the last frame."""
_PACK, _PROGRAM_END = b"\0\0\1\xba", b"\0\0\1\xb9"
_LONGEST_PACK = 1 << 17


def _last_transport_packets(file: Bytes) -> list[bytes]:
    """None at all if the file ends inside one. They are counted from the end, because a recording
    may begin inside one too.
    """
    for size, sync in _TS_PACKETS:
        if set(file.tail(_TS_PACKETS_TRIED * size)[sync::size]) == {0x47}:
            tail = file.tail(min(file.size // size, _TS_PACKETS_FOLLOWED) * size)
            packets = (tail[at : at + 188] for at in range(sync, len(tail), size))
            return [packet for packet in packets if packet[0] == 0x47]
    return []


def _payloads(packets: list[bytes]) -> Iterator[tuple[int, bool, bytes]]:
    """Of each packet that has one: its stream, whether a unit begins there, and the payload."""
    for packet in packets:
        if packet[3] & 0x10:
            start = 5 + packet[4] if packet[3] & 0x20 else 4
            yield int.from_bytes(packet[1:3]) & 0x1FFF, bool(packet[1] & 0x40), packet[start:]


def _transport_is_ragged(file: Bytes) -> bool:
    """Sound comes in units that state their length, so a cut between two packets shows there."""
    packets = _last_transport_packets(file)
    owed: dict[int, int] = {}
    for stream, begins, payload in _payloads(packets):
        if begins:
            length = int.from_bytes(payload[4:6]) if payload.startswith(_PACK[:3]) else 0
            owed[stream] = length and 6 + length
        owed[stream] = owed.get(stream, 0) - len(payload)
    return not packets or any(count > 0 for count in owed.values())


def ends_inside_frame(file: Bytes) -> bool:
    """Whether a transport stream's last packet is video, and full: a frame's last one is padded.

    One whole frame in 184 happens to fill its packet, so ask this only where nothing else can tell.
    """
    is_unsized: dict[int, bool] = {}
    last = b""
    for stream, begins, payload in _payloads(_last_transport_packets(file)):
        if begins and payload.startswith(_PACK[:3]):
            is_unsized[stream] = payload[4:6] == bytes(2)
        if stream in is_unsized:
            last = payload if is_unsized[stream] else b""
    return len(last) == 184 and last[-2:] not in (b"\0\0", b"\xff\xff")


def _program_is_ragged(file: Bytes) -> bool:
    _, found, pack = file.tail(_LONGEST_PACK).rpartition(_PACK)
    if not found or len(pack) < 10:
        return bool(found)
    is_mpeg2 = pack[0] >> 6 == 1
    position = 10 + (pack[9] & 7) if is_mpeg2 else 8
    while _begins_like(head := pack[position : position + 6], _PACK[:3]) and any(head):
        if head.startswith(_PROGRAM_END):
            return False
        position += 6 + int.from_bytes(head[4:])
    return position > len(pack)


IS_SHORT: dict[str, Check] = {
    "matroska": _matroska_is_short,
    "mov": _mp4_is_short,
    "avi": _avi_is_short,
    "asf": _asf_is_short,
    "flv": _flv_is_short,
    "mxf": _mxf_is_short,
    "ogg": _ogg_is_short,
    "dv": _dv_is_short,
}
"""By ffmpeg's name for the format: whether a part is smaller than the file says."""
IS_RAGGED: dict[str, Check] = {
    "mpegts": _transport_is_ragged,
    "mpeg": _program_is_ragged,
    "ogg": _ogg_is_ragged,
}
"""For streams, which a recorder may stop at any byte: whether they lack a proper end."""
