"""Adds noise to a picture or a frame, and leaves alone what the filters leave alone."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.random import Generator

from fuzzydn.kernels.scale import Scale
from fuzzydn.layout import Frame, FrameLayout, Layout
from fuzzydn.media.picture import Page, Picture
from fuzzydn.methods.channels import checked_image
from fuzzydn.noise.kinds import Noise
from fuzzydn.noise.models import Mask, add_noises, noise_scale


def _open_samples(samples: Page, layout: Layout) -> Mask | None:
    """All but alpha, fully transparent pixels and no-data samples; None if that is all."""
    if not layout.alpha and layout.no_data is None:
        return None
    is_open = np.ones(samples.shape, np.bool_)
    if layout.no_data is not None:
        is_open &= samples != layout.no_data
    if layout.alpha:
        is_open &= samples[:, :, -1:] != 0
        is_open[:, :, -1] = False
    return is_open


def _scales(picture: Picture) -> dict[np.dtype[Any], Scale]:
    """One for all pages of a type, so that every page of a stack gets the same amount of noise."""
    by_type: dict[np.dtype[Any], list[Page]] = {}
    for index, page in enumerate(picture.pages):
        samples = checked_image(page)
        is_open = _open_samples(samples, picture.layout_of(index))
        values = samples if is_open is None else samples[is_open].reshape(-1, 1, 1)
        by_type.setdefault(page.dtype, []).append(values)
    return {dtype: noise_scale(pages) for dtype, pages in by_type.items()}


def _noisy_page(
    page: Page, layout: Layout, noises: Sequence[Noise], rng: Generator, scale: Scale
) -> tuple[Page, Mask]:
    samples = checked_image(page)
    is_open = _open_samples(samples, layout)
    if is_open is None:
        noisy, hit = add_noises(samples, noises, rng, scale)
    else:
        colour = np.s_[:, :, : samples.shape[2] - layout.alpha]
        # A no-data value may be too large to compute with.
        filled = np.where(is_open[colour], samples[colour], samples.dtype.type(0))
        noisy, hit = np.empty_like(samples), np.zeros_like(is_open)
        noisy[colour], hit[colour] = add_noises(filled, noises, rng, scale)
        np.copyto(noisy, samples, where=~is_open)
        hit &= is_open
    return noisy.reshape(page.shape).astype(page.dtype, copy=False), hit.reshape(page.shape)


def noisy_picture(
    picture: Picture, noises: Sequence[Noise], rng: Generator
) -> tuple[Picture, list[Mask]]:
    """A noisy copy, and for each page the mask of hits, in its shape."""
    scales = _scales(picture)
    results = [
        _noisy_page(page, picture.layout_of(index), noises, rng, scales[page.dtype])
        for index, page in enumerate(picture.pages)
    ]
    return replace(picture, pages=[page for page, _ in results]), [hit for _, hit in results]


def noisy_frame(
    planes: Frame, layout: FrameLayout, noises: Sequence[Noise], rng: Generator
) -> tuple[Frame, list[Mask]]:
    """The noisy frame, and the hits in each plane but alpha."""
    scale, count = Scale(0, layout.peak), len(planes) - layout.alpha
    if layout.kind == "rgb":
        # Together, for the kinds of noise that strike whole pixels.
        noisy, hit = add_noises(np.stack(planes[:count], axis=2), noises, rng, scale)
        return (*noisy.transpose(2, 0, 1), *planes[count:]), list(hit.transpose(2, 0, 1))
    results = [add_noises(plane, noises, rng, scale) for plane in planes[:count]]
    return (*(noisy for noisy, _ in results), *planes[count:]), [hit for _, hit in results]
