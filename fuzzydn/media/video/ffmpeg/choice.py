"""Chooses the codec and pixel format that keep most of a clip, and the encoder's options."""

import os
import re
from dataclasses import dataclass, replace
from functools import cache

from fuzzydn.errors import FuzzydnError
from fuzzydn.media.video.clip import Clip
from fuzzydn.media.video.codecs import CODECS, Codec, Encoding, codec_named
from fuzzydn.media.video.containers import Muxer
from fuzzydn.media.video.ffmpeg import process as ffmpeg
from fuzzydn.media.video.pixels import CHROMA_STEPS, Pixels, same_samples

# Encoders give other bytes on another number of threads, so this must not follow --jobs.
_THREADS = min(os.cpu_count() or 1, 8)
# Players enlarge standard-definition frames, and the codec's errors with them.
_SMALL_FRAME_PIXELS, _FINER_WHEN_SMALL = 500_000, 4
_PRORES_PROFILES = {"Proxy": 0, "LT": 1, "Standard": 2, "HQ": 3, "4444": 4, "XQ": 5}
_H264_PROFILES = {"Constrained Baseline": "baseline", "Baseline": "baseline", "Main": "main"}


@dataclass(frozen=True)
class Choice:
    codec: Codec
    pixel_format: str
    pixels: Pixels


@cache
def _encoder_formats(encoder: str) -> list[str]:
    _, text, _ = ffmpeg.run(["-h", f"encoder={encoder}"])
    found = re.search(rb"Supported pixel formats: (.*)", text)
    return found[1].decode().split() if found else []


def _fits_size(codec: Codec, pixels: Pixels, clip: Clip) -> bool:
    across, down = CHROMA_STEPS[pixels.chroma]
    down *= 2 if clip.field_order and codec.name == "h264" else 1
    return not codec.even or not (clip.width % across or clip.height % down)


def _choices(codec: Codec, clip: Clip) -> list[Choice]:
    """Every pixel format in which `codec` takes frames of this size, the source's own first."""
    stored = clip.container.pixel_format if clip.container else clip.pixels.name
    names = _encoder_formats(codec.encoder) or [stored]
    if codec.name == "raw" and not (clip.container and clip.container.format == "avi"):
        names = ["yuv420p", "yuv422p", "yuv444p", "gray", "bgr24", "bgra"]
    # H.264's decoder turns grey into 4:2:0; VP8 and VP9 keep alpha where only libvpx finds it.
    hidden = {"h264": "gray", "vp8": "yuva", "vp9": "yuva", "hevc": "yuva"}.get(codec.name, "yuvj")
    usable = [name for name in names if not name.startswith((hidden, "yuvj"))]
    if codec.name == "magicyuv" and clip.colour.range == "pc":
        usable = [name for name in usable if name.startswith("gbr")]  # It would say limited range.
    usable.sort(key=lambda name: name != stored)
    pairs = ((name, same_samples(name)) for name in usable)
    return [Choice(codec, name, p) for name, p in pairs if p and _fits_size(codec, p, clip)]


def _distance(choice: Choice, source: Pixels) -> tuple[int, ...]:
    """What a conversion costs, the worst first. RGB and grey become the 4:2:0 that all play."""
    target = choice.pixels
    wanted = source.chroma if source.kind == "yuv" else "420"
    steps = list(zip(CHROMA_STEPS[target.chroma], CHROMA_STEPS[wanted], strict=True))
    return (
        target.kind == "grey" != source.kind,
        source.alpha and not target.alpha,
        any(theirs > ours for theirs, ours in steps),
        max(source.bits - target.bits, 0),
        target.kind != ("yuv" if choice.codec.lossy is not None else source.kind),
        sum(ours - theirs for theirs, ours in steps),
        target.bits,
        target.alpha,
    )


def _candidates(clip: Clip, muxer: Muxer, encoding: Encoding) -> list[Codec]:
    held = [CODECS[name] for name in muxer.video]
    if asked := codec_named(encoding.codec or ""):
        if asked not in held:
            raise FuzzydnError(
                f"This container cannot hold {asked.name}. Choose from: {', '.join(muxer.video)};"
                " or change the container with --format."
            )
        return [asked]
    own = codec_named(clip.container.video.codec) if clip.container else None
    if own and own.name == "raw" and muxer.name != "avi":
        own = CODECS["ffv1"] if muxer.name == "matroska" else None
    if encoding.lossless and muxer.name in ("matroska", "avi"):
        own = own if own and own.lossy is None else CODECS["ffv1"]
    ordered = sorted(held, key=lambda codec: codec != own)
    if not (able := [codec for codec in ordered if not encoding.objection_to(codec)]):
        wish = "--lossless" if encoding.lossless else "that --crf"
        raise FuzzydnError(f"This container holds no codec that allows {wish}. Try --format mkv.")
    return able


def _is_fair_stand_in(codec: Codec, pixels: Pixels, muxer: Muxer) -> bool:
    """Whether to pick `codec` unasked, for a source that is not in it, to keep its planes."""
    if codec.name == "ffv1":
        return muxer.name in ("matroska", "avi")  # Elsewhere, players do not open it.
    if codec.name in ("png", "prores"):
        return pixels.alpha
    # Few players show RGB or grey from a lossy codec.
    return pixels.kind == "yuv" and (codec.crf is not None or codec.name == muxer.video[0])


