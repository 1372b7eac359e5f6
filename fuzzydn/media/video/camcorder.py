"""What DV and AVCHD camcorders record inside each frame, where ffmpeg does not look."""

from datetime import datetime

RECORDS = "camcorder's data in each frame (date, time, exposure)"

_DV_BLOCK, _PACK = 80, 5
_DV_TIME_CODE, _DV_DATE, _DV_TIME = 0x13, 0x62, 0x63
_DROP_FRAME = 0x40
_FIRST_DV_YEAR = 1990
_AVCHD_MONTH, _AVCHD_DAY = 0x18, 0x19
_YEAR_WITHOUT_CLOCK = 70
"""ffmpeg's DV muxer always writes a date, and 1970 if it has none."""


def _decimal(data: bytes, masks: bytes) -> list[int]:
    """Binary-coded decimals, less their flags. An unset one raises ValueError."""
    return [int(f"{byte & mask:x}") for byte, mask in zip(data, masks, strict=True)]


def _stamp(year: int, month: int, day: int, hour: int, minute: int, second: int) -> str:
    """The camera's clock as it stood, for its time zone is seldom set."""
    return f"{datetime(year, month, day, hour, minute, second).isoformat()}Z"


def _packs(data: bytes, starts: range) -> dict[int, bytes]:
    return {data[at]: data[at + 1 : at + _PACK] for at in starts if at + _PACK <= len(data)}


def _dv_packs(frame: bytes) -> dict[int, bytes]:
    """Blocks 1 and 2 are the subcode, and 3 to 5 the video's auxiliary data (IEC 61834)."""
    packs: dict[int, bytes] = {}
    for block in range(1, 6):
        first, step = (6, 8) if block < 3 else (3, _PACK)
        packs |= _packs(frame[block * _DV_BLOCK :][:_DV_BLOCK], range(first, _DV_BLOCK, step))
    return packs


def dv_date(frame: bytes) -> str:
    packs = _dv_packs(frame)
    try:
        day, month, year = _decimal(packs[_DV_DATE][1:], b"\x3f\x1f\xff")
        second, minute, hour = _decimal(packs[_DV_TIME][1:], b"\x7f\x7f\x3f")
        full_year = _FIRST_DV_YEAR + (year - _FIRST_DV_YEAR) % 100
        stamp = _stamp(full_year, month, day, hour, minute, second)
    except (KeyError, ValueError):
        return ""
    return "" if year == _YEAR_WITHOUT_CLOCK else stamp


def dv_time_code(frame: bytes, may_drop: bool) -> str:
    """Empty if it is unset or zero. Only 525-line video `may_drop` numbers."""
    try:
        pack = _dv_packs(frame)[_DV_TIME_CODE]
        frames, second, minute, hour = _decimal(pack, b"\x3f\x7f\x7f\x3f")
    except (KeyError, ValueError):
        return ""
    mark = ";" if may_drop and pack[0] & _DROP_FRAME else ":"
    return f"{hour:02}:{minute:02}:{second:02}{mark}{frames:02}" * any(
        (frames, second, minute, hour)
    )


def avchd_date(data: bytes) -> str:
    """`data` follows the letters MDPM in a frame's user data: a count, and then the packs."""
    packs = _packs(data, range(1, len(data), _PACK))
    try:
        century, year, *rest = _decimal(packs[_AVCHD_MONTH][1:] + packs[_AVCHD_DAY], b"\xff" * 7)
        return _stamp(100 * century + year, *rest)
    except (KeyError, ValueError):
        return ""
