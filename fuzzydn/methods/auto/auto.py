"""`auto`: repair impulses and dust, then measure the grain that is left and remove it."""

from dataclasses import replace

import numpy as np

from fuzzydn.kernels.raster import Raster
from fuzzydn.kernels.tiles import Tile, for_each_tile
from fuzzydn.methods.auto.degrain import is_clipped, remove_grain
from fuzzydn.methods.auto.diagnosis import diagnose
from fuzzydn.methods.auto.estimate.grain import Grain, Values
from fuzzydn.methods.auto.estimate.survey import with_camera_excess
from fuzzydn.methods.auto.learned.weights import load_layers
from fuzzydn.methods.auto.point_sources import restore_point_sources
from fuzzydn.methods.auto.refine import refine
from fuzzydn.methods.auto.settings import Settings
from fuzzydn.methods.method import Method, Outcome

FULL_REPAIR = 0.5
"""Specks fade out up to this strength, and are gone from there on: half a speck helps nobody."""


def _fade(source: Raster, repaired: Raster, share: float) -> None:
    def work(tile: Tile) -> None:
        before = tile.read(source)
        tile.write(before + np.float32(share) * (tile.read(repaired) - before), repaired)

    for_each_tile(source, 0, work)


def _without_grain(source: Raster, grain: Grain, strengths: Values, settings: Settings) -> Raster:
    if settings.effort != "fast":  # It has gains of its own.
        grain = grain.emboldened()
        grain = with_camera_excess(grain) if source.channels == 3 else grain
    if settings.effort == "best":
        cleaned = refine(source, grain, strengths)
    else:
        layers = None if settings.effort == "fast" else load_layers("ramps")
        cleaned = remove_grain(source, grain, strengths, source.blank(), layers)
    # A few photons together are no source. In a photograph nobody measures the light, unless
    # `impulses=off` says that its points are its own.
    has_sources = not is_clipped(source) or settings.impulses is False
    if source.photon_counts or not has_sources or not strengths[0]:
        return cleaned
    return restore_point_sources(source, cleaned, grain, strengths)


def auto(source: Raster, settings: Settings) -> Outcome:
    if settings.strength == 0:
        return Outcome(source)
    found = diagnose(source, settings)
    result = found.repaired
    if result.samples is not source.samples and settings.strength < FULL_REPAIR:
        _fade(replace(result, samples=source.samples), result, settings.strength / FULL_REPAIR)
    if found.grain and found.grain.is_present:
        by_channel = [settings.luma, settings.chroma, settings.chroma][: source.channels]
        strengths = settings.strength * np.array(by_channel, np.float32)
        if strengths.any():
            result = _without_grain(found.repaired, found.grain, strengths, settings)
    estimates = {"impulse_density": found.density, "sigma": found.sigma}
    notes = {"spared": found.spared} if found.spared else {}
    if found.smears:
        notes["smeared"] = found.smears.name
    if found.dust:
        estimates |= {"dust_size": found.dust.size, "dust_share": found.dust.share}
    stages = {
        "impulses": bool(found.impulses or found.smears),
        "grain": result is not found.repaired,
    }
    return Outcome(replace(source, samples=result.samples), estimates | stages | notes)


METHOD = Method(
    name="auto",
    summary="Measures the noise and removes just that; leaves a clean picture alone.",
    noise="any: impulses, hot pixels, Gaussian, Poisson, speckle, camera noise, and mixtures",
    source="fuzzydn",
    settings=Settings,
    run=auto,
    stretches=True,
    cautious=True,
)
