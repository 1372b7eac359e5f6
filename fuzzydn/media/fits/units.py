"""A FITS file as header and data units. astropy would repair and reformat the cards it writes."""

import math
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import IO, Any

import numpy as np

from fuzzydn.media import formats
from fuzzydn.media.limits import check_page_count
from fuzzydn.media.samples import read_exactly, require_bytes

astropy_fits = formats.library("fits")
# They are about cards that break the standard, which are copied as they are.
warnings.filterwarnings("ignore", module=r"astropy\.io\.fits")

BLOCK, _CARD = 2880, 80
_END = b"END".ljust(8)
_EXTENSION = b"XTENSION"
_ALL_ONES = 0xFFFFFFFF
_PUNCTUATION = frozenset([*range(0x3A, 0x41), *range(0x5B, 0x61)])
_MOST_AXES = 999


def card(keyword: str, value: Any, comment: str = "") -> bytes:
    return str(astropy_fits.Card(keyword, value, comment).image).encode()


def keyword_of(card: bytes) -> str:
    return card[:8].decode("latin-1").rstrip()


@dataclass(frozen=True)
class Header:
    """The cards before END."""

    cards: tuple[bytes, ...]

    @staticmethod
    def of(text: bytes) -> "Header":
        cards = [text[start : start + _CARD] for start in range(0, len(text), _CARD)]
        end = next((place for place, card in enumerate(cards) if card.startswith(_END)), None)
        return Header(tuple(cards[:end]))

    @cached_property
    def _by_keyword(self) -> dict[str, bytes]:
        return {keyword_of(card): card for card in reversed(self.cards)}

    def __contains__(self, keyword: str) -> bool:
        return keyword in self._by_keyword

    def value(self, keyword: str, default: Any = None) -> Any:
        """`default` also where the card is blank or cannot be read."""
        if keyword not in self:
            return default
        try:
            value = astropy_fits.Card.fromstring(self._by_keyword[keyword].decode("latin-1")).value
        except astropy_fits.VerifyError:
            return default
        return value if isinstance(value, str | int | float) else default

    def text(self, keyword: str) -> str:
        return str(self.value(keyword, "")).strip().upper()

    def count(self, keyword: str, default: int | None = None) -> int:
        if not isinstance(value := self.value(keyword, default), int) or value < 0:
            raise ValueError(f"its card {keyword} is missing or wrong")
        return value

    def shape(self, keyword: str = "NAXIS") -> tuple[int, ...]:
        """Slowest axis first, as NumPy has it."""
        axes = min(self.count(keyword), _MOST_AXES)
        return tuple(self.count(f"{keyword}{axis}") for axis in range(axes, 0, -1))

    def where(self, pattern: str, matching: bool = True) -> tuple[bytes, ...]:
        return tuple(
            c for c in self.cards if bool(re.fullmatch(pattern, keyword_of(c))) == matching
        )

    def data_size(self) -> int:
        if (bits := self.value("BITPIX")) not in (8, 16, 32, 64, -32, -64):
            raise ValueError("its card BITPIX is missing or wrong")
        shape = self.shape()[:-1] if self.value("GROUPS") is True else self.shape()
        group = self.count("PCOUNT", 0) + math.prod(shape) if shape else 0
        return abs(int(bits)) // 8 * self.count("GCOUNT", 1) * group

    def blocks(self) -> bytes:
        text = b"".join(self.cards) + _END.ljust(_CARD)
        return text + b" " * (-len(text) % BLOCK)


@dataclass(frozen=True)
class Unit:
    """Where a unit and its data lie in the file."""

    header: Header
    start: int
    data_start: int
    data_size: int

    @property
    def end(self) -> int:
        return self.data_start + self.data_size + -self.data_size % BLOCK


def _header_at(file: IO[bytes]) -> Header:
    cards: list[bytes] = []
    while True:
        block = Header.of(read_exactly(file, BLOCK, "a header"))
        cards += block.cards
        if len(block.cards) < BLOCK // _CARD:
            return Header(tuple(cards))


def units(file: IO[bytes]) -> Iterator[Unit]:
    """Many programs leave the padding off the last unit, and some append other bytes."""
    start = count = 0
    while True:
        file.seek(start)
        lead = file.read(len(_EXTENSION))
        if start and not (lead and _EXTENSION.startswith(lead)):
            return
        check_page_count(count := count + 1)
        file.seek(start)
        header = _header_at(file)
        unit = Unit(header, start, file.tell(), header.data_size())
        require_bytes(file, unit.data_size, "its data")
        start = unit.end
        yield unit


def checksum(data: bytes | memoryview, total: int = 0) -> int:
    """The ones' complement sum of 32-bit words (appendix J). Missing padding adds nothing."""
    whole = len(data) // 4
    total += int(np.frombuffer(data, ">u4", whole).sum(dtype=np.uint64))
    total += int.from_bytes(bytes(data[4 * whole :]).ljust(4, b"\0"))
    return (total - 1) % _ALL_ONES + 1 if total else 0


def _spelled(total: int) -> str:
    """Sixteen letters and digits that, in place of sixteen zeros, add `total` to the sum."""
    columns = []
    for byte in total.to_bytes(4):
        codes = [ord("0") + byte // 4] * 4
        codes[0] += byte % 4
        for pair in (0, 2):
            while _PUNCTUATION & {*codes[pair : pair + 2]}:
                codes[pair], codes[pair + 1] = codes[pair] + 1, codes[pair + 1] - 1
        columns.append(codes)
    text = bytes(code for row in zip(*columns, strict=True) for code in row).decode()
    return text[-1] + text[:-1]


def sealed(header: Header, data: bytes | memoryview) -> bytes:
    """The header's blocks, with the checksums that it had renewed for `data`."""
    data_sum = checksum(data)

    def blocks(text: str) -> bytes:
        renewed = {
            "DATASUM": card("DATASUM", str(data_sum), "data unit checksum"),
            "CHECKSUM": card("CHECKSUM", text, "HDU checksum"),
        }
        return Header(tuple(renewed.get(keyword_of(old), old) for old in header.cards)).blocks()

    return blocks(_spelled(_ALL_ONES - checksum(blocks("0" * 16), data_sum)))
