"""Checks the main job's outputs without fuzzydn's own readers or metrics: CLEAN NOISY OUT."""

import math
import sys
from pathlib import Path

import numpy as np
import tifffile
from PIL import Image

LEAST_GAIN_DB = 3.0


def read(path: Path) -> np.ndarray:
    return tifffile.imread(path) if path.suffix == ".tif" else np.asarray(Image.open(path))


def main(clean: Path, noisy: Path, out: Path) -> int:
    names = sorted(path.name for path in noisy.iterdir())
    written = sorted(path.name for path in out.iterdir())
    if not names or written != names:
        sys.exit(f"Expected {names} in {out}, found {written}.")
    faults = 0
    for name in names:
        truth, before, after = (read(folder / name) for folder in (clean, noisy, out))
        if (after.shape, after.dtype) != (before.shape, before.dtype):
            sys.exit(f"{name} came back as {after.shape} {after.dtype}.")
        old, new = (np.mean((image.astype(float) - truth) ** 2) for image in (before, after))
        gain = 10 * math.log10(old / new) if new else math.inf
        print(f"{name}: {gain:+.1f} dB")
        faults += gain < LEAST_GAIN_DB
    return faults


if __name__ == "__main__":
    sys.exit(main(*map(Path, sys.argv[1:])))
