"""Reads what ffmpeg's log says about a file and about each frame. There is no ffprobe."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path

from fuzzydn.media.video import camcorder
from fuzzydn.media.video.clip import DEFAULT_RATE, Clip, Colour, Container, Track
from fuzzydn.media.video.pixels import Pixels, pixels_for

END_OF_INPUT = "[info] Stream mapping:"

_INT = r"-?[0-9]{1,19}"
_REAL = r"-?[0-9]{1,12}\.[0-9]{1,9}"
_FRAME = re.compile(
    rf"n: *{_INT} pts: *({_INT}|NOPTS) pts_time:\S+ +duration: *({_INT}|NOPTS) duration_time:\S+ +"
    rf"fmt:(\w+) (?:cl:(\w+) )?sar:({_INT})/({_INT}) s:([0-9]{{1,9}})x([0-9]{{1,9}}) i:([PTB])"
)
_CLOCK = re.compile(rf"config in time_base: ({_INT})/({_INT}), frame_rate: ({_INT})/({_INT})")
# The line's end is logged apart, so another thread's "Output #0" may follow the last tag at once.
_COLOUR = re.compile(
    r"color_range:([\w-]+) color_space:([\w-]+) color_primaries:([\w-]+) color_trc:([a-z0-9_-]+)"
)
_STREAM = re.compile(r"\[info\] {3,5}Stream #0:([0-9]{1,6})(?:\[\w+\])?(?:\(.*?\))?: (\w+): (.*)")
_CODEC = re.compile(r"(\w*)(?: \(([^()/]*)\))?(?: \([^()/]*\))*(?: \(([^()]*) / 0x\w+\))?")
_TAG = re.compile(r"\[info\] {5}(\S.*?) *: .*")
_FILE_NAME = re.compile(r"\[info\] {7}filename *: (.*)")
_TRACK_TAG = re.compile(r"\[info\] {7}(?:  )?([\w-]+) *: .*")
_TIME_CODE = r"([0-9]{2}:[0-9]{2}:[0-9]{2}[:;.][0-9]{2,3})"
_TIME_CODE_TAG = re.compile(rf"\[info\] {{5,9}}timecode *: {_TIME_CODE}", re.I)
_TIME_CODE_INSIDE = re.compile(rf"side data - (?:GOP|SMPTE 12-1) timecode\D*{_TIME_CODE}")
# A date that stands both in the header and in a key is given twice.
_CREATED = re.compile(r"\[info\] {5}creation_time *: ([0-9T:.-]{19,26}Z)(?:;.*)?", re.I)
_CROPPING = re.compile(r"\[info\] {7,9}Frame Cropping: (?!0/0/0/0)[0-9/]+")
_AVCHD_DATA = re.compile(r"User Data=4d44504d((?:[0-9a-f]{2})+)")
_ALPHA_MODE = re.compile(r"\[info\] {7}alpha_mode *: 1", re.I)
_MEAN_RATE = re.compile(r", ([0-9]{1,3}(?:\.[0-9]{1,4})?) fps")
_DURATION = re.compile(
    rf"\[info\]   Duration: (?:([0-9]{{1,9}}):([0-9]{{2}}):({_REAL})|N/A)(?:, start: ({_REAL}))?"
)
_MASTERING = re.compile(
    rf"has_primaries:1 has_luminance:1 r\(({_REAL}),({_REAL})\) g\(({_REAL}),({_REAL})\)"
    rf" b\(({_REAL})[, ]({_REAL})\) wp\(({_REAL}), ?({_REAL})\)"
    rf" min_luminance=({_REAL}), max_luminance=({_REAL})"
)
_LIGHT = re.compile(r"MaxCLL=([0-9]{1,9}), MaxFALL=([0-9]{1,9})")
_ROTATION = re.compile(rf"rotation of ({_REAL}) degrees")
_FIELD_ORDERS = {
    "top first": "tt", "bottom first": "bb", "top coded first": "tb", "bottom coded first": "bt",
}  # fmt: skip
_DISPOSITIONS = (
    "default", "dub", "original", "comment", "forced", "hearing impaired", "visual impaired",
)  # fmt: skip
_EXTRAS = {
    "dolby vision": "Dolby Vision metadata",
    "smpte2094": "HDR10+ metadata",
    "ambient viewing": "HDR viewing conditions",
    "closed captions": "closed captions",
    "spherical": "360-degree projection",
    "stereo": "stereo 3D layout",
    "icc profile": "ICC profile",
    "active format description": "active format description",
    "exif metadata": "EXIF data of the frames",
    "uuid=17ee8c60-f84d-11d9-8cd6-0800200c9a66": camcorder.RECORDS,
    "uuid=4d495350-6d69-6372-6f73-656374696d65": "precision time stamps",
}


@dataclass(frozen=True)
class FrameLine:
    """Times are in ticks of the stream's time base."""

    pts: int | None
    duration: int
    pixel_format: str
    siting: str
    aspect: Fraction | None
    size: tuple[int, int]
    fields: str


