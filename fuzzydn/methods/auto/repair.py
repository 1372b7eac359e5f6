"""Repairs impulses in rounds: predict each pixel, judge it, and learn how the channels are hit."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels.raster import Raster
from fuzzydn.kernels.tiles import Tile, for_each_tile
from fuzzydn.methods.auto import first_guess, judgement
from fuzzydn.methods.auto.grain_model import measure_grain
from fuzzydn.methods.auto.impulse_model import Impulses
from fuzzydn.methods.auto.own_levels import exposure_map
from fuzzydn.methods.auto.prediction import predict
from fuzzydn.methods.auto.squares import clear_squares
from fuzzydn.methods.auto.view import View

TC = dict(u0=0.001, u1=0.001, r0=1.1, r1=90.0, r2=0.038, ra=15.0, dist2=0.43, gain=0.5, rob=0.003, floor=0.08, spread=0.0009, a0=2.6, a1=0.047, decay=0.5, bump=0.22, like=1e-5, step=1.0, distrust=0.95, censor=2.3, calm=100.0, gs=0.6, anchor=1.1, dg=1.5, boost=30.0, top=2e-3, rc=3, rounds=10)
TG = TC | dict(u0=0.06, u1=0.02, gain=0.75, a1=0.3, decay=0.65, r2=0.005, ra=3.0, dist2=0.85, step=1.1, rc=2, like=0.003, censor=0.5, gs=0.15)
GRAIN_ROUND = 2

Prior = NDArray[np.float64]
"""The chance of each set of channels being hit; bit c of the index stands for channel c."""


@dataclass(frozen=True)
class Repaired:
    raster: Raster
    density: float


def _first_prior(density: float, channels: int) -> Prior:
    hits = np.bitwise_count(np.arange(2**channels)).astype(float)
    prior = density**hits * (1 - density) ** (channels - hits)
    if channels == 3:
        prior[-1] += density / 3
    return prior / prior.sum()


def _density(prior: Prior) -> float:
    hits = np.bitwise_count(np.arange(len(prior)))
    return float(prior @ hits / hits[-1])


def _boosted(density: float, T) -> float:
    return max(density, min(T["boost"] * density, T["top"]))


def _start(given: View, impulses: Impulses, T, chances) -> tuple[View, Raster]:
    restored, degree = given.of(given.raster.blank()), given.raster.blank_levels(1, np.uint8)
    density = _boosted(impulses.density, T)

    def work(tile: Tile) -> None:
        planes, hit = first_guess.first_guess(*chances(tile), density)
        restored.write(tile, planes)
        tile.write(hit, degree)

    for_each_tile(given.raster, first_guess.reach(density), work)
    return restored, degree


def repair_impulses(given: View, impulses: Impulses, effort: str) -> tuple[View, Impulses]:
    if impulses.squares:
        given = given.of(clear_squares(given))
    if not impulses.density:
        return given, impulses
    channels = given.raster.channels
    T = TC if channels == 3 else TG
    exposure = exposure_map(given, impulses)

    def chances(tile):
        planes = given.read(tile)
        chance = impulses.chances(planes)
        if exposure is not None:
            chance *= tile.read(exposure) * np.float32(1 / 255)
        return planes, chance

    restored, degree = _start(given, impulses, T, chances)
    prior, variance = _first_prior(impulses.density, channels), 0.0
    f = lambda *a: tuple(map(np.float32, a))
    rounds = round({"fast": 2 + 12 * impulses.density, "balanced": 4 + 24 * impulses.density, "best": 8 + 48 * impulses.density}[effort])
    for number in range(rounds):
        if (number == 1 or (variance and number in (3, 5))) and (grain := measure_grain(restored, impulses.density)):
            variance = (grain.degree * grain.sigma) ** 2
        a = T["decay"] ** (8 * number / (rounds - 1))
        used = prior.copy()
        used[1:] *= _boosted(_density(prior), T) / _density(prior)
        if variance or exposure is not None:
            used[1:] *= min(1, T['anchor'] * _boosted(impulses.density, T) / _density(used / used.sum()))
        new, new_degree = given.of(given.raster.blank()), degree.blank()
        last = number == rounds - 1

        def work(tile: Tile):
            planes, hit = restored.read(tile), tile.read(degree)
            predicted = predict(planes, 1 - np.float32(T["dist2"] / 255) * hit, f(T["u0"], T["u1"]), f(T["r0"] + T["ra"] * a, T["r1"] * channels, T["r2"]))
            tuning = f(T["gain"] * (1 if exposure is None else T['dg']), T["floor"] + T["a0"] * a + T["gs"] * variance, T["spread"] + T["a1"] * a, T["bump"], T["like"], 1 if last else T["step"], T["censor"], T["calm"] + 10 * variance, T["rob"] / channels)
            levels, values = chances(tile)
            planes, hit, counts = judgement.judge(levels, planes, predicted, 1 - np.float32(T["distrust"] / 255) * hit, values, used.astype(np.float32), tuning, T["rc"], f(*given.limits), tile.width)
            new.write(tile, planes)
            tile.write(hit, new_degree)
            return counts

        counts = np.sum(for_each_tile(given.raster, judgement.REACH, work), axis=0)
        prior = counts / counts.sum() + 1e-9
        restored, degree = new, new_degree
    return restored, replace(impulses, density=_density(prior))
