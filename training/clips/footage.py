"""Simulated clips: layers of photographs in motion, a sensor's noise, and a real codec."""

from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import av
import cv2
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from training.simulation.basics import chance, eight_bits, log_uniform
from training.simulation.drawings import drawing
from training.simulation.scenes import read_originals

SIDE, FRAMES = 128, 32
SHEET = 256
"""The side of a layer's picture, which is mirrored beyond."""
Stored = NDArray[np.uint8]
Levels = NDArray[np.float32]

_PLACES = np.indices((SIDE, SIDE), np.float32)[::-1].transpose(1, 2, 0) - SIDE / 2
_CODECS = {"libx264": 0.74, "libx265": 0.18, "mpeg2video": 0.05, "mpeg4": 0.03}


class Footage(NamedTuple):
    """Frames of 4:2:0, each `SIDE * 3 / 2` rows. `sigma` is the noise before the codec and `loss`
    the deviation of what the codec changed, in levels."""

    clean: Stored
    stored: Stored
    sigma: float
    loss: float


def planes_of(frame: NDArray[np.generic]) -> list[NDArray[np.generic]]:
    return [frame[:SIDE], *frame[SIDE:].reshape(2, SIDE // 2, SIDE // 2)]


def _sheet(rng: Generator, photographs: list[Stored], blur: float) -> Levels:
    """Y, U and V in the limited range."""
    whole = photographs[rng.integers(len(photographs))]
    span = min(round(SHEET * log_uniform(rng, 0.9, 4)), *whole.shape[:2])
    top, left = (rng.integers(extent - span + 1) for extent in whole.shape[:2])
    crop = whole[top : top + span, left : left + span]
    small = cv2.resize(crop, (SHEET, SHEET), interpolation=cv2.INTER_AREA)
    turned = np.rot90(cv2.cvtColor(small, cv2.COLOR_RGB2YCrCb), int(rng.integers(4)))
    sheet = (turned.astype(np.float32) - 128) * np.float32(rng.uniform(0.5, 0.87)) + 128
    sheet[..., 0] += rng.uniform(-15, 15)
    return np.asarray(cv2.GaussianBlur(sheet, (0, 0), blur), np.float32) if blur else sheet


def _field(rng: Generator, knots: int, channels: int) -> Levels:
    coarse = rng.standard_normal((knots, knots, channels), np.float32)
    field = cv2.resize(coarse, (SIDE, SIDE), interpolation=cv2.INTER_CUBIC)
    return np.asarray(field, np.float32).reshape(SIDE, SIDE, channels)


def _smeared(sheet: Levels, way: NDArray[np.float64]) -> Levels:
    reach = int(abs(way).max() / 2 + 0.5)
    if not reach:
        return sheet
    line = np.zeros((2 * reach + 1,) * 2, np.float32)
    columns, rows = np.rint(reach + np.outer(way, np.linspace(-0.5, 0.5, 32))).astype(int)
    np.add.at(line, (rows, columns), 1 / 32)
    return np.asarray(cv2.filter2D(sheet, -1, line), np.float32)


def _moving(rng: Generator, sheet: Levels, speed: float, bend: float) -> Iterator[Levels]:
    """It drifts, shakes, turns and zooms; with `bend` it also warps, and its light changes."""
    velocity = speed * rng.normal(size=2) * (1, 0.5)
    sheet = _smeared(sheet, velocity * rng.uniform(0, 0.8))
    place, turn = SHEET / 2 + rng.uniform(-40, 40, 2), rng.normal(size=2) * min(speed, 2) * 0.004
    warps, lights = (
        _field(rng, int(rng.integers(3, 9)), 4),
        _field(rng, int(rng.integers(4, 40)), 2),
    )
    pace, shake, shine = (
        rng.uniform(0.1, 0.6),
        rng.uniform(0, 0.3),
        rng.uniform(0, 4 * min(bend, 1)),
    )
    for t in range(FRAMES):
        place = place + velocity + shake * speed * rng.normal(size=2)
        zoom, angle = turn * (t - FRAMES / 2)
        matrix = np.array([[1 + zoom, angle, place[0]], [-angle, 1 + zoom, place[1]]])
        cosine, sine = float(np.cos(pace * t)), float(np.sin(pace * t))
        places = cv2.transform(_PLACES, matrix)
        if bend:
            places += bend / pace * (cosine * warps[..., :2] + sine * warps[..., 2:])
        view = cv2.remap(sheet, places[..., 0], places[..., 1], cv2.INTER_CUBIC, None, 4)
        view[..., 0] += shine * (cosine * lights[..., 0] + sine * lights[..., 1])
        yield np.asarray(view, np.float32)


def _shot(rng: Generator, photographs: list[Stored]) -> Levels:
    def blur() -> float:
        return log_uniform(rng, 0.4, 2) if chance(rng, 0.45) else 0

    speed = 0 if chance(rng, 0.35) else log_uniform(rng, 0.05, 6)
    bend = log_uniform(rng, 0.02, 0.5) if speed and chance(rng, 0.5) else 0
    frames = np.array(list(_moving(rng, _sheet(rng, photographs, blur()), speed, bend)))
    for _ in range(rng.integers(3)):
        outline = cv2.resize(rng.standard_normal((9, 9), np.float32), (SHEET, SHEET), None, 0, 0, 2)
        opacity = np.clip((outline - rng.uniform(0.3, 1.2)) * 25, 0, 1)
        sheet = np.dstack([_sheet(rng, photographs, blur()), opacity]).astype(np.float32)
        views = _moving(rng, sheet, log_uniform(rng, 0.3, 8), log_uniform(rng, 0.05, 1))
        for frame, view in zip(frames, views, strict=True):
            frame += view[..., 3:].clip(0, 1) * (view[..., :3] - frame)
    halved = [cv2.resize(frame, None, None, 0.5, 0.5, cv2.INTER_AREA) for frame in frames]
    chroma = np.array(halved)[..., 1:].transpose(0, 3, 1, 2).reshape(FRAMES, SIDE // 2, SIDE)
    return np.concatenate([frames[..., 0], chroma], axis=1)


def _noise(rng: Generator, clean: Levels) -> Levels:
    """Of deviation 1 in luma."""
    noise = rng.standard_normal(clean.shape, np.float32)
    if chance(rng, 0.3):
        blur = rng.uniform(0.4, 1)
        noise = np.array([cv2.GaussianBlur(frame, (0, 0), blur) for frame in noise])
    if chance(rng, 0.25):
        noise[:, :SIDE] *= (clean[:, :SIDE].clip(20, 235) / 128) ** rng.uniform(-0.6, 0.5)
    if chance(rng, 0.45):
        noise[:, SIDE:] *= rng.uniform(0, 1.1)
    return noise / noise[:, :SIDE].std()


def _through_codec(rng: Generator, frames: Stored, codec: str) -> Stored:
    encoder = av.CodecContext.create(codec, "w")
    assert isinstance(encoder, av.VideoCodecContext)
    encoder.width, encoder.height, encoder.pix_fmt, encoder.thread_count = SIDE, SIDE, "yuv420p", 1
    encoder.framerate = Fraction(int(rng.choice([25, 25, 25, 30, 60])))
    encoder.time_base = 1 / encoder.framerate
    encoder.gop_size = int(rng.choice([1, 12, 250], p=[0.04, 0.16, 0.8]))
    if codec.startswith("lib"):
        presets = ["medium", "veryfast", "ultrafast"]
        encoder.options = {
            "crf": f"{rng.uniform(15, 30):.1f}",
            "preset": str(rng.choice(presets, p=[0.75, 0.18, 0.07])),
            "x265-params": "log-level=none:pools=none:frame-threads=1",
        } | ({"bf": "0"} if chance(rng, 0.15) else {})
    else:
        step = str(rng.integers(2, 7))
        encoder.options = {"qmin": step, "qmax": step, "bf": str(rng.choice([0, 2]))}
    packets = []
    for number, frame in enumerate(frames):
        picture = av.VideoFrame.from_ndarray(frame, "yuv420p")
        picture.pts = number
        packets += encoder.encode(picture)
    decoder = av.CodecContext.create({"libx264": "h264", "libx265": "hevc"}.get(codec, codec), "r")
    assert isinstance(decoder, av.VideoCodecContext)
    decoder.thread_count = 1
    every = [*packets, *encoder.encode(None), None]
    return np.array([frame.to_ndarray() for packet in every for frame in decoder.decode(packet)])


def _stored(levels: Levels) -> Stored:
    return np.rint(levels).clip(0, 255).astype(np.uint8)


def _cropped(frames: Stored, down: int, across: int) -> Stored:
    """Moved off the codec's grid by an even number of pixels, with the edge mirrored."""
    out = np.empty_like(frames)
    for frame, moved in zip(frames, out, strict=True):
        for plane, target in zip(planes_of(frame), planes_of(moved), strict=True):
            y, x = (shift * len(plane) // SIDE for shift in (down, across))
            target[:] = np.pad(plane[y:, x:], ((0, y), (0, x)), "symmetric")
    return out


def make_footage(rng: Generator, photographs: list[Stored]) -> list[Footage]:
    """One scene, with no noise to speak of and with two strengths of it, so that the noise is all
    that tells them apart. A fourth copy goes through no codec."""
    scene = _shot(rng, photographs)
    if chance(rng, 0.05):
        cut = rng.integers(4, FRAMES)
        scene[cut:] = scene[cut:, :, ::-1]
    # Footage that counts as clean still has a little grain.
    faint = rng.uniform(0, 1.1) if chance(rng, 0.6) else 0
    clean, made = _stored(scene + faint * _noise(rng, scene) if faint else scene), []
    for sigma in (0, log_uniform(rng, 2.2, 5), log_uniform(rng, 4, 16), None):
        codec = "none" if sigma is None else str(rng.choice([*_CODECS], p=[*_CODECS.values()]))
        sigma = log_uniform(rng, 0.2, 30) if sigma is None else sigma
        noisy = _stored(clean + sigma * _noise(rng, scene)) if sigma else clean
        stored = noisy if codec == "none" else _through_codec(rng, noisy, codec)
        loss = float(np.std(stored[:, :SIDE] - noisy[:, :SIDE].astype(np.float32)))
        pair = (clean, stored)
        if chance(rng, 0.12):
            down, across = 2 * rng.integers(4, size=2)
            pair = (_cropped(clean, down, across), _cropped(stored, down, across))
        made.append(Footage(*pair, float(np.hypot(sigma, faint)), loss))
    return made


def read_photographs(folder: Path, seed: int) -> list[Stored]:
    """With some drawings, which stand for animation and screens."""
    rng = np.random.default_rng(seed)
    photographs = read_originals(folder)
    drawings = [eight_bits(drawing(rng)) for _ in range(len(photographs) // 12)]
    return photographs + [np.repeat(made, 3 // made.shape[2], 2) for made in drawings]
