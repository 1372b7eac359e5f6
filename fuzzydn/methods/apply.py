"""Runs a recipe on one picture of any type, with or without colour and alpha."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.raster import Raster
from fuzzydn.layout import Layout
from fuzzydn.methods import mosaic
from fuzzydn.methods.channels import channel_groups, checked_image
from fuzzydn.methods.method import Method, Outcome
from fuzzydn.methods.recipe import Recipe, Stage


@dataclass(frozen=True)
class Denoised:
    """`image` is the input array itself when `changed` is false. `parameters` are JSON-ready."""

    image: NDArray[Any]
    changed: bool
    parameters: dict[str, Any]
    warnings: tuple[str, ...]


def merge_estimates(parts: list[dict[str, Any]]) -> dict[str, Any]:
    """One dictionary for several channels or pages: a list wherever they disagree."""
    if len(parts) == 1:
        return parts[0]
    merged = {}
    for key in dict.fromkeys(key for part in parts for key in part):
        values = [part.get(key) for part in parts]
        merged[key] = values[0] if all(value == values[0] for value in values) else values
    return merged


def run_method(method: Method, source: Raster, settings: Any) -> Outcome:
    """Run `method` on one or three channels, whichever it takes itself."""
    if method.takes == "grey" and source.channels > 1:
        parts = [method.run(source.channel(c), settings) for c in range(source.channels)]
        estimates = merge_estimates([part.estimates for part in parts])
        return Outcome(Raster.joined([part.raster for part in parts]), estimates)
    if method.takes == "colour" and source.channels == 1:
        outcome = method.run(replace(Raster.joined([source] * 3), from_grey=True), settings)
        return Outcome(replace(outcome.raster.channel(0), from_grey=False), outcome.estimates)
    return method.run(source, settings)


def _plain(value: Any) -> Any:
    if isinstance(value, list | tuple | np.ndarray):
        return [_plain(item) for item in value]
    if isinstance(value, float | np.floating):
        return float(f"{value:.6g}")
    if isinstance(value, np.generic):
        return value.item()
    return "auto" if value is None else value


def resolved_parameters(recipe: Recipe, stage: Stage, estimates: dict[str, Any]) -> dict[str, Any]:
    """A stage's settings and estimates as a record holds them; in a chain, as `method.key`."""
    prefix = f"{stage.name}." if len(recipe.stages) > 1 else ""
    resolved = vars(stage.settings) | estimates
    return {prefix + key: _plain(value) for key, value in resolved.items()}


def _advice(method: Method, source: Raster) -> list[str]:
    kind = "grey" if source.channels == 1 else "colour"
    better = method.better_for_grey if kind == "grey" else method.better_for_colour
    return [f"{method.name} suits {kind} pictures badly; try --method {better}."] if better else []


def _differ(first: NDArray[Any], second: NDArray[Any]) -> bool:
    bands = (slice(top, top + 64) for top in range(0, len(first), 64))
    return first is not second and any((first[band] != second[band]).any() for band in bands)


def apply_recipe(image: NDArray[Any], recipe: Recipe, layout: Layout | None = None) -> Denoised:
    """Filter one picture, which is left unmodified. The result has its shape and type."""
    samples = checked_image(image)
    result = samples
    resolved = []
    given = layout or Layout.usual(samples)
    cautious = any(stage.method.cautious for stage in recipe.stages)
    layout = mosaic.with_found_mosaic(samples, given) if cautious else given
    advice = [] if layout is given else [mosaic.ADVICE]
    stretch = not all(stage.method.stretches for stage in recipe.stages)
    for group in channel_groups(samples, layout, stretch, cautious):
        raster = group.raster
        parameters: dict[str, Any] = {}
        for stage in recipe.stages:
            advice += _advice(stage.method, raster)
            outcome = run_method(stage.method, raster, stage.settings)
            raster = outcome.raster
            parameters |= resolved_parameters(recipe, stage, outcome.estimates)
        if samples.dtype != np.uint8:
            parameters["range"] = _plain(group.stored_range)
        if given.bayer:
            parameters["bayer"] = given.bayer
        resolved.append(parameters)
        if _differ(raster.samples, group.raster.samples):
            restored = group.restore(raster)
            if restored.shape == samples.shape:
                result = restored
            else:
                result = samples.copy() if result is samples else result
                result[group.place] = restored
    changed = result is not samples
    output = result.reshape(image.shape).astype(image.dtype, copy=False) if changed else image
    return Denoised(output, changed, merge_estimates(resolved), tuple(dict.fromkeys(advice)))
