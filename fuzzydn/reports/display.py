"""Any page of any picture as a browser can show it: upright, 8 bits, grey or RGB."""

import contextlib
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import ExifTags, Image

from fuzzydn.kernels.scale import Scale
from fuzzydn.layout import Layout
from fuzzydn.media.exif import turned_upright
from fuzzydn.media.picture import Model, Picture
from fuzzydn.methods.channels import checked_image
from fuzzydn.noise.models import noise_scale

SCALE_SAMPLE_SIDE = 512
BACKDROP = 128
"""The level behind transparent pixels."""


def orientation(picture: Picture) -> int:
    # Damaged EXIF raises all kinds of errors, and only costs the preview its turn.
    with contextlib.suppress(Exception):
        exif = Image.Exif()
        exif.load(picture.stored.metadata().exif)
        return int(exif.get(ExifTags.Base.Orientation, 1))
    return 1


@dataclass(frozen=True)
class Display:
    """A view of stored samples. Only the parts asked for are converted."""

    samples: NDArray[Any]
    layout: Layout
    model: Model
    scale: Scale

    @staticmethod
    def of(picture: Picture, index: int, turn: int) -> "Display":
        samples, layout = checked_image(picture.pages[index]), picture.layout_of(index)
        samples = turned_upright(samples, turn)
        step = -(-max(samples.shape[:2]) // SCALE_SAMPLE_SIDE)
        sample = samples[::step, ::step, : samples.shape[2] - layout.alpha]
        if layout.no_data is not None:
            sample = np.where(sample == layout.no_data, np.nan, sample)
        return Display(samples, layout, picture.model_of(index), noise_scale([sample]))

    def matching(self, other: "Display") -> "Display":
        """On the scale of `other` where that makes sense, so that their difference is true."""
        same_type = self.samples.dtype == other.samples.dtype
        return replace(self, scale=other.scale) if same_type else self

    def _opacity(self, part: NDArray[Any]) -> NDArray[np.float64]:
        full = np.iinfo(part.dtype).max if part.dtype.kind in "iu" else 1
        return np.nan_to_num(part[:, :, -1:].astype(np.float64) / full).clip(0, 1)

    def pixels(self, rows: slice, columns: slice) -> NDArray[np.uint8]:
        """`(height, width, 1 or 3)`."""
        part = self.samples[rows, columns]
        colour = part[:, :, : part.shape[2] - self.layout.alpha].astype(np.float64)
        with np.errstate(over="ignore"):
            levels = np.nan_to_num((colour - self.scale.low) / self.scale.step).clip(0, 255)
        if self.model == "cmyk" and levels.shape[2] >= 4:
            levels = (255 - levels[:, :, :3]) * (1 - levels[:, :, 3:4] / 255)
        elif self.model == "white is zero":
            levels = 255 - levels[:, :, :1]
        else:
            is_rgb = self.layout.colour and self.model not in ("ycbcr", "lab")
            levels = levels[:, :, : 3 if is_rgb and levels.shape[2] >= 3 else 1]
        if self.layout.alpha:
            levels = BACKDROP + (levels - BACKDROP) * self._opacity(part)
        return np.rint(levels).astype(np.uint8)
