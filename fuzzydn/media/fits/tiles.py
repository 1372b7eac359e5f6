"""Tile-compressed pictures (section 10), which are stored as binary tables."""

import io
import time
from typing import Any

from fuzzydn.media.fits.units import BLOCK, Header, astropy_fits, card, checksum, keyword_of, units
from fuzzydn.media.picture import Page

_STRUCTURE = (
    r"XTENSION|BITPIX|NAXIS\d*|[PG]COUNT|TFIELDS|T(TYPE|FORM|UNIT)\d+|THEAP"
    r"|Z(IMAGE|CMPTYPE|BITPIX|NAXIS\d*|TILE\d+|NAME\d+|VAL\d+|QUANTIZ|DITHER0|SCALE|ZERO)"
)
_UNPACKED_SUMS = "ZHECKSUM|ZDATASUM"
"""The first covers the unpacked header, which each program spells in its own way."""
_DITHERS = {"SUBTRACTIVE_DITHER_1": 1, "SUBTRACTIVE_DITHER_2": 2}
_NO_DITHER = -1
_GZIP_START = b"\x1f\x8b\x08\0"
STEPS_PER_SIGMA = 64
"""How finely floats are quantised again, against the noise that is left. fpack's default is 4."""


def is_compressed(header: Header) -> bool:
    return header.text("XTENSION") == "BINTABLE" and header.value("ZIMAGE") is True


def is_quantised(header: Header) -> bool:
    columns = {header.text(f"TTYPE{number + 1}") for number in range(header.count("TFIELDS"))}
    return header.value("ZBITPIX") < 0 and ("ZSCALE" in columns or "ZSCALE" in header)


def decompressed(header: Header, data: bytes) -> Page:
    """The stored values, before BZERO and BSCALE."""
    empty = Header(
        (card("SIMPLE", True), card("BITPIX", 8), card("NAXIS", 0), card("EXTEND", True))
    )
    needed = Header(header.where(f"{_STRUCTURE}|ZBLANK|BLANK"))
    file = io.BytesIO(empty.blocks() + needed.blocks() + data + bytes(-len(data) % BLOCK))
    with astropy_fits.open(file, do_not_scale_image_data=True) as listed:
        samples: Page = listed[1].data
    return samples


def _undated(data: bytes, since: float) -> bytes:
    """astropy stamps each gzip tile with the time, so that no two runs would give the same file."""
    stamps = (second.to_bytes(4, "little") for second in range(int(since), int(time.time()) + 1))
    for stamp in stamps:
        data = data.replace(_GZIP_START + stamp, _GZIP_START + bytes(4))
    return data


def _renewed(header: Header, new: Header, outdated: str) -> Header:
    """`header` with the cards of `new` for its `outdated` ones, in their places."""
    stale, fresh = set(header.where(outdated)), {keyword_of(text): text for text in new.cards}
    cards = []
    for text in header.cards:
        if text not in stale:
            cards.append(text)
        elif other := fresh.pop(keyword := keyword_of(text), None):
            cards.append(text if header.value(keyword) == new.value(keyword) else other)
    return Header((*cards, *fresh.values()))


def compressed(header: Header, samples: Page) -> tuple[Header, bytes]:
    """`samples` in the tiles and the compression of `header`, and the header that says so."""
    sides = [header.value(f"ZTILE{axis + 1}", 1) for axis in range(samples.ndim)]
    sides[0] = header.value("ZTILE1", samples.shape[-1])
    options: dict[str, Any] = {"quantize_level": 0.0}
    if is_quantised(header):
        options = {
            "quantize_level": STEPS_PER_SIGMA,
            "quantize_method": _DITHERS.get(header.text("ZQUANTIZ"), _NO_DITHER),
            "dither_seed": header.value("ZDITHER0") or 1,
        }
    kind = header.text("ZCMPTYPE").replace("RICE_ONE", "RICE_1")
    unit = astropy_fits.CompImageHDU(
        samples, compression_type=kind, tile_shape=tuple(sides[::-1]), **options
    )
    file, started = io.BytesIO(), time.time()
    astropy_fits.HDUList([astropy_fits.PrimaryHDU(), unit]).writeto(file)
    table = list(units(file))[1]
    # Among integers ZBLANK names a stored value. Among floats it is the encoder's code for NaN.
    structure = _STRUCTURE + ("|ZBLANK" if samples.dtype.kind == "f" else "")
    cards = table.header.where(structure)
    if "ZDATASUM" in header and not is_quantised(header):
        total = checksum(samples.astype(samples.dtype.newbyteorder(">")).tobytes())
        cards += (card("ZDATASUM", str(total), "data unit checksum"),)
    data = file.getvalue()[table.data_start : table.data_start + table.data_size]
    return _renewed(header, Header(cards), f"{structure}|{_UNPACKED_SUMS}"), _undated(data, started)
