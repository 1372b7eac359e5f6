"""The video containers that can be written, and what each holds. It imports nothing heavy."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Muxer:
    """`video` lists the codecs that it holds, the usual one first.

    Audio and text subtitles that do not fit become `audio` and `subtitles`. `only` is for a muxer
    that accepts any track, playable or not: the beginnings of the codec names that do play.
    """

    name: str
    video: tuple[str, ...]
    audio: str
    subtitles: str = ""
    only: tuple[str, ...] = ()
    chapters: bool = False
    rotation: bool = False
    even_rate: bool = False
    options: tuple[str, ...] = ()

    @property
    def is_quicktime(self) -> bool:
        return self.name in ("mp4", "mov", "3gp", "3g2")

    @property
    def is_matroska(self) -> bool:
        return self.name in ("matroska", "webm")

    @property
    def for_parts(self) -> "Muxer":
        """The muxer of a long clip's parts: itself, if each frame's time can be read back."""
        stand_in = {"vob": "mov", "mpeg2video": "mov", "dv": "mov", "ogv": "nut"}.get(self.name)
        return Muxer(stand_in, self.video, "") if stand_in else self


def _names(text: str) -> tuple[str, ...]:
    return tuple(text.split())


def _quicktime(name: str, video: str) -> Muxer:
    # Players know few of the sound codecs that these muxers accept.
    only = _names("aac mp3 mp2 ac3 eac3 alac flac opus dts truehd amr pcm_ adpcm_ mov_text dvd_")
    return Muxer(name, _names(video), "aac", "mov_text", only, chapters=True, rotation=True)


_LOSSLESS = "ffv1 huffyuv ffvhuff utvideo magicyuv"
_BROADCAST = _names("aac mp2 mp3 ac3 eac3 dts truehd opus s302m dvb_ scte_35 klv timed_id3")
_BLU_RAY = _names("aac mp2 mp3 ac3 eac3 dts truehd pcm_bluray hdmv_")
_PROGRAM = _names("mp2 mp3 ac3 dts pcm_dvd pcm_s16be dvd_subtitle")
_AVI = _names("pcm_ adpcm_ mp2 mp3 ac3 dts aac wma flac xsub")
_KEEP_CLOCK = ("-mpegts_copyts", "1")

MUXERS = {
    f".{suffix}": muxer
    for suffixes, muxer in {
        "mp4 m4v": _quicktime("mp4", "h264 hevc vp9 av1 mpeg4 mpeg2 mjpeg ffv1"),
        "mov": _quicktime("mov", "h264 hevc prores dnxhr mpeg4 mpeg2 mjpeg dv png qtrle ffv1"),
        "3gp": _quicktime("3gp", "h264 mpeg4"),
        "3g2": _quicktime("3g2", "h264 mpeg4"),
        "mkv": Muxer(
            "matroska",
            _names(f"h264 hevc {_LOSSLESS} vp9 vp8 av1 prores dnxhr mpeg4 mpeg2 mjpeg theora dv"),
            "flac",
            "srt",
            chapters=True,
            rotation=True,
        ),
        "webm": Muxer(
            "webm", _names("vp9 vp8 av1"), "libopus", "webvtt", chapters=True, rotation=True
        ),
        "avi": Muxer(
            "avi", _names(f"h264 {_LOSSLESS} mpeg4 mjpeg dv raw"), "ac3", only=_AVI, even_rate=True
        ),
        "ts": Muxer(
            "mpegts", _names("h264 hevc mpeg2"), "aac", only=_BROADCAST, options=_KEEP_CLOCK
        ),
        "m2ts mts": Muxer(
            "mpegts",
            _names("h264 hevc mpeg2"),
            "ac3",
            only=_BLU_RAY,
            options=(*_KEEP_CLOCK, "-mpegts_m2ts_mode", "1"),
        ),
        "mpg mpeg vob": Muxer("vob", _names("mpeg2 mpeg1"), "ac3", only=_PROGRAM, even_rate=True),
        "m2v": Muxer("mpeg2video", ("mpeg2",), "", even_rate=True),
        "mxf": Muxer(
            "mxf", _names("h264 mpeg2 dnxhr prores dv ffv1"), "pcm_s24le", even_rate=True
        ),
        "dv": Muxer("dv", ("dv",), "pcm_s16le", even_rate=True),
        "flv": Muxer("flv", ("h264",), "aac"),
        "ogv": Muxer("ogv", ("theora",), "libvorbis", chapters=True, even_rate=True),
        "wmv asf": Muxer("asf", _names("wmv mpeg4"), "wmav2", only=_AVI, chapters=True),
    }.items()
    for suffix in suffixes.split()
}  # fmt: skip
Y4M_SUFFIX = ".y4m"
