"""Repairs impulses by EM: each round predicts, replaces in part, and learns how pixels are hit."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.raster import Planes, Raster
from fuzzydn.kernels.tiles import Tile, for_each_tile
from fuzzydn.methods.auto.estimate.survey import survey_grain
from fuzzydn.methods.auto.impulses import initial_estimate, posterior
from fuzzydn.methods.auto.impulses.clusters import clear_squares
from fuzzydn.methods.auto.impulses.ink import plausibility_map
from fuzzydn.methods.auto.impulses.model import Impulses
from fuzzydn.methods.auto.impulses.posterior import ErrorModel, Evidence
from fuzzydn.methods.auto.impulses.prediction import Fit, predict
from fuzzydn.methods.auto.impulses.schedule import assumed_density, count_rounds, round_settings
from fuzzydn.methods.auto.impulses.stars import restore_stars

GRAIN_ROUNDS = (1, 3, 5)
"""Before these the grain is measured anew, as long as there is any."""
SURE_GRAIN = 0.95
"""The survey's likelihood. What an unfinished repair leaves looks somewhat like grain."""
LITTLE_GROWTH, MOST_GROWTH = 1.1, 2.5
"""The factor by which the learned density may pass the detected one: with grain or print, and
without."""
LEAST_LEARNED = 0.002
"""Below this density the rounds assume more than there is, so the detected one is reported."""

Prior = NDArray[np.float64]
"""The chance of each set of channels being hit, numbered as in `likelihood`."""


def _first_prior(density: float, channels: int) -> Prior:
    """Channels hit independently, and for colour a third as many whole pixels besides."""
    hits = np.bitwise_count(np.arange(2**channels)).astype(float)
    prior = density**hits * (1 - density) ** (channels - hits)
    if channels == 3:
        prior[-1] += density / 3
    return prior / prior.sum()


def _density(prior: Prior) -> float:
    """The share of samples hit under `prior`."""
    hits = np.bitwise_count(np.arange(len(prior)))
    return float(prior @ hits / hits[-1])


def _with_density(prior: Prior, density: float) -> Prior:
    """`prior` at another density, with the same proportions among the sets that are hit."""
    hit = prior[1:] * (density / _density(prior))
    return np.concatenate([[max(1 - hit.sum(), 1e-9)], hit])


@dataclass(frozen=True)
class _Source:
    """What stays the same in every round. `plausibility` is None except for print."""

    raster: Raster
    impulses: Impulses
    plausibility: Raster | None

    def read(self, tile: Tile) -> tuple[Planes, Planes]:
        """The given levels, and the chance that an impulse takes each."""
        given = tile.read(self.raster)
        chance = self.impulses.chances(given)
        if self.plausibility is not None:
            chance *= tile.read(self.plausibility) * np.float32(1 / 255)
        return given, chance


@dataclass(frozen=True)
class _State:
    """The restoration so far, and each pixel's mean degree of being hit."""

    restored: Raster
    degree: Raster

    @staticmethod
    def blank(raster: Raster) -> "_State":
        return _State(raster.blank(), raster.blank_levels(1, np.uint8))

    def write(self, tile: Tile, restored: Planes, degree: Planes) -> None:
        tile.write(restored, self.restored)
        tile.write(degree, self.degree)


def _start(source: _Source, density: float) -> _State:
    """The state before the first round, from the neighbours' votes."""
    state = _State.blank(source.raster)

    def work(tile: Tile) -> None:
        state.write(tile, *initial_estimate.first_guess(*source.read(tile), density))

    for_each_tile(state.degree, initial_estimate.reach(density), work)
    return state


def _round(
    source: _Source, old: _State, prior: Prior, fit: Fit, model: ErrorModel
) -> tuple[_State, Prior]:
    """One pass over the picture: the next restoration, and the prior that it suggests."""
    new = _State.blank(source.raster)

    def work(tile: Tile) -> NDArray[np.int64]:
        restored, degree = tile.read(old.restored), tile.read(old.degree)
        seen = Evidence(*source.read(tile), restored, predict(restored, degree, fit), degree)
        restored, degree, counts = posterior.update(seen, prior, model, tile.width)
        new.write(tile, restored, degree)
        return counts

    counts = np.sum(for_each_tile(new.degree, posterior.REACH, work), axis=0)
    return new, (counts + prior) / (counts + prior).sum()


def _repair_samples(raster: Raster, impulses: Impulses, effort: str) -> tuple[Raster, float]:
    channels = raster.channels
    source = _Source(raster, impulses, plausibility_map(raster, impulses))
    drawing = source.plausibility is not None
    state = _start(source, assumed_density(impulses.density, channels))
    prior, variance = _first_prior(impulses.density, channels), 0.0
    rounds = count_rounds(effort, impulses.density, raster)
    for number in range(rounds):
        if number in GRAIN_ROUNDS and (variance or number == GRAIN_ROUNDS[0]):
            grain = survey_grain(state.restored, impulses.density)
            variance = grain.sigma**2 if grain and grain.likelihood > SURE_GRAIN else 0.0
        # Grain, print and highlights pass for impulses, and would drive the density up and up.
        most = (LITTLE_GROWTH if variance or drawing else MOST_GROWTH) * impulses.density
        density = assumed_density(min(_density(prior), most), channels)
        fit, model = round_settings(
            raster, effort, number / (rounds - 1), impulses, variance, drawing
        )
        state, prior = _round(source, state, _with_density(prior, density), fit, model)
    found = _density(prior) if impulses.density > LEAST_LEARNED else impulses.density
    return state.restored, min(found, most)


def repair_impulses(raster: Raster, impulses: Impulses, effort: str) -> tuple[Raster, Impulses]:
    """The repaired picture, and the impulses with their density as the repair found it."""
    filled = clear_squares(raster) if impulses.squares else raster
    repaired, found = _repair_samples(filled, impulses, effort) if impulses.density else (filled, 0)
    restore_stars(raster, filled, repaired, impulses.density)
    return repaired, replace(impulses, density=found)
