"""The plain scripts that whole commands are compared with: `python -m benchmarks.scripts NAME ...`.

Each imports only what it needs, since it is timed and weighed as a process.
"""

import os
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path


def copy(source: Path, destination: Path) -> None:
    """Only decode and encode, on every core, with fuzzydn's own codecs and settings."""
    from fuzzydn.media.files import read_picture, write_picture

    def recode(path: Path) -> None:
        with (destination / path.name).open("w+b") as file:
            write_picture(read_picture(path), file)

    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        list(pool.map(recode, source.iterdir()))


def loop(source: Path, destination: Path) -> None:
    """Read, filter and write, with no planning, records or care for interruptions."""
    from fuzzydn.media.files import read_picture, write_picture
    from fuzzydn.methods.apply import apply_recipe
    from fuzzydn.methods.recipe import make_recipe

    recipe = make_recipe("inrc")
    for path in source.iterdir():
        picture = read_picture(path)
        pages = [apply_recipe(page, recipe).image for page in picture.pages]
        with (destination / path.name).open("w+b") as file:
            write_picture(replace(picture, pages=pages), file)


def means(source: Path, destination: Path) -> None:
    """OpenCV's non-local means, which spreads each picture over every core itself."""
    import cv2

    for path in source.iterdir():
        result = cv2.fastNlMeansDenoisingColored(cv2.imread(str(path)), None, 10, 10, 7, 21)
        cv2.imwrite(str(destination / path.name), result)


def score(source: Path, destination: Path, library: str) -> None:
    """PSNR and SSIM of a stored pair; the seconds that they alone took go into a file."""
    import numpy as np

    from benchmarks.timing import timed

    pair = np.load(source)
    if library == "fuzzydn":
        from fuzzydn import evaluate

        def measure(clean: np.ndarray, test: np.ndarray) -> object:
            return evaluate(clean, test, ["psnr", "ssim"])
    else:
        from skimage.metrics import peak_signal_noise_ratio, structural_similarity

        def measure(clean: np.ndarray, test: np.ndarray) -> object:
            options = {"gaussian_weights": True, "use_sample_covariance": False, "channel_axis": -1}
            return peak_signal_noise_ratio(clean, test), structural_similarity(
                clean, test, **options
            )

    measure(*pair[:, :32, :32].copy())
    (destination / library).write_text(str(timed(lambda: measure(*pair))[1]))


if __name__ == "__main__":
    name, first, second, *rest = sys.argv[1:]
    Path(second).mkdir(exist_ok=True)
    globals()[name](Path(first), Path(second), *rest)