def _ratio(numerator: str, denominator: str) -> Fraction | None:
    top, bottom = int(numerator), int(denominator)
    return Fraction(top, bottom) if top > 0 and bottom > 0 else None


def _stated(tag: str | None) -> str:
    return "" if tag in (None, "unknown", "unspecified", "reserved") else str(tag)


def parse_frame_line(line: str) -> FrameLine | None:
    """The showinfo filter's line on a frame. Another thread's message may stand before it."""
    if not (found := _FRAME.search(line)):
        return None
    return FrameLine(
        pts=None if found[1] == "NOPTS" else int(found[1]),
        duration=0 if found[2] == "NOPTS" else int(found[2]),
        pixel_format=found[3],
        siting=_stated(found[4]),
        aspect=_ratio(found[5], found[6]),
        size=(int(found[7]), int(found[8])),
        fields=found[9],
    )


def parse_tracks(lines: Sequence[str]) -> list[tuple[Track, str]]:
    """The input's streams, each with the rest of its line."""
    tracks: dict[int, tuple[Track, str]] = {}
    index = None
    for line in _sections(lines)[0]:
        if index is not None and (name := _FILE_NAME.fullmatch(line)):
            tracks[index] = replace(tracks[index][0], file_name=name[1]), tracks[index][1]
        if index is not None and (tag := _TRACK_TAG.fullmatch(line)):
            track, details = tracks[index]
            tracks[index] = replace(track, tags=(*track.tags, tag[1])), details
        if not (found := _STREAM.fullmatch(line)):
            continue
        index, kind, details = int(found[1]), found[2].lower(), found[3]
        codec, profile, fourcc = next(_CODEC.finditer(details)).groups("")
        kind = "cover" if "(attached pic)" in details else kind
        flags = tuple(name.replace(" ", "_") for name in _DISPOSITIONS if f"({name})" in details)
        tracks[index] = Track(index, kind, codec, profile, fourcc, flags), details
    return [tracks[index] for index in sorted(tracks)]


def _sections(lines: Sequence[str]) -> tuple[Sequence[str], Sequence[str]]:
    """The description of the input, which quotes its metadata, and what follows it."""
    end = lines.index(END_OF_INPUT) if END_OF_INPUT in lines else len(lines)
    return lines[:end], lines[end:]


def _global_tags(header: Sequence[str]) -> tuple[str, ...]:
    end = next((n for n, line in enumerate(header) if _DURATION.match(line)), 0)
    return tuple(found[1] for found in map(_TAG.fullmatch, header[:end]) if found)


def _field_order(frame: FrameLine, details: str) -> str:
    stated = next((order for words, order in _FIELD_ORDERS.items() if words in details), "")
    shown = {"T": "tb", "B": "bt"}.get(frame.fields, "")
    return stated if stated[:1] == shown[:1] or not shown else shown


def _mean_rate(details: str, rate: Fraction) -> Fraction | None:
    found = _MEAN_RATE.search(details)
    return Fraction(found[1]) if found and 0 < Fraction(found[1]) < rate * 0.98 else None


def extras_in(line: str) -> list[str]:
    """What a line about a frame says it has, that no encoder is given."""
    side_data = line.partition("side data - ")[2].lower()
    return [f"the {name}" for words, name in _EXTRAS.items() if words in side_data]


