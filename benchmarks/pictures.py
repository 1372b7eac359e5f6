"""The pictures that the parts work on, and their scores."""

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from statistics import fmean
from typing import Any

import imageio.v3 as iio
import numpy as np
import tifffile
from numpy.typing import NDArray

import fuzzydn
from benchmarks.bench import Bench
from fuzzydn.kernels.threads import parallel_map
from fuzzydn.methods.apply import apply_recipe
from fuzzydn.methods.recipe import make_recipe

Image = NDArray[Any]

IMPULSES, GRAIN = "random:5%", "gaussian:20"
EFFORTS = ("fast", "balanced", "best")
JPEG_QUALITY = 95


def centre(image: Image, side: int) -> Image:
    top, left = (max(0, (size - side) // 2) for size in image.shape[:2])
    return np.ascontiguousarray(image[top : top + side, left : left + side])


def picture_set(bench: Bench, folder: str) -> list[Image]:
    paths = sorted((bench.data / folder).glob("*"))
    images = [iio.imread(path) for path in paths if path.suffix in (".png", ".jpg")]
    if not images:
        raise FileNotFoundError(f"no PNG or JPEG files in {bench.data / folder}")
    return [centre(image, 96) for image in images[:2]] if bench.quick else images


def grey(image: Image) -> Image:
    return np.round(image @ (0.299, 0.587, 0.114)).astype(np.uint8) if image.ndim == 3 else image


def with_noise(images: Sequence[Image], noise: str | list[str], seed: int = 0) -> list[Image]:
    def add(index: int) -> Image:
        return fuzzydn.add_noise(images[index], noise, seed=np.random.default_rng([seed, index]))

    return parallel_map(add, range(len(images))) if noise else list(images)


def denoised(
    images: Sequence[Image],
    method: str,
    parameters: Mapping[str, Any] | None = None,
    preset: str | None = None,
) -> list[Image]:
    recipe = make_recipe(method, preset, parameters)
    return parallel_map(lambda image: apply_recipe(image, recipe).image, images)


def scores(clean: Iterable[Image], test: Iterable[Image], metric: str = "psnr") -> list[float]:
    values = [fuzzydn.evaluate(*pair, metric)[metric] for pair in zip(clean, test, strict=True)]
    return [math.nan if value is None else value for value in values]


def mean_psnr(clean: Iterable[Image], test: Iterable[Image]) -> float:
    return fmean(scores(clean, test))


def photograph(bench: Bench, megapixels: float, noise: str | None = None) -> Image:
    """A 4:3 mosaic of the Kodak set, which keeps real detail at any size, unlike an enlargement."""
    width = round(math.sqrt(megapixels * 1e6 * 4 / 3))
    height = round(megapixels * 1e6 / width)
    images = picture_set(bench, "kodak")
    side = min(min(image.shape[:2]) for image in images)
    pieces = [centre(image, side) for image in (with_noise(images, noise) if noise else images)]
    mosaic = np.empty((height, width, 3), np.uint8)
    places = ((top, left) for top in range(0, height, side) for left in range(0, width, side))
    for number, (top, left) in enumerate(places):
        place = mosaic[top : top + side, left : left + side]
        place[:] = pieces[number % len(pieces)][: place.shape[0], : place.shape[1]]
    return mosaic


def write(path: Path, image: Image) -> Path:
    """TIFF is uncompressed."""
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.suffix == ".tif":
        tifffile.imwrite(path, image)
    elif path.suffix == ".jpg":
        iio.imwrite(path, image, quality=JPEG_QUALITY)
    else:
        iio.imwrite(path, image)
    return path


def folder_of(files: Sequence[Path], count: int, folder: Path) -> Path:
    """A folder of `count` names, which are hard links to `files` in turn."""
    folder.mkdir()
    for number in range(count):
        file = files[number % len(files)]
        os.link(file, folder / f"{number:05}{file.suffix}")
    return folder
