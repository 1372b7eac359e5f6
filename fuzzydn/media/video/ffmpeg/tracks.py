"""Carries a source's other tracks, chapters and tags into the output, as far as it holds them."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from fuzzydn.media.video.clip import WHOLE, Container, Track, Window
from fuzzydn.media.video.containers import Muxer
from fuzzydn.media.video.ffmpeg import process as ffmpeg
from fuzzydn.media.video.ffmpeg.survey import sound_forms
from fuzzydn.media.video.losses import left_out

COPY = "copy"
_ATTACH = "attach"
_TEXT_SUBTITLES = ("subrip", "ass", "ssa", "webvtt", "mov_text", "text")
_COVER_TYPES = {"mjpeg": "jpeg", "png": "png", "gif": "gif", "bmp": "bmp", "tiff": "tiff"}
# Tags that MP4 has a field for, or that describe the file itself and are written anew.
_ITUNES_TAGS = (
    "title artist album_artist composer album date comment genre copyright grouping lyrics"
    " description synopsis show episode_id network keywords episode_sort season_number media_type"
    " hd_video gapless_playback compilation track disc location location-eng creation_time"
    " timecode encoder major_brand minor_version compatible_brands"
)
_QUICKTIME_TAGS = (
    "title artist album date comment description genre copyright make model location location-eng"
    " keywords creation_time timecode encoder major_brand minor_version compatible_brands"
)
_AVI_TAGS = (
    "title artist album date comment genre copyright language track encoded_by timecode encoder"
    " software major_brand minor_version compatible_brands"
)
_BRAND_TAGS = ("major_brand", "minor_version", "compatible_brands")
_TAGLESS = ("mpegts", "vob", "mpeg2video", "dv")
# What mkvmerge and others say about a track's packets, with or without a language.
_STATISTICS = re.compile(
    r"(BPS|DURATION|NUMBER_OF_(FRAMES|BYTES)|_STATISTICS_\w+|ENCODER_(OPTIONS|SETTINGS))(-\w+)?",
    re.I,
)
_PLAIN_PCM = re.compile(r"pcm_[suf][0-9]+([lb]e)?")
_LAYOUTS = {1: "mono", 2: "stereo", 8: "7.1"}


@dataclass
class Carried:
    """ffmpeg's output options, given the frames as input 0 and the source as input 1.

    The `subtitles` of a window come from input 2, which is the source again, from further back.
    """

    options: list[str] = field(default_factory=list)
    lost: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    video_index: int = 0
    free_tags: bool = False
    subtitles: list[Track] = field(default_factory=list)


def _codec_options(index: int, codec: str, *filters: str) -> list[str]:
    if codec == "libopus":
        # Opus knows 5.1 only with rear speakers.
        filters += ("aformat=channel_layouts=7.1|5.1|stereo|mono",)
    return [f"-c:{index}", codec, *[f"-filter:{index}", ",".join(filters)] * bool(filters)]


def _muxer_accepts(source: Container, track: Track, codec: str, muxer: Muxer, trial: Path) -> bool:
    """Only the muxer knows all that it refuses, so a moment of the track is tried on it."""
    if muxer.name in ("mxf", "dv"):  # They write nothing without video.
        return track.kind == "audio" and (codec != COPY or track.codec.startswith("pcm_s"))
    status, _, _ = ffmpeg.run(
        [
            *ffmpeg.input_options(source.path),
            *("-map", f"0:{track.index}", *_codec_options(0, codec), "-t", "0.2"),
            # Any other track bounds the search for the first packet of a sparse one.
            *("-frames", "0" if track.kind != "audio" else "4"),
            *("-y", "-f", muxer.name, ffmpeg.local_file(trial)),
        ]
    )
    return status == 0


def _way_in(source: Container, track: Track, muxer: Muxer, trial: Path) -> str | None:
    """`COPY`, `_ATTACH`, the encoder to convert it with, or None if the track must stay behind."""
    if track.kind == "cover":
        if muxer.name == "matroska" and track.codec in _COVER_TYPES:
            return _ATTACH
        return COPY if muxer.name == "mp4" and track.codec in ("mjpeg", "png", "bmp") else None
    if track.kind == "data" and muxer.is_quicktime and track.fourcc != "gpmd":
        return None  # ffmpeg would write the samples without the description that explains them.
    if track.kind == "attachment":
        return COPY if muxer.name == "matroska" else None
    listed = not muxer.only or track.codec.startswith(muxer.only) or track.kind == "video"
    listed |= muxer.is_quicktime and source.format == "mov"
    ways = [COPY] * listed + [muxer.audio] * (track.kind == "audio")
    ways += [muxer.subtitles] * (track.codec in _TEXT_SUBTITLES)
    fitting = (way for way in ways if way and _muxer_accepts(source, track, way, muxer, trial))
    return next(fitting, None)


def _is_rebuilt(track: Track, source: Container, muxer: Muxer) -> bool:
    """QuickTime keeps chapters and the time code as tracks, which ffmpeg makes from the tags."""
    chapters = track.fourcc == "text" and source.chapters > 0
    time_code = track.fourcc == "tmcd" and (muxer.is_quicktime or muxer.name in ("matroska", "mxf"))
    return track.kind == "data" and (chapters or time_code or track.codec == "dvd_nav_packet")


def _attach_cover(source: Container, track: Track, index: int, scratch: Path) -> list[str]:
    """Matroska holds a cover as an attached file; as a track, it would become a second video."""
    _, picture, _ = ffmpeg.run(
        [
            *ffmpeg.input_options(source.path),
            *("-map", f"0:{track.index}", "-c", COPY, "-frames", "1", "-f", "image2pipe", "pipe:1"),
        ]
    )
    kind = _COVER_TYPES[track.codec]
    file = scratch / f"cover-{track.index}"
    file.write_bytes(picture)
    options = ["-attach", ffmpeg.local_file(file)]
    options += [f"-map_metadata:s:{index}", f"1:s:{track.index}"]
    name = track.file_name or f"cover.{kind.replace('jpeg', 'jpg')}"
    tags = f"mimetype=image/{kind}", f"filename={name}"
    return options + [word for tag in tags for word in (f"-metadata:s:{index}", tag)]


def _carry_tags(source: Container, muxer: Muxer, has_cover: bool, carried: Carried) -> None:
    carried.options += ["-map_metadata:g", "1:g", "-map_chapters", "1" if muxer.chapters else "-1"]
    carried.options += [word for tag in _BRAND_TAGS for word in ("-metadata", f"{tag}=")]
    if source.created:
        carried.options += ["-metadata", f"creation_time={source.created}"]
    if source.chapters and not muxer.chapters:
        carried.lost.append("the chapters")
    held = {"mov": _QUICKTIME_TAGS, "avi": _AVI_TAGS}.get(muxer.name, _ITUNES_TAGS).split()
    if muxer.name in _TAGLESS:
        held = ["encoder", *_BRAND_TAGS, *["timecode"] * (muxer.name == "dv")]
    unusual = [tag for tag in source.tags if tag.lower() not in held]
    # MP4 has either fixed fields, a cover among them, or free keys.
    carried.free_tags = bool(unusual) and muxer.name in ("mp4", "mov") and not has_cover
    if unusual and not carried.free_tags and muxer.name in ("mp4", "avi", "3gp", "3g2", *_TAGLESS):
        carried.lost.append(f"the tags {', '.join(unusual)}")


def _switching_forms(
    source: Container, track: Track, way: str, muxer: Muxer, window: Window
) -> set[tuple[int, int]]:
    """The forms of a broadcast's sound, if it has several and the output can have only one.

    Outside a transport stream, AAC states its form once. The other codecs do in every packet.
    """
    is_fixed = way != COPY or (track.codec.startswith("aac") and muxer.name != "mpegts")
    if source.format not in ffmpeg.BROADCAST_FORMATS or not is_fixed:
        return set()
    forms = sound_forms(source.path, track.index, window)
    return forms if len(forms) > 1 else set()


def _carry_sound(
    source: Container, track: Track, way: str, muxer: Muxer, window: Window, carried: Carried
) -> tuple[str, list[str]]:
    """The way in that the sound finally takes, and its filters."""
    filters = ["atrim=start=0"] * (window.start > 0)
    if forms := _switching_forms(source, track, way, muxer, window):
        way, layout = muxer.audio, _LAYOUTS.get(max(forms)[0], "5.1")
        filters.append(f"aformat=channel_layouts={layout}")
        carried.warnings.append(
            f"The sound of {track} changes its channels or rate midway, so all of it became"
            f" {layout} {way.removeprefix('lib')}. --format ts keeps it as it is."
        )
    elif way != COPY:
        carried.warnings.append(_converted(track, way))
    elif window != WHOLE and _PLAIN_PCM.fullmatch(track.codec):
        # A packet may last a second. Writing the samples again cuts them exactly, at no loss.
        return track.codec, filters
    else:
        return COPY, []
    return way, filters + ["aresample=48000"] * way.startswith("pcm_")


def _converted(track: Track, way: str) -> str:
    return f"The container cannot hold {track}, so it became {way.removeprefix('lib')}."


def _copied_video(track: Track, window: Window) -> str:
    late = ", from its next key frame on" * (window.start > 0)
    return f"Only the first video track was processed; {track} is a copy{late}."


def _without_statistics(track: Track, index: int) -> list[str]:
    stale = filter(_STATISTICS.fullmatch, track.tags)
    return [word for tag in stale for word in (f"-metadata:s:{index}", f"{tag}=")]


def _ways(source: Container, muxer: Muxer, scratch: Path, carried: Carried) -> dict[Track, str]:
    ways, unwritable = {source.video: ""}, []
    for track in source.others:
        if _is_rebuilt(track, source, muxer):
            continue
        if way := _way_in(source, track, muxer, scratch / "trial"):
            ways[track] = way
        elif track.kind == "data" and muxer.is_quicktime and source.format == "mov":
            unwritable.append(str(track))
        else:
            carried.lost.append(str(track))
    carried.warnings += left_out("a file that ffmpeg writes", unwritable)
    return ways


def carry(
    source: Container, muxer: Muxer, scratch: Path, window: Window = WHOLE, video: str = "0:0"
) -> Carried:
    """`scratch` is a folder that lasts until the output is finished.

    A `window` that starts late expects the source to be moved so that it starts at 0.
    """
    carried = Carried()
    ways = _ways(source, muxer, scratch, carried)
    # MXF wants its video first, and ffmpeg puts attached files last.
    first = source.video if muxer.name == "mxf" else None
    order = sorted(ways, key=lambda track: (ways[track] == _ATTACH, track != first, track.index))
    for index, track in enumerate(order):
        way = ways[track]
        if way == _ATTACH:
            carried.options += _attach_cover(source, track, index, scratch)
            continue
        origin = video if track == source.video else f"1:{track.index}"
        if track.kind == "subtitle" and window != WHOLE:
            origin = f"2:{track.index}"
            carried.subtitles.append(track)
            if window.start > 0 and track.codec not in _TEXT_SUBTITLES:
                carried.warnings.append(f"What {track} shows at the very start may be missing.")
        carried.options += ["-map", origin, f"-map_metadata:s:{index}", f"1:s:{track.index}"]
        filters: list[str] = []
        if track.kind == "audio":
            way, filters = _carry_sound(source, track, way, muxer, window, carried)
        elif way not in ("", COPY):
            carried.warnings.append(_converted(track, way))
        if way != COPY or window != WHOLE:
            carried.options += _without_statistics(track, index)
        if track == source.video:
            carried.video_index = index
            carried.options += [f"-disposition:{index}", "+".join(track.dispositions) or "0"]
            continue
        carried.options += _codec_options(index, way, *filters)
        if window.start > 0 and track.kind not in ("cover", "attachment"):
            carried.options += [f"-copypriorss:{index}", "0"]
        if track.kind == "video":
            carried.warnings.append(_copied_video(track, window))
    _carry_tags(source, muxer, any(track.kind == "cover" for track in ways), carried)
    return carried
