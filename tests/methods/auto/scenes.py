"""Seeded pictures for the tests of `auto`: photographs, pages, drawings and skies."""

import io
from functools import cache

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from scipy.ndimage import gaussian_filter, uniform_filter
from skimage import data

WORDS = "The quick fox, it is said; jumps over i.e. lazy dogs... 3.14 in: mini fiji; a, b. c! x = y"


def stored(levels):
    return np.clip(np.round(levels), 0, 255).astype(np.uint8)


@cache
def photograph(name="coffee", grey=False):
    """Halved, which leaves it sharp and all but free of grain."""
    image = Image.fromarray(getattr(data, name)()).reduce(2)
    return np.asarray(image.convert("L") if grey else image)


def page(size, ink=0, paper=255, side=320):
    """Text of this height; 0 stands for a bitmap font."""
    image = Image.new("L", (side, side), paper)
    font = ImageFont.load_default(size) if size else ImageFont.load_default_imagefont()
    rng, height = np.random.default_rng(size), size or 11
    for top in range(24, side - 24 - height, round(1.3 * height)):
        line = " ".join(rng.choice(WORDS.split(), rng.integers(5, 20)))
        ImageDraw.Draw(image).text((24, top), line, font=font, fill=ink)
    return np.asarray(image)


def screenshot(seed=0, side=320):
    """Boxes, one-pixel lines, small coloured text and a dotted rule."""
    image = Image.new("RGB", (side, side), (245, 245, 240))
    draw, rng = ImageDraw.Draw(image), np.random.default_rng(seed)

    def numbers(count, below):
        return tuple(map(int, rng.integers(0, below, count)))

    for _ in range(8):
        left, top = numbers(2, side - 60)
        draw.rectangle([left, top, left + 90, top + 50], fill=numbers(3, 256), outline=0)
        draw.line(numbers(4, side), fill=numbers(3, 256))
        draw.text(numbers(2, side - 40), WORDS[:30], fill=numbers(3, 200))
    draw.point([(x, side - 20) for x in range(20, side - 20, 4)], 0)
    return np.asarray(image)


def sky(spread, colour=False, side=256):
    """Stars of this deviation on a level of 20, and the 9 x 9 window around each."""
    rng, (y, x) = np.random.default_rng(1), np.mgrid[:side, :side]
    levels, windows = np.full((side, side), 20.0), []
    for row, column in np.ndindex(7, 7):
        top, left = 18 + 32 * row + rng.uniform(0, 14), 18 + 32 * column + rng.uniform(0, 14)
        distance = (y - top) ** 2 + (x - left) ** 2
        levels += rng.uniform(80, 230) * np.exp(-distance / (2 * spread**2))
        windows.append(np.s_[int(top) - 4 : int(top) + 5, int(left) - 4 : int(left) + 5])
    return stored(np.dstack([levels] * 3) - (0, 1, 2) if colour else levels), windows


def with_defects(image, side, level, one_channel=False, count=40):
    """Hot or dead squares."""
    rng, result = np.random.default_rng(2), image.copy()
    for top, left in rng.integers(4, min(image.shape[:2]) - 6, (count, 2)):
        channel = (rng.integers(3),) if one_channel else ()
        result[(slice(top, top + side), slice(left, left + side), *channel)] = level
    return result


def with_camera_noise(image, sigma):
    """Smeared over a few pixels, the colour more so, and strongest in the middle tones."""
    rng = np.random.default_rng(3)
    luma = gaussian_filter(rng.standard_normal(image.shape[:2]), 0.7)[..., None]
    colour = gaussian_filter(rng.standard_normal(image.shape), (1.6, 1.6, 0))
    noise = luma / luma.std() + 0.6 * colour / colour.std()
    by_tone = np.interp(image.mean(axis=2, keepdims=True), (0, 80, 255), (0.5, 1, 0.5))
    return stored(image + sigma * by_tone * noise)


def as_jpeg(image, quality):
    file = io.BytesIO()
    Image.fromarray(image).save(file, "JPEG", quality=quality)
    return np.asarray(Image.open(file))


def planes(count, side, seed=0):
    """Float planes that share a rough texture."""
    rng = np.random.default_rng(seed)
    shared = uniform_filter(rng.normal(128, 120, (side, side)), 3)
    return (shared + rng.normal(0, 8, (count, side, side))).astype(np.float32)
