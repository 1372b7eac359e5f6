"""Other programs' filters for pictures, behind one interface."""

import re
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

import cv2
import imageio.v3 as iio
import imageio_ffmpeg
import numpy as np
from scipy import ndimage
from skimage import restoration

from benchmarks.clips import FFMPEG
from benchmarks.pictures import Image
from benchmarks.timing import timed
from benchmarks.tuning import Knob, Values
from fuzzydn.kernels.threads import parallel_map

Filter = Callable[[Sequence[Image], Values], tuple[list[Image], float]]
"""From pictures and the knobs' values to the results and the seconds they took."""


@dataclass(frozen=True)
class Peer:
    """`settings` has a place for each knob's value."""

    name: str
    settings: str
    run: Filter
    knobs: tuple[Knob, ...] = ()
    installed: bool = True


def versions() -> str:
    found = {name: version(name) for name in ("SciPy", "scikit-image")}
    found |= {"bm3d": version("bm3d")} if find_spec("bm3d") else {}
    found |= {"OpenCV": cv2.__version__, "ffmpeg": imageio_ffmpeg.get_ffmpeg_version()}
    for name, program in (("ImageMagick", "mogrify"), ("G'MIC", "gmic")):
        if shutil.which(program):
            printed = subprocess.run([program, "-version"], capture_output=True, text=True).stdout
            found[name] = next(iter(re.findall(r"\d+\.\d+\.\d+", printed)), "of unknown version")
    return "Installed: " + ", ".join(f"{name} {number}" for name, number in found.items())


def scipy_median(image: Image) -> Image:
    return ndimage.median_filter(image, size=(3, 3, 1)[: image.ndim], mode="mirror")


def opencv_median(image: Image) -> Image:
    return cv2.medianBlur(image, 3)


def opencv_means(image: Image, luma: float, colour: float) -> Image:
    if image.ndim == 2:
        return cv2.fastNlMeansDenoising(image, None, luma, 7, 21)
    result = cv2.fastNlMeansDenoisingColored(image[:, :, ::-1].copy(), None, luma, colour, 7, 21)
    return result[:, :, ::-1]


def _stored(unit_range: Image) -> Image:
    return np.round(255 * unit_range.clip(0, 1)).astype(np.uint8)


def _wavelet(image: Image, sigma: float) -> Image:
    colour = {"convert2ycbcr": True, "channel_axis": -1} if image.ndim == 3 else {}
    options = {"wavelet": "sym4", "wavelet_levels": 4, **colour}
    return _stored(restoration.denoise_wavelet(image / 255, sigma / 255, **options))


def _bm3d(images: Sequence[Image], values: Values) -> tuple[list[Image], float]:
    """One picture at a time: it has threads of its own, and two calls at once abort the process."""
    import bm3d

    return timed(lambda: [_stored(bm3d.bm3d_rgb(image / 255, values[0] / 255)) for image in images])


def _library(function: Callable[..., Image]) -> Filter:
    return lambda images, values: timed(
        lambda: parallel_map(lambda image: function(image, *values), images)
    )


def _run_program(
    template: str, images: Sequence[Image], values: Values
) -> tuple[list[Image], float]:
    """One run over all the pictures, which are INPUTS in the current folder, into `out`."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "out").mkdir()
        suffix = "ppm" if images[0].ndim == 3 else "pgm"
        inputs = [f"{number:03}.{suffix}" for number in range(len(images))]
        for file, image in zip(inputs, images, strict=True):
            iio.imwrite(folder / file, image)
        places = {"INPUTS": inputs, "ffmpeg": list(FFMPEG)}
        words = template.format(*values).replace("PNM", suffix).split()
        command = [part for word in words for part in places.get(word, [word])]
        _, seconds = timed(lambda: subprocess.run(command, cwd=folder, check=True))
        return [iio.imread(path) for path in sorted((folder / "out").iterdir())], seconds


_PROGRAMS = {
    "ImageMagick": "mogrify -path out {} INPUTS",
    "G'MIC": "gmic -v -1 INPUTS {} cut 0,255 round output out/x.PNM",
    "ffmpeg": "ffmpeg -i %03d.PNM -vf {} -noautoscale out/%03d.PNM",
}


def _program(program: str, label: str, settings: str, *knobs: Knob) -> Peer:
    template = _PROGRAMS[program].format(settings)
    installed = program == "ffmpeg" or bool(shutil.which(template.split()[0]))
    return Peer(f"{program} {label}", settings, partial(_run_program, template), knobs, installed)


FOR_IMPULSES = (
    Peer("SciPy median", "size=(3, 3, 1)", _library(scipy_median)),
    Peer("OpenCV median", "ksize=3", _library(opencv_median)),
    _program("ImageMagick", "median", "-median 3"),
    _program("G'MIC", "hot pixels", "remove_hotpixels 3,{:g}", Knob(1)),
)
OPENCV_MEANS = Peer(
    "OpenCV non-local means",
    "h={:g}, hColor={:g}, windows 7 and 21",
    _library(opencv_means),
    (Knob(0.45), Knob(0.7)),
)
FOR_GRAIN = (
    OPENCV_MEANS,
    Peer(
        "scikit-image wavelet", "sigma={:g}, sym4, 4 levels, YCbCr", _library(_wavelet), (Knob(1),)
    ),
    _program("ffmpeg", "dctdnoiz", "dctdnoiz=sigma={:g}", Knob(1)),
    _program("G'MIC", "denoise", "denoise 10,{:g},5,7,1", Knob(0.5)),
)
CBM3D = Peer("CBM3D", "sigma={:g}", _bm3d, (Knob(1),), find_spec("bm3d") is not None)
