"""The header of a JPEG XL codestream (ISO/IEC 18181-1, annex D), and two changes to it."""

from typing import NamedTuple

Choice = tuple[int, int]
"""One of the four codings of a number: so many bits, plus an offset."""
_SIDE = ((9, 1), (13, 1), (18, 1), (30, 1))
_ENUM = ((0, 0), (0, 1), (4, 2), (6, 18))
_COORDINATE = ((19, 0), (19, 1 << 19), (20, 1 << 20), (21, 1 << 21))
_RATIOS = {1: (1, 1), 2: (12, 10), 3: (4, 3), 4: (3, 2), 5: (16, 9), 6: (5, 4), 7: (2, 1)}
SPELLED_OUT = 2
_GREY, _XYB = 1, 2
_D65, _SRGB_PRIMARIES, _SRGB_CURVE = 1, 1, 13
_LONGEST = 2048
"""Bytes of a header with one extra channel of the longest name."""


class Colour(NamedTuple):
    """Code points of ITU-T H.273, or `SPELLED_OUT` where the header gives the values."""

    white: int = _D65
    primaries: int = _SRGB_PRIMARIES
    transfer: int = _SRGB_CURVE


class Header(NamedTuple):
    """`colour` is None for an ICC profile. `oddity` names what stopped the reading early.

    The `_at` fields are ranges of bits.
    """

    width: int
    height: int
    orientation: int = 1
    bits: int = 8
    floating: bool = False
    grey: bool = False
    alpha: bool = False
    xyb: bool = True
    colour: Colour | None = Colour()
    oddity: str = ""
    depth_at: slice = slice(0)
    colour_at: slice = slice(0)
    extensions_at: int = 0


def _bits_of(data: bytes) -> str:
    return "".join(f"{byte:08b}"[::-1] for byte in data)


def _bytes_of(bits: str) -> bytes:
    return int(bits[::-1], 2).to_bytes(-(-len(bits) // 8), "little")


class _Reader:
    def __init__(self, codestream: bytes) -> None:
        self._bits, self.position = _bits_of(codestream[:_LONGEST]), 16

    def take(self, count: int = 1) -> int:
        self.position += count
        if self.position > len(self._bits):
            raise EOFError("it ends inside its header")
        return int("0" + self._bits[self.position - count : self.position][::-1], 2)

    def number(self, *choices: Choice) -> int:
        count, offset = choices[self.take(2)]
        return self.take(count) + offset

    def size(self) -> tuple[int, int]:
        small = self.take()
        height = 8 * self.take(5) + 8 if small else self.number(*_SIDE)
        if ratio := _RATIOS.get(self.take(3)):
            return height * ratio[0] // ratio[1], height
        return 8 * self.take(5) + 8 if small else self.number(*_SIDE), height

    def skip_preview(self) -> None:
        in_eighths = ((0, 16), (0, 32), (5, 1), (9, 33))
        side = in_eighths if self.take() else ((6, 1), (8, 65), (10, 321), (12, 1345))
        self.number(*side)
        if not self.take(3):
            self.number(*side)

    def depth(self) -> tuple[int, bool]:
        if not self.take():
            return self.number((0, 8), (0, 10), (0, 12), (6, 1)), False
        bits = self.number((0, 32), (0, 16), (0, 24), (6, 1))
        self.take(4)
        return bits, True

    def is_plain_alpha(self) -> bool:
        if self.take():
            return True
        if self.number(*_ENUM):
            return False
        self.depth()
        self.number((0, 0), (0, 3), (0, 4), (3, 1))
        self.take(8 * self.number((0, 0), (4, 0), (5, 16), (10, 48)))
        return not self.take()

    def _code_point(self, coordinates: int) -> int:
        code = self.number(*_ENUM)
        for _ in range(coordinates if code == SPELLED_OUT else 0):
            self.number(*_COORDINATE)
        return code

    def colour(self) -> tuple[Colour | None, bool]:
        """And whether the picture is grey."""
        if self.take():
            return Colour(), False
        has_profile, space = self.take(), self.number(*_ENUM)
        if has_profile:
            return None, space == _GREY
        white = primaries = transfer = SPELLED_OUT
        if space != _XYB:
            white = self._code_point(2)
            primaries = _SRGB_PRIMARIES if space == _GREY else self._code_point(6)
            if self.take():
                self.take(24)
            else:
                transfer = self.number(*_ENUM)
        self.number(*_ENUM)
        return Colour(white, primaries, transfer), space == _GREY


def parse(codestream: bytes) -> Header:
    reader = _Reader(codestream)
    header = Header(*reader.size())
    if reader.take():
        return header
    if has_extras := reader.take():
        header = header._replace(orientation=reader.take(3) + 1)
        if reader.take():
            reader.size()
        if reader.take():
            reader.skip_preview()
        if reader.take():
            return header._replace(oddity="animated")
    start, (bits, floating) = reader.position, reader.depth()
    header = header._replace(bits=bits, floating=floating, depth_at=slice(start, reader.position))
    reader.take()
    extras = reader.number((0, 0), (0, 1), (4, 2), (12, 1))
    if extras > 1 or (extras and not reader.is_plain_alpha()):
        return header._replace(oddity="CMYK, premultiplied or multi-channel")
    xyb, start, (colour, grey) = bool(reader.take()), reader.position, reader.colour()
    header = header._replace(alpha=bool(extras), xyb=xyb, colour=colour, grey=grey)
    header = header._replace(colour_at=slice(start, reader.position))
    if has_extras and not reader.take():
        reader.take(49)
    return header._replace(extensions_at=reader.position)


def colour_field(codestream: bytes, header: Header) -> str:
    """The bits that name the colour space."""
    return _bits_of(codestream[:_LONGEST])[header.colour_at] or "1"


def srgb_field(grey: bool) -> str:
    # Not the default, no profile, grey, D65, no gamma, sRGB's curve, relative intent.
    return "".join(("0", "0", "10", "10", "0", "011101", "10")) if grey else "1"


def relabelled(codestream: bytes, field: str) -> bytes:
    """A lossless codestream of our own, whose samples are now said to be in that colour space."""
    header, bits = parse(codestream), _bits_of(codestream[:_LONGEST])
    # No extensions take two bits and the usual transforms one. The frames begin on a whole byte.
    end = header.extensions_at + 3
    head = bits[: header.colour_at.start] + field + bits[header.colour_at.stop : end]
    return _bytes_of(head) + codestream[-(-end // 8) :]


def asking_for_floats(codestream: bytes, header: Header) -> bytes:
    """A lossy codestream that claims 32-bit floats, which changes only what the decoder returns.

    The profile that follows cannot be skipped without decoding it, so the header has to grow by
    whole bytes: four bits for the depth, and twelve for four extensions that are empty.
    """
    size, place = -(-header.extensions_at // 8) + 1, header.extensions_at
    bits, depth = _bits_of(codestream[:size]), header.depth_at
    if bits[place : place + 2] != "00":
        raise ValueError("its header has unknown extensions")
    float_32 = "1" + ("00" if depth.stop - depth.start == 3 else "11" + "111110") + "1110"
    extensions = "10" + "0111" + "00" * 4
    head = bits[: depth.start] + float_32 + bits[depth.stop : place] + extensions
    return _bytes_of(head + bits[place + 2 :]) + codestream[size:]
