"""The video codecs that can be written, and the user's choice. It imports nothing heavy."""

from dataclasses import dataclass

from fuzzydn.errors import FuzzydnError, UsageError, unknown_name


@dataclass(frozen=True)
class Codec:
    """`lossy` and `lossless` are the options for each way to encode, or None without that way.

    `crf` is the visually lossless default and the highest value. With `even`, chroma must cover
    whole pixels. `aliases` include the names that ffmpeg gives a source of this kind.
    """

    name: str
    encoder: str
    lossy: str | None = None
    lossless: str | None = None
    crf: tuple[int, int] | None = None
    even: bool = False
    interlaced: bool = False
    aliases: str = ""


_FINE = "-qmin 1 -q:v 2"
_VPX = "-deadline good -cpu-used 4 -lag-in-frames 8"
CODECS = {
    codec.name: codec
    for codec in (
        Codec(
            "h264", "libx264", "-preset veryfast -rc-lookahead 5", "-preset veryfast -qp 0",
            (14, 51), even=True, interlaced=True, aliases="x264 avc h.264",
        ),
        Codec(
            "hevc", "libx265", "-preset veryfast", "-preset veryfast",
            (14, 51), even=True, aliases="x265 h265 h.265",
        ),
        Codec(
            "vp9", "libvpx-vp9", f"{_VPX} -row-mt 1 -b:v 0", f"{_VPX} -row-mt 1 -lossless 1",
            (14, 63),
        ),
        Codec("vp8", "libvpx", f"{_VPX} -b:v 200M -qmin 0 -qmax 20", crf=(8, 20)),
        Codec(
            "av1", "libaom-av1", "-usage realtime -cpu-used 7 -row-mt 1 -b:v 0",
            "-cpu-used 6 -lag-in-frames 0 -row-mt 1 -crf 0 -aom-params lossless=1", (12, 63),
        ),
        Codec("prores", "prores_ks", "-vendor apl0", interlaced=True),
        Codec("dnxhr", "dnxhd", "", aliases="dnxhd"),
        Codec("mpeg4", "mpeg4", _FINE, interlaced=True, aliases="xvid divx msmpeg4v2 msmpeg4v3"),
        Codec("mpeg2", "mpeg2video", _FINE, interlaced=True),
        Codec("mpeg1", "mpeg1video", _FINE),
        Codec("mjpeg", "mjpeg", f"{_FINE} -strict unofficial"),
        Codec("dv", "dvvideo", "", interlaced=True),
        Codec("theora", "libtheora", "-q:v 10"),
        Codec("wmv", "wmv2", _FINE, even=True, aliases="wmv1 wmv3 vc1"),
        Codec("ffv1", "ffv1", lossless="-level 3 -g 1 -slicecrc 1"),
        Codec("huffyuv", "huffyuv", lossless="", even=True),
        Codec("ffvhuff", "ffvhuff", lossless="", even=True),
        Codec("utvideo", "utvideo", lossless="", even=True),
        Codec("magicyuv", "magicyuv", lossless=""),
        Codec("png", "png", lossless=""),
        Codec("qtrle", "qtrle", lossless=""),
        Codec("raw", "rawvideo", lossless=""),
    )
}  # fmt: skip


def codec_named(name: str) -> Codec | None:
    named = (c for c in CODECS.values() if name.lower() in (c.name, c.encoder, *c.aliases.split()))
    return next(named, None)


@dataclass(frozen=True)
class Encoding:
    """What the user asked for; the rest follows from the source and the container."""

    codec: str | None = None
    crf: float | None = None
    lossless: bool = False

    def __post_init__(self) -> None:
        if self.lossless and self.crf is not None:
            raise UsageError("--crf and --lossless exclude each other. Give one of them.")
        if self.crf is not None and not 0 <= self.crf <= 63:
            raise UsageError(f"--crf must be from 0 to 63, not {self.crf:g}.")
        if self.codec is None:
            return
        if (codec := codec_named(self.codec)) is None:
            # Like a clip in an unknown codec, this ends with status 1.
            raise FuzzydnError(str(unknown_name("codec", self.codec, CODECS)))
        if objection := self.objection_to(codec):
            raise UsageError(objection)

    def objection_to(self, codec: Codec) -> str:
        if self.lossless and codec.lossless is None:
            return f"{codec.name} cannot be lossless. Try --codec ffv1, or leave out --lossless."
        if self.crf is not None and codec.crf is None:
            return f"{codec.name} has no --crf. Leave it out, or choose h264, hevc, vp9 or av1."
        if self.crf is not None and codec.crf and self.crf > codec.crf[1]:
            return f"--crf for {codec.name} must be from 0 to {codec.crf[1]}, not {self.crf:g}."
        return ""


USUAL_ENCODING = Encoding()
