"""Makes tiny clips with ffmpeg, and reads them back with PyAV, which shares none of our code."""

import subprocess
from dataclasses import dataclass

import av
import imageio_ffmpeg
import numpy as np

UNCHANGED = ("--strength", "0")
EXACT = (*UNCHANGED, "--lossless")


def ffmpeg(*arguments, stdin=None):
    """Text is split into words; paths stay whole."""
    words = [w for a in arguments for w in (a.split() if isinstance(a, str) else [f"file:{a}"])]
    command = [imageio_ffmpeg.get_ffmpeg_exe(), "-v", "error", "-y", *words]
    done = subprocess.run(command, input=stdin or b"", capture_output=True, timeout=120)
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout


def make_clip(path, options="", size="64x48", seconds=0.4, rate=25, sound="", pixels="yuv420p"):
    pictures = f"-f lavfi -i testsrc=s={size}:r={rate}:d={seconds}"
    tone = f"-f lavfi -i sine=r=48000:d={seconds} -c:a {sound}" if sound else ""
    ffmpeg(pictures, tone, f"-pix_fmt {pixels} -strict -1", options, path)
    return path


@dataclass
class Seen:
    pixels: list
    times: list
    end: float
    tags: dict
    packets: list
    tracks: list
    codec: str


def _samples(frame):
    if frame.format.is_rgb and not frame.format.is_planar:
        deep = frame.format.components[0].bits > 8
        return [frame.to_ndarray(format="rgba64le" if deep else "rgba").tobytes()]
    size = 1 + (frame.format.components[0].bits > 8)
    return [
        np.frombuffer(plane, np.uint8)
        .reshape(-1, plane.line_size)[:, : plane.width * size]
        .tobytes()
        for plane in frame.planes
    ]


def _side_data(frame):
    kept = ("DISPLAYMATRIX", "MASTERING_DISPLAY_METADATA", "CONTENT_LIGHT_LEVEL")
    found = {kind.name: bytes(data) for kind, data in frame.side_data.items() if kind.name in kept}
    if mastering := found.get("MASTERING_DISPLAY_METADATA"):
        ratios = np.frombuffer(mastering, np.int32)[:20].reshape(10, 2)
        found["MASTERING_DISPLAY_METADATA"] = (ratios[:, 0] / ratios[:, 1]).round(5).tolist()
    return found


def see(path):
    """Everything that a copy of the clip must share with it."""
    with av.open(f"file:{path}") as file:
        video, frames, packets = file.streams.video[0], [], []
        for packet in file.demux():
            if packet.stream is video:
                frames += packet.decode()
            elif packet.size and packet.stream.type in ("audio", "subtitle"):
                time = None if packet.pts is None else packet.pts * packet.time_base
                packets.append((packet.stream.index, time, bytes(packet)))
        first, last = frames[0], frames[-1]
        tags = {
            "size": (first.width, first.height),
            "format": first.format.name.replace("yuvj", "yuv"),
            "aspect": video.sample_aspect_ratio,
            "range": first.color_range,
            "matrix": first.colorspace,
            "primaries": video.codec_context.color_primaries,
            "transfer": video.codec_context.color_trc,
            "interlaced": first.interlaced_frame,
            "language": video.language,
            "disposition": video.disposition,
            **_side_data(first),
        }
        return Seen(
            [_samples(frame) for frame in frames],
            [frame.pts and frame.pts * video.time_base for frame in frames],
            file.duration / av.time_base if file.duration else float(last.time),
            tags,
            sorted(packets, key=lambda packet: packet[0]),
            [(s.type, s.codec_context and s.codec_context.name) for s in file.streams],
            video.codec_context.codec.canonical_name,
        )


def luma(path):
    """`(frames, height, width)` of an 8-bit YUV clip."""
    seen = see(path)
    width, height = seen.tags["size"]
    return np.array([np.frombuffer(p[0], np.uint8).reshape(height, width) for p in seen.pixels])