def parse_colour_line(line: str) -> tuple[str, ...] | None:
    """A frame's range, matrix, primaries and transfer."""
    found = _COLOUR.search(line)
    return tuple(map(_stated, found.groups())) if found else None


def _first(pattern: re.Pattern[str], lines: Sequence[str]) -> str:
    return next((found[1] for found in map(pattern.fullmatch, lines) if found), "")


def _time_code(header: Sequence[str], text: str) -> str:
    """Encoders count from zero inside the stream, unless they are given a time code."""
    inside = _TIME_CODE_INSIDE.search(text)
    is_given = inside and inside[1].strip("0:;.")
    return _first(_TIME_CODE_TAG, header) or (inside[1] if inside and is_given else "")


def _created(header: Sequence[str], text: str) -> str:
    inside = _AVCHD_DATA.search(text)
    recorded = camcorder.avchd_date(bytes.fromhex(inside[1])) if inside else ""
    return _first(_CREATED, header) or recorded


def _extras(header: Sequence[str], rest: Sequence[str]) -> tuple[str, ...]:
    names = [name for line in rest for name in extras_in(line)]
    # WebM keeps alpha beside the frames, where ffmpeg's own decoders do not look.
    names += ["the transparency"] * any(map(_ALPHA_MODE.fullmatch, header))
    names += ["the crop for display (clean aperture)"] * any(map(_CROPPING.fullmatch, header))
    return tuple(dict.fromkeys(names))


def _colour(text: str, frame: FrameLine, pixels: Pixels) -> Colour:
    mastering, light = _MASTERING.search(text), _LIGHT.search(text)
    levels, matrix, primaries, transfer = parse_colour_line(text) or [""] * 4
    return Colour(
        "pc" if frame.pixel_format.startswith("yuvj") else levels,
        "gbr" if pixels.kind == "rgb" else matrix.replace("gbr", ""),
        primaries,
        transfer,
        frame.siting,
        tuple(map(float, mastering.groups())) if mastering else (),
        tuple(map(int, light.groups())) if light else (),
    )


def parse_clip(lines: Sequence[str], path: Path) -> tuple[Clip, bool] | None:
    """The clip that a one-frame run through showinfo describes, and if it has a display matrix."""
    header, rest = _sections(lines)
    text, tracks = "\n".join(rest), parse_tracks(lines)
    frame, clock = parse_frame_line(text), _CLOCK.search(text)
    video, details = next((pair for pair in tracks if pair[0].kind == "video"), (None, ""))
    if not (frame and clock and video and min(frame.size) > 0):
        return None
    start, duration = Fraction(0), None
    if times := next(filter(None, map(_DURATION.match, header)), None):
        start = Fraction(times[4] or 0)
        if times[1] and not any("Estimating duration from bitrate" in line for line in header):
            duration = int(times[1]) * 3600 + int(times[2]) * 60 + Fraction(times[3])
    opening = next((line for line in header if line.startswith("[info] Input #0, ")), "")
    pixels, rate = pixels_for(frame.pixel_format), _ratio(clock[3], clock[4]) or DEFAULT_RATE
    rotation, tick = _ROTATION.search(text), _ratio(clock[1], clock[2])
    clip = Clip(
        *frame.size,
        pixels,
        rate=rate,
        mean_rate=_mean_rate(details, rate),
        duration=duration,
        time_base=tick,
        aspect=frame.aspect,
        field_order=_field_order(frame, details),
        colour=_colour(text, frame, pixels),
        rotation=float(rotation[1]) if rotation else 0,
        extras=_extras(header, rest),
        container=Container(
            path,
            format=opening.removeprefix("[info] Input #0, ").partition(",")[0],
            video=video,
            others=tuple(track for track, _ in tracks if track is not video),
            pixel_format=frame.pixel_format,
            start=start,
            chapters=sum(line.startswith("[info]     Chapter #0:") for line in header),
            tags=_global_tags(header),
            first_time=frame.pts * tick if tick and frame.pts is not None else start,
            time_code=_time_code(header, text),
            created=_created(header, text),
        ),
    )
    return clip, rotation is not None
