"""The clips that the parts work on, and their scores."""

import subprocess
from collections.abc import Iterable, Mapping, Sequence
from itertools import cycle, islice
from pathlib import Path
from statistics import fmean
from typing import Any

import imageio_ffmpeg
import numpy as np

from benchmarks.bench import Bench
from benchmarks.pictures import Image, with_noise
from fuzzydn.layout import FrameLayout
from fuzzydn.methods.recipe import make_recipe
from fuzzydn.methods.video import VideoFilter
from fuzzydn.metrics.temporal import TemporalScore

FFMPEG = (imageio_ffmpeg.get_ffmpeg_exe(), "-nostdin", "-v", "error", "-y")
HD_NOISE = "gaussian:10"


def ffmpeg(*arguments: object, stdin: bytes | None = None) -> bytes:
    command = [*FFMPEG, *map(str, arguments)]
    return subprocess.run(command, input=stdin, stdout=subprocess.PIPE, check=True).stdout


def _decoded(path: Path, frames: int, filters: str) -> tuple[Image, int, int]:
    """Each frame's planes as one row, then the height and the width."""
    stream = ffmpeg("-i", path, "-frames:v", frames, "-vf", filters, "-f", "yuv4mpegpipe", "-")
    header, _, body = stream.partition(b"\n")
    width, height = (int(word[1:]) for word in header.split()[1:3])
    marker = len(b"FRAME\n")
    rows = np.frombuffer(body, np.uint8).reshape(-1, marker + height * width * 3 // 2)
    return rows[:, marker:], height, width


def luma(path: Path, frames: int, filters: str = "null") -> list[Image]:
    """The stored luma planes of a 4:2:0 clip with even sides."""
    rows, height, width = _decoded(path, frames, filters)
    return [row[: height * width].reshape(height, width).copy() for row in rows]


def after_codec(
    path: Path, frames: int, filters: str, sigma: float, encoding: Sequence[object], out: Path
) -> list[Image]:
    """The luma of a clip that got Gaussian noise in every plane, and was then encoded."""
    rows, height, width = _decoded(path, frames, filters)
    planes = list(rows.reshape(len(rows), -1, width))
    data = np.stack(with_noise(planes, f"gaussian:{sigma}") if sigma else planes).tobytes()
    raw = ("-f", "rawvideo", "-pix_fmt", "yuv420p", "-s", f"{width}x{height}")
    ffmpeg(*raw, "-i", "pipe:0", *encoding, out, stdin=data)
    return luma(out, frames)


def denoised_luma(
    planes: Sequence[Image],
    method: str,
    parameters: Mapping[str, Any] | None = None,
    preset: str | None = None,
) -> list[Image]:
    video = VideoFilter(make_recipe(method, preset, parameters), FrameLayout("grey"))
    return [frame.planes[0] for frame in video.run((plane,) for plane in planes)]


def filtered_by_ffmpeg(planes: Sequence[Image], filters: str) -> list[Image]:
    height, width = planes[0].shape
    raw = ("-f", "rawvideo", "-pix_fmt", "gray")
    source = (*raw, "-s", f"{width}x{height}", "-i", "pipe:0")
    result = ffmpeg(*source, "-vf", filters, *raw, "-", stdin=np.stack(planes).tobytes())
    return list(np.frombuffer(result, np.uint8).reshape(-1, height, width))


def mean_ptsdnr(clean: Iterable[Image], test: Iterable[Image]) -> float:
    temporal = TemporalScore()
    values = [temporal.add(*pair) for pair in zip(clean, test, strict=True)]
    return fmean(value for value in values if value is not None)


class NoisyFilm:
    """A moving stretch of Big Buck Bunny at 1080p in 4:2:0, with grain in every plane."""

    def __init__(self, bench: Bench) -> None:
        self._scratch = bench.scratch
        self.frames = bench.size(30, 6)
        scaled = (
            f"trim=start_frame=20,setpts=PTS-STARTPTS,scale={bench.size('1920:1080', '128:72')}"
        )
        source = bench.data / "video" / "bigbuckbunny.mp4"
        rows, height, width = _decoded(source, self.frames, scaled)
        clean = list(rows.reshape(self.frames, -1, width))
        self._noisy = with_noise(clean, HD_NOISE)
        self._header = f"YUV4MPEG2 W{width} H{height} F25:1 Ip A1:1 C420jpeg\n".encode()
        self.clean_luma = [frame[:height] for frame in clean]
        self.noisy_luma = [frame[:height] for frame in self._noisy]

    def y4m(self, frames: int) -> Path:
        """A file of that many frames. The stretch plays to and fro, so there are no cuts."""
        path = self._scratch / f"{frames}.y4m"
        with path.open("wb") as file:
            file.write(self._header)
            for frame in islice(cycle(self._noisy + self._noisy[-2:0:-1]), frames):
                file.write(b"FRAME\n" + frame.tobytes())
        return path
