"""Scores one picture against another by what they show: alpha and no-data are left out."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from fuzzydn.errors import UsageError
from fuzzydn.media.picture import Page, Picture
from fuzzydn.methods.channels import checked_image
from fuzzydn.metrics.score import Scores, score_pages


def colour_channels(picture: Picture, index: int) -> Page:
    """A page as `(height, width, channels)`, without its alpha."""
    samples = checked_image(picture.pages[index])
    return samples[:, :, : samples.shape[2] - picture.layout_of(index).alpha]


def _left_out(clean: Picture, test: Picture, index: int) -> NDArray[np.bool_] | None:
    """The reference's no-data pixels, and those that are fully transparent in both."""
    own, other = checked_image(clean.pages[index]), checked_image(test.pages[index])
    masks = []
    if (no_data := clean.layout_of(index).no_data) is not None:
        masks.append((colour_channels(clean, index) == no_data).any(axis=2))
    both_have_alpha = clean.layout_of(index).alpha and test.layout_of(index).alpha
    if both_have_alpha and own.shape[:2] == other.shape[:2]:
        masks.append((own[:, :, -1] == 0) & (other[:, :, -1] == 0))
    return np.logical_or.reduce(masks) if any(mask.any() for mask in masks) else None


def _check_alike(clean: Picture, test: Picture) -> None:
    if len(clean.pages) != len(test.pages):
        raise UsageError(
            f"The numbers of pages differ: the clean picture has {len(clean.pages)} and the one"
            f" under test {len(test.pages)}. Check that they belong together."
        )
    for index in range(len(clean.pages)):
        models = clean.model_of(index), test.model_of(index)
        if models[0] != models[1]:
            own, other = (model.replace("plain", "grey or RGB") for model in models)
            raise UsageError(
                f"The colour models differ: the clean picture is '{own}' and the one under test"
                f" '{other}'. Convert one of them, or keep the format when filtering."
            )


def score_pictures(
    clean: Picture, test: Picture, names: Sequence[str], peak: float | None = None
) -> Scores:
    _check_alike(clean, test)
    indices = range(len(clean.pages))
    return score_pages(
        [colour_channels(clean, index) for index in indices],
        [colour_channels(test, index) for index in indices],
        names,
        peak,
        [_left_out(clean, test, index) for index in indices],
    )
