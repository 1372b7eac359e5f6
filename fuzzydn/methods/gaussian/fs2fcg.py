"""FS2FCG: FuzzyShrink, then a light FCG on its unrounded result (Schulte, chapter 7)."""

from dataclasses import dataclass
from statistics import fmean
from typing import Any

import numpy as np

from fuzzydn.kernels.lanes import LANES
from fuzzydn.kernels.raster import Planes, Raster
from fuzzydn.kernels.tiles import Tile, for_each_tile
from fuzzydn.methods.gaussian import fcg, fuzzyshrink
from fuzzydn.methods.method import Method, Outcome
from fuzzydn.methods.parameters import number
from fuzzydn.noise.sigma import LEAST_SIGMA, wavelet_sigmas


@dataclass(frozen=True)
class Settings(fcg.Settings):
    reach: float = number(2, 1, 20, fcg.REACH_HELP)
    gate: float = number(0, 0, 1, fcg.GATE_HELP)
    wavelet: str = fuzzyshrink.wavelet_parameter()
    colour: str = fuzzyshrink.colour_parameter()


def _shrunk_with_margin(
    source: Raster, tile: Tile, sigmas: list[float], settings: fuzzyshrink.Settings
) -> Planes:
    """What `tile.read` would give if the whole shrunk picture existed, as three planes."""
    margin = tile.margin
    above, before = min(margin, tile.top), min(margin, tile.left)
    below = min(margin, source.height - tile.top - tile.height)
    after = min(margin, source.width - tile.left - tile.width)
    height, width = above + tile.height + below, before + tile.width + after
    grown = Tile(tile.top - above, tile.left - before, height, width, settings.margin)
    shrunk = grown.core(fuzzyshrink.shrink_tile(source, grown, sigmas, settings))
    spare = LANES + -(tile.width + 2 * margin) % LANES
    rims = ((0, 0), (margin - above, margin - below), (margin - before, margin - after + spare))
    return np.ascontiguousarray(
        np.pad(np.broadcast_to(shrunk, (3, height, width)), rims, "reflect")
    )


def fs2fcg(source: Raster, settings: Settings) -> Outcome:
    shrinking = fuzzyshrink.Settings(wavelet=settings.wavelet, colour=settings.colour)
    channels = source.channels
    estimates: dict[str, Any] = {}
    if settings.sigma is None:
        # One reading serves both stages: FCG needs the channels, FuzzyShrink its own planes.
        basis = np.vstack([np.eye(channels, dtype=np.float32), shrinking.basis(channels)])
        readings = wavelet_sigmas(source, basis)
        sigma, sigmas = fmean(readings[:channels]), readings[channels:]
        estimates = {"sigma": sigma, "plane_sigmas": sigmas}
    else:
        sigma, sigmas = settings.sigma, [settings.sigma] * channels
    if sigma < LEAST_SIGMA:
        return Outcome(source, estimates)
    result = source.blank()

    def work(large: Tile) -> None:
        tile = Tile(large.top, large.left, large.height, large.width, settings.margin)
        shrunk = _shrunk_with_margin(source, tile, sigmas, shrinking)
        tile.write(fcg.fcg_planes(shrunk, sigma, settings), result)

    for_each_tile(source, shrinking.margin + settings.margin, work)
    return Outcome(result, estimates)


METHOD = Method(
    name="fs2fcg",
    summary="Runs FuzzyShrink, then evens out what is left with FCG.",
    noise="Gaussian noise in colour pictures",
    source="Schulte, doctoral thesis, Ghent University, chapter 7",
    settings=Settings,
    run=fs2fcg,
)
