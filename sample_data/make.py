"""Makes the sample pictures and clips from those that come with scikit-image.

Run it as `python sample_data/make.py`. The noise is seeded, so it makes the same pixels again.
"""

import subprocess
from pathlib import Path
from typing import Any

import imageio.v3 as iio
import imageio_ffmpeg
import numpy as np
import tifffile
from numpy.typing import NDArray
from PIL import Image, ImageDraw
from skimage import color, data, filters, transform

import fuzzydn

HERE = Path(__file__).parent
HEIGHT, WIDTH = 240, 320
CLIP_HEIGHT, CLIP_WIDTH, CLIP_FRAMES = 128, 176, 24


def crop(picture: NDArray[Any], top: int, left: int) -> NDArray[Any]:
    return picture[top : top + HEIGHT, left : left + WIDTH]


def destination(*parts: str) -> Path:
    path = HERE.joinpath(*parts)
    path.parent.mkdir(parents=True, exist_ok=True)
    return path


def make_photographs() -> None:
    pairs = {
        "astronaut.png": (crop(data.astronaut(), 10, 70), ["random:10%"]),
        "camera.png": (crop(data.camera(), 60, 110), ["salt-pepper:20%"]),
        "coffee.png": (crop(data.coffee(), 60, 150), ["gaussian:20"]),
        "cat.png": (crop(data.chelsea(), 50, 90), ["gaussian:10", "random:10%"]),
    }
    for seed, (name, (clean, noises)) in enumerate(pairs.items()):
        noisy = fuzzydn.add_noise(clean, noises, seed=seed)
        iio.imwrite(destination("clean", name), clean, optimize=True)
        iio.imwrite(destination("noisy", name), noisy, optimize=True)


def make_star_field() -> None:
    clean = np.round(color.rgb2gray(crop(data.hubble_deep_field(), 300, 380)) * 65535)
    clean = clean.astype(np.uint16)
    noisy = fuzzydn.add_noise(clean, "fixed:0.5%:255", seed=4)
    for folder, picture in (("clean", clean), ("noisy", noisy)):
        tifffile.imwrite(destination(folder, "stars.tif"), picture, compression="zlib")


def make_real_noise() -> None:
    """These keep the noise that they were taken with, so they have no clean twin."""
    iio.imwrite(destination("real", "galaxies.png"), crop(data.hubble_deep_field(), 300, 380))
    iio.imwrite(destination("real", "retina.png"), data.microaneurysms())


def _dust(rng: np.random.Generator) -> NDArray[np.float64]:
    """How much of each pixel lies under specks and hairs, drawn at four times the size."""
    sheet = Image.new("L", (4 * WIDTH, 4 * HEIGHT))
    draw = ImageDraw.Draw(sheet)
    for corner in rng.random((70, 2)) * sheet.size:
        box = [*corner, *(corner + rng.uniform(6, 20) * rng.uniform(0.7, 1.3, 2))]
        draw.ellipse(box, int(rng.integers(170, 256)))
    for start in rng.random((8, 2)) * sheet.size:
        headings = rng.uniform(0, 7) + np.cumsum(rng.normal(rng.normal(0, 0.08), 0.2, 30))
        points = start + 5 * np.cumsum(np.c_[np.cos(headings), np.sin(headings)], axis=0)
        draw.line(points.ravel().tolist(), 220, int(rng.integers(4, 9)), "curve")
    return np.asarray(filters.gaussian(np.asarray(sheet.reduce(4)), 0.6))


def make_scan() -> None:
    """A negative's white dust, on a picture with the softness and the grain of film."""
    rng, clean = np.random.default_rng(5), iio.imread(HERE / "clean" / "astronaut.png")
    film = 255 * filters.gaussian(clean, 0.5, channel_axis=2) + rng.normal(0, 3, (HEIGHT, WIDTH, 1))
    scan = (film + _dust(rng)[..., None] * (250 - film)).round().clip(0, 255).astype(np.uint8)
    iio.imwrite(destination("dusty", "astronaut.png"), scan, optimize=True)


def write_clip(planes: list[NDArray[np.uint8]], path: Path) -> None:
    source = f"-f rawvideo -pix_fmt yuv420p -s {CLIP_WIDTH}x{CLIP_HEIGHT} -r 24 -i -"
    lossless = "-c:v libx264 -qp 0 -preset veryslow -fflags +bitexact"
    command = [imageio_ffmpeg.get_ffmpeg_exe(), *f"-v error -y {source} {lossless}".split(), path]
    subprocess.run(command, input=b"".join(plane.tobytes() for plane in planes), check=True)


def make_clips() -> None:
    """A slow pan up the rocket, as 4:2:0 planes."""
    scene = color.rgb2ycbcr(data.rocket())
    planes = []
    for frame in range(CLIP_FRAMES):
        top, left = 290 - 4 * frame, 215 + frame
        view = scene[top : top + CLIP_HEIGHT, left : left + CLIP_WIDTH]
        chroma = transform.downscale_local_mean(view, (2, 2, 1))
        planes += [view[:, :, 0], chroma[:, :, 1], chroma[:, :, 2]]
    clean = [plane.round().astype(np.uint8) for plane in planes]
    random = np.random.default_rng(5)
    noisy = [fuzzydn.add_noise(plane, "gaussian:10", seed=random) for plane in clean]
    write_clip(clean, destination("clips", "clean", "rocket.mkv"))
    write_clip(noisy, destination("clips", "noisy", "rocket.mkv"))


if __name__ == "__main__":
    make_photographs()
    make_star_field()
    make_real_noise()
    make_scan()
    make_clips()
