"""Plain single-page files."""

from typing import IO

import imagecodecs
import numpy as np

from fuzzydn.media.limits import Extent
from fuzzydn.media.picture import Picture


def extents(file: IO[bytes]) -> list[Extent]:
    return [Extent(read(file, 0).pages[0].nbytes, 1, 1)]


def read(file: IO[bytes], max_pixels: int) -> Picture:
    return Picture.from_arrays(imagecodecs.png_decode(file.read()), format="png")


def write(picture: Picture, stream: IO[bytes], quality: int | None) -> list[str]:
    page = np.ascontiguousarray(picture.pages[0])
    stream.write(imagecodecs.png_encode(page, level=1))
    return []
