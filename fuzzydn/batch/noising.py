"""Adds noise to every page of a picture, and leaves alone what the filters leave alone."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from fuzzydn.media.picture import Page, Picture
from fuzzydn.methods.channels import Layout, checked_image
from fuzzydn.noise.kinds import Noise
from fuzzydn.noise.models import Mask, add_noises


def noisy_page(
    page: Page, layout: Layout, noises: Sequence[Noise], rng: Generator
) -> tuple[Page, Mask]:
    """A noisy copy and the mask of hits, both of `page`'s shape.

    Alpha, fully transparent pixels and no-data samples stay as they are.
    """
    samples = checked_image(page)
    if not layout.alpha and layout.no_data is None:
        noisy, hit = add_noises(samples, noises, rng)
    else:
        count = samples.shape[2] - layout.alpha
        colour = samples[:, :, :count]
        is_open = np.ones(colour.shape, np.bool_)
        if layout.no_data is not None:
            is_open &= colour != layout.no_data
        if layout.alpha:
            is_open &= samples[:, :, -1:] != 0
        noisy, hit = samples.copy(), np.zeros(samples.shape, np.bool_)
        if is_open.any():
            # A no-data value may lie far outside the picture's range; a real sample stands in.
            filled = np.where(is_open, colour, colour.flat[is_open.argmax()])
            changed, struck = add_noises(filled, noises, rng)
            np.copyto(noisy[:, :, :count], changed, where=is_open)
            hit[:, :, :count] = struck & is_open
    return noisy.reshape(page.shape).astype(page.dtype, copy=False), hit.reshape(page.shape)


def noisy_picture(
    picture: Picture, noises: Sequence[Noise], rng: Generator
) -> tuple[Picture, list[Mask]]:
    results = [
        noisy_page(page, picture.layout_of(index), noises, rng)
        for index, page in enumerate(picture.pages)
    ]
    return replace(picture, pages=[page for page, _ in results]), [hit for _, hit in results]
