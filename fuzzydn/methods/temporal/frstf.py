"""FRSTF: a recursive temporal filter steered by a fuzzy motion detector, then a fuzzy spatial
filter for the noise that is left (Schulte, sections 6.2 to 6.4).
"""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from fuzzydn.kernels.raster import Planes, Raster
from fuzzydn.kernels.stretch import stretched_if_16_bit
from fuzzydn.kernels.threads import parallel_map
from fuzzydn.kernels.tiles import Tile, cut
from fuzzydn.layout import Frame, FrameLayout, Plane
from fuzzydn.methods.frames import may_stretch
from fuzzydn.methods.method import Method, Outcome
from fuzzydn.methods.parameters import number, switch
from fuzzydn.methods.temporal.frstf_kernels import (
    ALPHA,
    MARGIN,
    MOTION,
    SIGMA,
    STATE_PLANES,
    VARIANCE,
    spatial_step,
    temporal_step,
)
from fuzzydn.noise.sigma import wavelet_sigmas

LEAST_SIGMA = 0.25
LEAST_MASK_SIGMA = 2.0
"""Below this the mask would mark the flicker of compression."""
LEAST_SIGMA_STEP = 0.2
RESTRETCH = 4
"""The factor by which a clip's contrast may change before it is stretched anew. It exceeds the
least zoom, so that a clip near that limit does not restart the filter at every frame."""
LUMA_WEIGHTS = (0.299, 0.587, 0.114)


@dataclass(frozen=True)
class Settings:
    sigma: float | None = number(None, 0, 60, "The noise's standard deviation; auto follows it.")
    alpha_min: float = number(0.125, 0, 1, "Least weight of a new frame; 0 can freeze the picture.")
    spatial: float = number(0.7, 0, 2, "Strength of the spatial filter; 0 skips it.")
    cut: float = number(0.3, 0, 1, "Mean motion that restarts the filter; 1 never does.")
    local: bool = switch(False, "Follow sigma for each pixel, for noise that varies in the frame.")
    omega: float = number(0.75, 0, 1, "Motion from which the mask is set; lower finds more.")


class Recursion:
    """The state of one plane. Each tile keeps its own, margin included, except for the picture."""

    def __init__(self, settings: Settings, least_sigma: float = LEAST_SIGMA) -> None:
        self._settings, self._least_sigma = settings, least_sigma
        self._states: dict[Tile, Planes] = {}
        self._pictures: dict[Tile, Planes] = {}
        self._frames = 0
        self.sigma = settings.sigma or 0.0

    def _follow_sigma(self, frame: Raster) -> None:
        (seen,) = wavelet_sigmas(frame)
        if self._frames > 1:
            change = np.subtract(frame.samples, self._noisy.samples, dtype=np.float32)
            (between,) = wavelet_sigmas(replace(frame, samples=change, offset=0))
            # A repeated frame says nothing.
            seen = min(seen, between / math.sqrt(2)) if between else seen
        self.sigma += max(LEAST_SIGMA_STEP, 1 / self._frames) * (seen - self.sigma)

    def _restart(self, tile: Tile, sigma: float) -> None:
        self._pictures[tile] = tile.read(self._noisy)
        if self._frames == 1:
            self._states[tile] = np.zeros((STATE_PLANES, *self._pictures[tile].shape[1:]), "f4")
            self._states[tile][SIGMA] = sigma
        self._states[tile][[ALPHA, VARIANCE]] = 1

    def _advance(self, tile: Tile, sigma: float) -> float:
        settings, state = self._settings, self._states[tile]
        if not settings.local:
            state[SIGMA] = sigma
        picture = self._pictures[tile] = tile.read(self._picture)
        limits = (settings.alpha_min, self._least_sigma)
        temporal_step(tile.read(self._noisy), picture, state, limits, settings.local)
        return float(tile.core(state[MOTION]).sum())

    def update(self, frame: Raster) -> None:
        """The temporal filter on the next frame."""
        self._frames += 1
        if self._settings.sigma is None and (self._frames == 1 or not self._settings.local):
            self._follow_sigma(frame)
        self._noisy: Raster = frame
        sigma = max(self.sigma, self._least_sigma)
        if self._frames == 1:
            self._tiles = cut(frame.height, frame.width, MARGIN)
            self._picture: Raster = frame.blank_levels()
            motion = math.inf
        else:
            motion = sum(parallel_map(lambda tile: self._advance(tile, sigma), self._tiles))

        def keep(tile: Tile) -> None:
            if motion / frame.samples.size > self._settings.cut:
                self._restart(tile, sigma)
            tile.write(self._pictures[tile], self._picture)

        parallel_map(keep, self._tiles)

    def result(self) -> Raster:
        """The last frame, filtered. The spatial filter never feeds back."""
        result = self._noisy.blank()

        def work(tile: Tile) -> None:
            picture = self._pictures.pop(tile)
            if self._settings.spatial:
                moves = np.zeros_like(picture)
                spatial_step(picture, self._states[tile], self._settings.spatial, moves)
            tile.write(picture, result)

        parallel_map(work, self._tiles)
        return result

    def mask(self) -> Plane:
        mask = np.empty(self._noisy.samples.shape[:2], np.uint8)
        for tile in self._tiles:
            moving = tile.core(self._states[tile][MOTION]) > self._settings.omega
            place = np.s_[tile.top : tile.top + tile.height, tile.left : tile.left + tile.width]
            mask[place] = moving * np.uint8(255)
        return mask


