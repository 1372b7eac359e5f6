"""The settings of each round of impulse repair. The figures were fitted on photographs."""

from dataclasses import dataclass

from fuzzydn.kernels.raster import Raster
from fuzzydn.methods.auto.impulses.model import Impulses
from fuzzydn.methods.auto.impulses.posterior import ErrorModel
from fuzzydn.methods.auto.impulses.prediction import NEAR_TERMS, TERMS, Fit

ROUNDS = {"fast": (2, 12), "balanced": (3, 32), "best": (8, 48)}
"""Rounds for the sparsest noise, and more per unit of density."""
MOST_ROUNDS = 40
"""It bounds the time that the densest noise takes."""
LEAST_DEEP_ROUNDS = 5
"""Each round leaves a part of a hot pixel's height, which shows in data of more than 8 bits. On
simulated star fields, 3 rounds brought 94% to 99% of hot pixels within 5 sigma of the sky, 5 rounds
98% to 100%, and 8 about the same."""
STIFFEST_FIT = 15
"""A ridge above this leaves so little of the local fit that it is skipped, to save time."""
SPARSE_BOOST = 60
"""The factor by which the density of sparse impulses is overstated, up to `sparse_density`."""


@dataclass(frozen=True)
class Tuning:
    """Pairs are (base, addition): per unit of density for `gain`, at full heat for the others.

    Heat, as in annealing, falls from 1 to 0 with the power `cooling`. It makes early rounds
    lenient, while the restoration is still rough. `spike_gain` is added for impulses of known
    levels, `grain_floor` is the part of the grain's variance that joins `floor`, and
    `sparse_density` is the most density assumed of sparse impulses. The rest is explained by `Fit`
    and `ErrorModel`.
    """

    sharpness: float
    reach: float
    ridge: tuple[float, float]
    level_ridge: float
    shared_ridge: float
    fit_distrust: float
    gain: tuple[float, float]
    floor: tuple[float, float]
    spread: tuple[float, float]
    grain_floor: float
    cooling: float
    robustness: float
    distrust: float
    clipping: float
    flatness: float
    step: float
    spike_gain: float
    sparse_density: float


COLOUR = Tuning(
    sharpness=-0.08,
    reach=0,
    ridge=(1.1, 25),
    level_ridge=270,
    shared_ridge=0.038,
    fit_distrust=0.7,
    gain=(0.45, 0.9),
    floor=(0.08, 0.5),
    spread=(0.0027, 0.3),
    grain_floor=0.4,
    cooling=2.2,
    robustness=0.001,
    distrust=0.95,
    clipping=2.3,
    flatness=1e-5,
    step=1.1,
    spike_gain=0.5,
    sparse_density=0.002,
)
GREY = Tuning(
    sharpness=0.02,
    reach=0.02,
    ridge=(1.1, 3),
    level_ridge=90,
    shared_ridge=0.005,
    fit_distrust=0.7,
    gain=(0.5, 0.8),
    floor=(0.08, 2),
    spread=(0.0027, 4),
    grain_floor=0.15,
    cooling=1,
    robustness=0.002,
    distrust=0.95,
    clipping=0.25,
    flatness=0.003,
    step=1.1,
    spike_gain=0,
    sparse_density=0.006,
)


def count_rounds(effort: str, density: float, raster: Raster) -> int:
    """Denser noise takes more rounds, since a repaired pixel helps only those next to it."""
    least, more = ROUNDS[effort]
    rounds = min(round(least + more * density), MOST_ROUNDS)
    is_deep = raster.is_stretched or raster.step < 0.5
    return max(rounds, LEAST_DEEP_ROUNDS) if is_deep and effort != "fast" else rounds


def assumed_density(density: float, channels: int) -> float:
    """A speck left behind is seen sooner than a touch on texture, so expect more of sparse ones."""
    return max(
        density, min(SPARSE_BOOST * density, (COLOUR if channels == 3 else GREY).sparse_density)
    )


def round_settings(
    raster: Raster, effort: str, progress: float, impulses: Impulses, variance: float, drawing: bool
) -> tuple[Fit, ErrorModel]:
    """`progress` runs from 0 to 1 over the rounds, and `variance` is the grain's."""
    tuning = COLOUR if raster.channels == 3 else GREY
    density = impulses.density
    gain = tuning.gain[0] + density * tuning.gain[1] + impulses.spike_share * tuning.spike_gain
    heat = (1 - progress) ** tuning.cooling
    ridge = tuning.ridge[0] + heat * tuning.ridge[1]
    fit = Fit(
        terms=0 if ridge > STIFFEST_FIT else TERMS if effort == "best" else NEAR_TERMS,
        sharpness=tuning.sharpness,
        reach=tuning.reach,
        own_ridge=ridge,
        level_ridge=tuning.level_ridge,
        shared_ridge=tuning.shared_ridge,
        distrust=tuning.fit_distrust / 255,
    )
    model = ErrorModel(
        gain=2 * gain if drawing else gain,
        floor=tuning.floor[0] + heat * tuning.floor[1] + variance * tuning.grain_floor,
        spread=tuning.spread[0] + heat * density * tuning.spread[1],
        robustness=tuning.robustness,
        distrust=tuning.distrust / 255,
        clipping=tuning.clipping,
        flatness=tuning.flatness if drawing else 0,
        calm=33 + 3 * variance,
        # Overshooting hurries the decisions along; where they are plain it only rings.
        step=1 if progress == 1 or impulses.spike_share > 0.5 else tuning.step,
        low=raster.limits[0],
        high=raster.limits[1],
    )
    return fit, model
