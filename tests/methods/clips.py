"""Small synthetic clips, and ways to filter and score them."""

from fractions import Fraction

import av
import numpy as np
from scipy.ndimage import gaussian_filter, shift

from fuzzydn.layout import FrameLayout
from fuzzydn.methods.recipe import make_recipe
from fuzzydn.methods.video import VideoFilter


def scene(height=96, width=128, seed=0):
    """Smooth hills, some fine texture and a few sharp boxes, between levels 50 and 200."""
    rng = np.random.default_rng(seed)
    hills, fine = (gaussian_filter(rng.normal(size=(height, width)), blur) for blur in (6, 1.2))
    picture = 125 + 22 * hills / (hills.std() + 1e-9) + 25 * fine * (hills > 0)
    for _ in range(height * width // 1500):
        y, x = rng.integers(height), rng.integers(width)
        picture[y : y + 14, x : x + 18] += rng.choice([-35, 35])
    return gaussian_filter(picture, 0.5).clip(50, 200)


def pan(count=12, speed=(0, 0), height=96, width=128, seed=0):
    """Levels as `(frames, height, width)`."""
    reach = int(count * max(map(abs, speed))) + 1
    whole = scene(height + reach, width + reach, seed)
    moves = (-t * np.array(speed) for t in range(count))
    return np.array([shift(whole, move, mode="mirror")[:height, :width] for move in moves])


def stored(levels):
    return np.rint(levels).clip(0, 255).astype(np.uint8)


def noisy(levels, sigma, seed=1):
    return stored(levels + sigma * np.random.default_rng(seed).normal(size=np.shape(levels)))


def disc(shape, y, x, radius):
    rows, columns = np.ogrid[: shape[0], : shape[1]]
    return (rows - y) ** 2 + (columns - x) ** 2 <= radius**2


def run(frames, layout, method="auto", motion_mask=False, **parameters):
    video = VideoFilter(make_recipe(method, None, parameters), layout, motion_mask)
    return list(video.run(frames)), video


def filtered(clip, method="auto", peak=255, **parameters):
    """A grey clip, filtered."""
    results, _ = run([(plane,) for plane in clip], FrameLayout("grey", peak), method, **parameters)
    return np.array([result.planes[0] for result in results])


def yuv_frames(luma, u, v):
    pairs = zip(luma, u, v, strict=True)
    return [(y, np.ascontiguousarray(a[::2, ::2]), b[::2, ::2]) for y, a, b in pairs]


def through_x264(clip, crf=23):
    """A grey clip, encoded and decoded again."""
    encoder, decoder = av.CodecContext.create("libx264", "w"), av.CodecContext.create("h264", "r")
    encoder.height, encoder.width = height, width = clip.shape[1:]
    encoder.pix_fmt, encoder.time_base, encoder.framerate = "yuv420p", Fraction(1, 25), 25
    encoder.thread_count, encoder.options = 1, {"crf": str(crf)}
    packets = []
    for number, plane in enumerate(clip):
        planes = np.vstack([plane, np.full((height // 2, width), 128, np.uint8)])
        frame = av.VideoFrame.from_ndarray(planes, "yuv420p")
        frame.pts = number
        packets += encoder.encode(frame)
    every = [*packets, *encoder.encode(None), None]
    return np.array([f.to_ndarray()[:height] for packet in every for f in decoder.decode(packet)])