class _PlaneRecursion:
    """The recursion on one plane of a clip. Its state is in levels, so the stretch must hold."""

    def __init__(
        self, settings: Settings, layout: FrameLayout, index: int, least_sigma: float = LEAST_SIGMA
    ) -> None:
        self._new = partial(Recursion, settings, least_sigma)
        self._peak, self._may_stretch = layout.peak, may_stretch(layout, index)
        self.recursion = self._new()
        self.latest: Raster | None = None

    def update(self, plane: Plane) -> Recursion:
        frame = Raster(np.require(plane[:, :, None], requirements=("C", "W")), self._peak)
        frame = stretched_if_16_bit(frame) if self._may_stretch else frame
        if self.latest and 1 / RESTRETCH < frame.zoom / self.latest.zoom < RESTRETCH:
            frame = replace(self.latest, samples=frame.samples)
        else:
            self.recursion = self._new()
        self.latest = frame
        self.recursion.update(frame)
        return self.recursion


class MotionDetector:
    """The motion mask of each frame, from its luma: 255 where it moves, and empty at first."""

    def __init__(self, layout: FrameLayout, settings: Settings) -> None:
        self._layout, self._luma = layout, _PlaneRecursion(settings, layout, 0, LEAST_MASK_SIGMA)

    def mask(self, frame: Frame) -> Plane:
        luma = frame[0]
        if self._layout.kind == "rgb":
            mixed = np.tensordot(np.array(LUMA_WEIGHTS, np.float32), frame, 1)
            luma = mixed.astype(np.uint16 if luma.dtype == np.uint16 else np.float32)
        return self._luma.update(luma).mask()


class Frstf:
    """Every plane has its own state and its own sigma."""

    def __init__(self, settings: Settings, layout: FrameLayout) -> None:
        self._settings, self._layout = settings, layout
        self._planes: list[_PlaneRecursion] = []

    def push(self, frame: Frame) -> list[Frame]:
        self._planes = self._planes or [
            _PlaneRecursion(self._settings, self._layout, index) for index in range(len(frame))
        ]
        pairs = zip(self._planes, frame, strict=True)
        return [tuple(own.update(plane).result().samples[:, :, 0] for own, plane in pairs)]

    def flush(self) -> list[Frame]:
        return []

    def estimates(self) -> dict[str, Any]:
        """At the last frame; with `local`, where the map started."""
        found: dict[str, list[Any]] = {"sigma": [own.recursion.sigma for own in self._planes]}
        frames = [own.latest for own in self._planes if own.latest]
        if any(frame.is_stretched for frame in frames):
            found["range"] = [frame.stored_range for frame in frames]
        return {key: values if len(values) > 1 else values[0] for key, values in found.items()}


def frstf(source: Raster, settings: Settings) -> Outcome:
    """A single picture is a first frame: only the spatial filter acts."""
    recursion = Recursion(settings)
    recursion.update(source)
    return Outcome(recursion.result(), {"sigma": recursion.sigma})


METHOD = Method(
    name="frstf",
    summary="Averages video frames wherever a fuzzy detector finds no motion.",
    noise="Gaussian noise in video, best from a fixed camera",
    source="Schulte, doctoral thesis, Ghent University, sections 6.2 to 6.4",
    settings=Settings,
    run=frstf,
    takes="grey",
    better_for_grey="fuzzyshrink",
    better_for_colour="fuzzyshrink",
)