def choose(clip: Clip, muxer: Muxer, encoding: Encoding) -> Choice:
    """The source's codec, or else the first that keeps the planes; failing that, a conversion."""
    candidates = _candidates(clip, muxer, encoding)
    own = codec_named(clip.container.video.codec) if clip.container else None
    for codec in candidates:
        if encoding.lossless or codec is own or _is_fair_stand_in(codec, clip.pixels, muxer):
            for choice in _choices(codec, clip):
                if choice.pixels == clip.pixels:
                    return choice
        # ProRes 4444 decodes to more bits than its encoder takes, but an editor needs ProRes.
        if codec is own and codec.name == "prores":
            break
    choices = _choices(candidates[0], clip)
    if encoding.lossless or not choices:
        raise FuzzydnError(
            f"{' or '.join(codec.name for codec in candidates[:3])} cannot hold {clip.pixels} at"
            f" {clip.width} x {clip.height} exactly. Try --format mkv --codec ffv1, or y4m."
        )
    return min(choices, key=lambda choice: _distance(choice, clip.pixels))


def _profile(choice: Choice, clip: Clip) -> str | None:
    pixels, name = choice.pixels, choice.codec.name
    own = clip.container.video.profile if clip.container else ""
    if name == "prores":
        usual = 4 if pixels.chroma == "444" else 3
        kept = _PRORES_PROFILES.get(own, usual)
        return str(kept if (kept > 3) == (usual > 3) else usual)
    if name == "dnxhr":
        return "dnxhr_" + ("444" if pixels.chroma == "444" else "hqx" if pixels.bits > 8 else "hq")
    was_h264 = clip.container and clip.container.video.codec == "h264"
    if name == "h264" and was_h264 and pixels == Pixels("yuv", 8, "420") and not clip.field_order:
        return _H264_PROFILES.get(own)
    return None


def _x265_parameters(encoding: Encoding) -> str:
    parameters = f"log-level=error:pools={_THREADS}:frame-threads={1 + _THREADS // 4}"
    return parameters + ":rc-lookahead=4:bframes=3" + ":lossless=1" * encoding.lossless


def _takes_slices(pixels: Pixels, clip: Clip) -> bool:
    """FFV1's slices lose chroma samples at their seams, where one covers four pixels."""
    return min(clip.width, clip.height) >= 16 and max(CHROMA_STEPS[pixels.chroma]) <= 2


def encoder_options(choice: Choice, clip: Clip, muxer: Muxer, encoding: Encoding) -> dict[str, str]:
    """ffmpeg's options for the video track, without their dash and stream specifier."""
    codec = choice.codec
    lossless = encoding.lossless or codec.lossy is None
    words = ((codec.lossless if lossless else codec.lossy) or "").split()
    options = {"c": codec.encoder, "pix_fmt": choice.pixel_format, "threads": str(_THREADS)}
    options |= {k[1:].removesuffix(":v"): v for k, v in zip(words[::2], words[1::2], strict=True)}
    crf = encoding.crf
    if crf is None and codec.crf:
        crf = codec.crf[0] - _FINER_WHEN_SMALL * (clip.width * clip.height < _SMALL_FRAME_PIXELS)
    if crf is not None and not lossless:
        options["crf"] = f"{crf:g}" if codec.name in ("h264", "hevc") else str(round(crf))
    # Below a CRF of 1 x264 is lossless, which the simple profiles forbid.
    if not lossless and (crf is None or crf >= 1) and (profile := _profile(choice, clip)):
        options["profile"] = profile
    if clip.field_order and codec.interlaced:
        options["flags"] = "+ildct+ilme"
    if muxer.name in ("avi", "mxf"):
        options["bf"] = "0"  # Their frames have no presentation times to be reordered by.
    if codec.name == "hevc":
        options["x265-params"] = _x265_parameters(encoding)
    if codec.name == "hevc" and muxer.is_quicktime:
        options["tag"] = "hvc1"  # Apple's players take no other.
    source = clip.container
    if codec.name == "mpeg4" and source and (source.format, source.video.codec) == ("avi", "mpeg4"):
        options |= {"tag": source.video.fourcc} if muxer.name == "avi" else {}
    if codec.name == "ffv1" and not _takes_slices(choice.pixels, clip):
        options |= {"level": "1", "slicecrc": "0"}  # Checksums would bring level 3 back.
    return options


def stored_clip(clip: Clip, pixels: Pixels) -> Clip:
    """`clip` with the tags that its planes have once they are converted to `pixels`."""
    colour = clip.colour
    if pixels.kind == "rgb":
        colour = replace(colour, range="pc", matrix="gbr", siting="")
    elif clip.pixels.kind == "rgb":
        colour = replace(colour, range="tv", matrix="bt709", siting="")
    elif clip.pixels.kind == "grey" and pixels.kind == "yuv":
        colour = replace(colour, range="tv", matrix="")
    return replace(clip, pixels=pixels, colour=colour) if pixels.kind != clip.pixels.kind else clip
