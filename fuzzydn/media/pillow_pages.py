"""Takes pages out of Pillow, for the formats that it decodes."""

import numpy as np
from PIL import Image

from fuzzydn.media.picture import Page, row_bands


def page_of(image: Image.Image, mode: str) -> Page:
    """A writable array. It is copied in bands, because Pillow makes two copies on the way."""
    channels = Image.getmodebands(mode)
    shape = (image.height, image.width, channels)
    page = np.empty(shape if channels > 1 else shape[:2], np.bool_ if mode == "1" else np.uint8)
    for band in row_bands(page):
        part = image.crop((0, band.start, image.width, band.stop))
        rows = np.asarray(part if part.mode == mode else part.convert(mode))
        # Pillow's booleans are 0 and 255.
        page[band] = rows.view(np.uint8) != 0 if mode == "1" else rows
    return page
