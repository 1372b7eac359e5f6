"""Small pictures and folders for the command's tests."""

import numpy as np
from PIL import Image


def scene(height=40, width=48):
    y, x = np.mgrid[:height, :width]
    return np.stack([110 + 50 * np.sin(x / 11 + c) * np.cos(y / 9) for c in range(3)], 2).astype(
        "u1"
    )


def specked(seed=0, height=40, width=48):
    random, picture = np.random.default_rng(seed), scene(height, width)
    hit = random.random(picture.shape) < 0.03
    picture[hit] = 255 * random.integers(2, size=hit.sum())
    return picture


def save(path, picture=None, **options):
    path.parent.mkdir(parents=True, exist_ok=True)
    Image.fromarray(specked() if picture is None else picture).save(path, **options)
    return path


def load(path):
    with Image.open(path) as image:
        return np.array(image)


def fill(folder, count):
    for number in range(count):
        save(folder / f"{number:02}.png", specked(number))
    return folder


def contents(folder):
    """Every file below `folder`, hidden ones too."""
    files = (path for path in sorted(folder.rglob("*")) if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def is_cleaned(path):
    def error(picture):
        return np.mean((picture.astype(float) - scene(*picture.shape[:2])) ** 2)

    return error(load(path)) < error(specked()) / 10
