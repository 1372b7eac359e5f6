"""Masks: where, and by how much, a picture was changed."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fuzzydn.batch.io.output import Care, whole_file
from fuzzydn.batch.job import Job
from fuzzydn.kernels.scale import find_scale
from fuzzydn.layout import Layout
from fuzzydn.media.files import write_picture
from fuzzydn.media.picture import Animation, Page, Picture, row_bands
from fuzzydn.methods.channels import checked_image


def _level_step(page: NDArray[Any], layout: Layout) -> float:
    """The stored difference that makes one level of 0-255."""
    samples = page[:, :, : page.shape[2] - layout.alpha]
    if samples.dtype.kind == "f" or layout.no_data is not None:
        valid = np.isfinite(samples) & (samples != layout.no_data)
        if not valid.all():
            samples = samples[valid].reshape(-1, 1, 1)
    return find_scale(samples).step


def change_mask(before: Page, after: Page, layout: Layout) -> NDArray[np.uint8]:
    """Each pixel's largest change over its channels, in levels of 0-255. Only 0 is untouched."""
    mask = np.zeros(before.shape[:2], np.uint8)
    if after is before:
        return mask
    old, new = checked_image(before), checked_image(after)
    step = _level_step(old, layout)
    for band in row_bands(old):
        for channel in range(old.shape[2]):
            with np.errstate(invalid="ignore", over="ignore"):
                moved = np.subtract(new[band, :, channel], old[band, :, channel], dtype=np.float64)
                levels = np.clip(np.rint(np.abs(moved) / step), 1, 255)
            # NaN and infinities are kept as they are, and differ from themselves by NaN.
            levels = np.where(np.abs(moved) > 0, levels, 0).astype(np.uint8)
            np.maximum(mask[band], levels, out=mask[band])
    return mask


def write_masks(masks: list[NDArray[np.uint8]], source: Picture, job: Job) -> None:
    """One page for each of the source's. In a PNG, several pages are the frames of an animation."""
    assert job.mask is not None
    picture = Picture.from_arrays(
        *masks, format="png" if job.mask.suffix.lower().endswith("png") else "tiff"
    )
    if picture.format == "png" and len(masks) > 1:
        animation = source.animation or Animation((Fraction(1),) * len(masks))
        picture = replace(picture, animation=animation)
    with whole_file(job.mask, Care(backup=job.mask_backup)) as stream:
        write_picture(picture, stream)
