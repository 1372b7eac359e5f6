"""The index of a multi-picture JPEG (CIPA DC-007), which holds each picture's place and size."""

import struct
from dataclasses import dataclass

from fuzzydn.media.jpeg.segments import APP2, Stream

PREFIX = b"MPF\0"
_ENTRIES = 0xB002


@dataclass(frozen=True)
class Index:
    """Note number `note` of the first picture. Offsets count from `origin`, just after `PREFIX`."""

    note: int
    body: bytes
    origin: int
    order: str
    table: int
    count: int

    def starts(self) -> list[int]:
        """Where each picture after the first lies. The sizes are often wrong, and not needed."""
        places = (self.table + 16 * entry + 8 for entry in range(1, self.count))
        return [self.origin + struct.unpack_from(self.order + "I", self.body, p)[0] for p in places]

    def moved(self, origin: int, first_size: int, spans: list[tuple[int, int]]) -> bytes:
        """The segment's body for pictures that now lie elsewhere."""
        body = bytearray(self.body)
        for entry, (start, size) in enumerate([(origin, first_size), *spans]):
            place = self.table + 16 * entry + 4
            struct.pack_into(self.order + "II", body, place, size, start - origin)
        return bytes(body)


def find_index(stream: Stream) -> Index | None:
    for note, (marker, body) in enumerate(stream.notes):
        if marker != APP2 or not body.startswith(PREFIX):
            continue
        order, base = "<" if body[4:6] == b"II" else ">", len(PREFIX)
        try:
            start = base + struct.unpack_from(order + "I", body, base + 4)[0]
            for entry in range(struct.unpack_from(order + "H", body, start)[0]):
                tag, size, place = struct.unpack_from(order + "HxxII", body, start + 2 + 12 * entry)
                if tag == _ENTRIES and size >= 16 and base + place + size <= len(body):
                    origin = stream.note_offsets[note] + base
                    return Index(note, body, origin, order, base + place, size // 16)
        except struct.error:
            continue
    return None
