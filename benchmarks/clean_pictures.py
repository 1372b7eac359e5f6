"""Pictures without noise that a denoiser is tempted to change. No code here made training data."""

from collections.abc import Callable, Sequence
from typing import Any

import cv2
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from numpy.random import Generator
from PIL import Image as Pillow
from PIL import ImageDraw, ImageFont
from scipy.ndimage import gaussian_filter
from skimage import data

from benchmarks.pictures import Image, grey

Maker = Callable[[Generator, Sequence[Image]], Image]
WORDS = "a file is read, i.e. opened; then it is filtered: 3.14 times. Is it? Yes! (in x = y + 1)"


def _cut(rng: Generator, image: Image, side: int) -> Image:
    top, left = (rng.integers(max(extent - side, 0) + 1) for extent in image.shape[:2])
    return np.ascontiguousarray(image[top : top + side, left : left + side])


def _crop(rng: Generator, photographs: Sequence[Image], sides: Sequence[int] = (250, 400)) -> Image:
    return _cut(rng, photographs[int(rng.integers(len(photographs)))], int(rng.choice(sides)))


def _colour(rng: Generator) -> tuple[int, ...]:
    return tuple(rng.integers(256, size=3).tolist())


def _words(rng: Generator, count: int) -> str:
    return " ".join(rng.choice(WORDS.split(), count))


def photograph(rng: Generator, photographs: Sequence[Image]) -> Image:
    crop = _crop(rng, photographs)
    return grey(crop) if rng.random() < 0.25 else crop


def thumbnail(rng: Generator, photographs: Sequence[Image]) -> Image:
    return _crop(rng, photographs, (128,))


def jpeg(rng: Generator, photographs: Sequence[Image]) -> Image:
    quality = [cv2.IMWRITE_JPEG_QUALITY, int(rng.integers(50, 96))]
    file = cv2.imencode(".jpg", _crop(rng, photographs)[..., ::-1], quality)[1]
    return np.asarray(cv2.imdecode(file, cv2.IMREAD_COLOR))[..., ::-1]


def texture(rng: Generator, photographs: Sequence[Image]) -> Image:
    whole = getattr(data, rng.choice(["brick", "grass", "gravel"]))()
    return _cut(rng, whole, int(rng.choice([128, 256, 400])))


def dither(rng: Generator, photographs: Sequence[Image]) -> Image:
    image = Pillow.fromarray(_crop(rng, photographs))
    if rng.random() < 0.5:
        return np.asarray(image.convert("1").convert("L"))
    palette = image.quantize(int(rng.choice([4, 16, 64])))
    return np.asarray(image.quantize(palette=palette).convert("RGB"))


def halftone(rng: Generator, photographs: Sequence[Image]) -> Image:
    tones = grey(_crop(rng, photographs))
    y, x = np.indices(tones.shape) * (2 * np.pi / rng.uniform(5, 11))
    return np.where(tones / 127.5 - 1 > np.sin(x) * np.sin(y), 255, 0).astype(np.uint8)


def chart(rng: Generator, photographs: Sequence[Image]) -> Image:
    figure = Figure((4, 3), int(rng.choice([72, 100])))
    axes, kind = figure.add_subplot(), rng.integers(4)
    if kind == 0:
        points = rng.normal(size=(2, rng.integers(100, 3000)))
        axes.plot(*points, rng.choice([",", "k,", ".", "k."]), markersize=rng.uniform(1, 3))
    elif kind == 1:
        axes.plot(rng.normal(size=(400, 3)).cumsum(axis=0), linewidth=rng.uniform(0.4, 1.5))
    elif kind == 2:
        axes.bar(range(8), rng.random(8), hatch=rng.choice(["...", "///", "xx"]))
    else:
        axes.contour(gaussian_filter(rng.normal(size=(60, 60)), 3), 12, linewidths=0.6)
    if rng.random() < 0.5:
        axes.grid(linestyle=":")
    axes.set_title(_words(rng, 6))
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return np.array(canvas.buffer_rgba())[..., :3]


def class_map(rng: Generator, photographs: Sequence[Image]) -> Image:
    """Label numbers or colours, with the lone pixels that a classifier leaves."""
    count = int(rng.integers(3, 12))
    scores = gaussian_filter(rng.normal(size=(count, 256, 256)), (0, *[rng.uniform(2, 10)] * 2))
    scores += rng.normal(0, scores.std() * rng.choice([0, 0.1, 0.3]), scores.shape)
    labels, kind = scores.argmax(axis=0), rng.integers(3)
    if kind == 2:
        return rng.integers(256, size=(count, 3), dtype=np.uint8)[labels]
    return labels.astype(np.uint16 if kind else np.uint8)


def pixel_art(rng: Generator, photographs: Sequence[Image]) -> Image:
    small = Pillow.fromarray(_crop(rng, photographs)).resize((64, 64)).quantize(12).convert("RGB")
    zoom = int(rng.integers(1, 5))
    return np.asarray(small).repeat(zoom, axis=0).repeat(zoom, axis=1)


def screenshot(rng: Generator, photographs: Sequence[Image]) -> Image:
    paper, ink = ((250,) * 3, (20,) * 3)[:: rng.choice([-1, 1])]
    image, size = Pillow.new("RGB", (400, 300), paper), int(rng.integers(9, 18))
    draw = ImageDraw.Draw(image)
    draw.fontmode = rng.choice(["1", "L"])
    for top in range(24, 290, size + 3):
        colour = _colour(rng) if rng.random() < 0.3 else ink
        draw.text((8, top), _words(rng, 14), colour, ImageFont.load_default(size))
    draw.rectangle((0, 0, 400, 20), _colour(rng))
    if rng.random() < 0.5:
        image.paste(Pillow.fromarray(_crop(rng, photographs, (128,))), (260, 40))
    return np.asarray(image)


def qr_code(rng: Generator, photographs: Sequence[Image]) -> Image:
    code = cv2.QRCodeEncoder.create().encode(_words(rng, int(rng.integers(3, 120))))
    zoom = int(rng.choice([1, 1, 2, 3, 4]))
    return np.pad(code, 4, constant_values=255).repeat(zoom, axis=0).repeat(zoom, axis=1)


def overlay(rng: Generator, photographs: Sequence[Image]) -> Image:
    """Lines and letters on full transparency, which hides black or anything at all."""
    image = Pillow.new("RGBA", (256, 256))
    draw = ImageDraw.Draw(image)
    for _ in range(20):
        draw.line(rng.integers(256, size=4).tolist(), _colour(rng), int(rng.integers(1, 4)))
    draw.text((10, 100), _words(rng, 9), _colour(rng))
    pixels: Any = np.array(image)
    hidden = pixels[..., 3] == 0
    pixels[hidden, :3] = rng.integers(rng.choice([1, 256]), size=(hidden.sum(), 3))
    return np.asarray(pixels)


KINDS: dict[str, tuple[Maker, int]] = {
    "photographs, 250 to 400 pixels": (photograph, 80),
    "photographs, 128 pixels": (thumbnail, 60),
    "photographs saved as JPEG": (jpeg, 50),
    "brick, grass and gravel": (texture, 30),
    "dithers": (dither, 30),
    "halftones": (halftone, 15),
    "charts": (chart, 40),
    "class maps and label images": (class_map, 30),
    "pixel art": (pixel_art, 20),
    "screenshots": (screenshot, 20),
    "QR codes": (qr_code, 15),
    "lines on transparency": (overlay, 10),
}
"""Each kind's maker, and how many are made."""
