"""FuzzyShrink: keeps a wavelet coefficient as far as it and its neighbourhood are large
(Schulte, section 4.3)."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fuzzydn.kernels import opponent
from fuzzydn.kernels.jit import kernel
from fuzzydn.kernels.lanes import LANES, load, splat, store
from fuzzydn.kernels.raster import Planes, Raster
from fuzzydn.kernels.tiles import Tile, for_each_tile
from fuzzydn.kernels.wavelets import FILTERS, Plane
from fuzzydn.methods.gaussian.fuzzy_bands import BandShrinker, reach
from fuzzydn.methods.method import Method, Outcome
from fuzzydn.methods.parameters import choice, number, whole
from fuzzydn.noise.sigma import LEAST_SIGMA, wavelet_sigmas

Basis = NDArray[np.float32]


def wavelet_parameter() -> Any:
    return choice("db2", tuple(FILTERS), "The wavelet; db2 keeps texture better.")


def colour_parameter() -> Any:
    return choice(
        "opponent", ("opponent", "rgb"), "Shrink brightness and colour differences, or R, G and B."
    )


@dataclass(frozen=True)
class Settings:
    sigma: float | None = number(None, 0, 100, "Deviation of the noise; auto reads it per plane.")
    k: int = whole(4, 1, 6, "Radius of the neighbourhood that speaks for a coefficient.")
    levels: int = whole(4, 1, 5, "Depth of the transform; more reaches coarser blotches.")
    wavelet: str = wavelet_parameter()
    colour: str = colour_parameter()

    @property
    def margin(self) -> int:
        return reach(self.levels) + self.k

    def basis(self, channels: int) -> Basis:
        """Orthonormal rows, each of which mixes the channels into one plane to be shrunk."""
        rotated = channels == 3 and self.colour == "opponent"
        return opponent.BASIS if rotated else np.eye(channels, dtype=np.float32)


@kernel
def _project(planes: Planes, axis: NDArray[np.float32], plane: Plane) -> None:
    for y in range(planes.shape[1]):
        for x in range(0, planes.shape[2], LANES):
            mixed = splat(0.0)
            for c in range(planes.shape[0]):
                mixed += load(planes, c, y, x) * axis[c]
            store(mixed, plane, y, x)


@kernel
def _subtract(noise: Plane, axis: NDArray[np.float32], margin: int, out: Planes) -> None:
    for y in range(margin, out.shape[1] - margin):
        for c in range(out.shape[0]):
            weight = axis[c]
            for x in range(margin, out.shape[2] - margin - LANES, LANES):
                store(load(out, c, y, x) - load(noise, y, x) * weight, out, c, y, x)


def shrink_tile(source: Raster, tile: Tile, sigmas: Sequence[float], settings: Settings) -> Planes:
    """The tile's planes with their core filtered. `sigmas` has one level per row of the basis."""
    out = tile.read(source)
    basis, rotated = settings.basis(source.channels), np.empty_like(out)
    for axis, plane in zip(basis, rotated, strict=True):
        _project(out, axis, plane)
    core = (tile.margin, tile.height, tile.width)
    shrinker = BandShrinker(out.shape[1:], core, settings.wavelet, settings.levels, settings.k)
    for axis, plane, sigma in zip(basis, rotated, sigmas, strict=True):
        if sigma >= LEAST_SIGMA:
            _subtract(shrinker.noise(plane, sigma), axis, tile.margin, out)
    return out


def fuzzyshrink(source: Raster, settings: Settings) -> Outcome:
    estimates: dict[str, Any] = {}
    if settings.sigma is None:
        sigmas = wavelet_sigmas(source, settings.basis(source.channels))
        estimates = {"sigma": fmean(sigmas), "plane_sigmas": sigmas}
    else:
        sigmas = [settings.sigma] * source.channels
    if max(sigmas) < LEAST_SIGMA:
        return Outcome(source, estimates)
    result = source.blank()

    def work(tile: Tile) -> None:
        tile.write(shrink_tile(source, tile, sigmas, settings), result)

    for_each_tile(source, settings.margin, work)
    return Outcome(result, estimates)


METHOD = Method(
    name="fuzzyshrink",
    summary="Keeps each wavelet coefficient as far as it and its neighbours look like detail.",
    noise="Gaussian noise, grey or colour",
    source="Schulte, doctoral thesis, Ghent University, section 4.3",
    settings=Settings,
    run=fuzzyshrink,
)
