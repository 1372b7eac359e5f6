"""The product's two rounds of shrinkage as a PyTorch function, with a gradient written by hand.

Left to PyTorch, the transforms and gains would take several times as long as the network.
"""

from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from fuzzydn.kernels.dct import BLOCK_MEAN, SIDE, around, dct_2d, inverse_dct_2d
from fuzzydn.kernels.jit import inline, kernel
from fuzzydn.kernels.lanes import LANES, Stack, load, maximum, minimum, splat, stack, store, total
from fuzzydn.methods.auto.estimate.grain import COEFFICIENTS
from fuzzydn.methods.auto.learned.ramps import MOST_LOG, PER_CHANNEL
from fuzzydn.methods.auto.shrink.blocks import (
    NEIGHBOUR_CAP,
    NEIGHBOUR_SHARE,
    RAMP_SLOPE,
    WINDOW,
    Plane,
    Ramps,
    cell_of,
    noise_degree,
    shrink,
)
from fuzzydn.methods.auto.shrink.lattices import Lattices

MARGIN = SIDE
_MIRRORED = np.array([2, 1, 1, 1, 1, 1, 1, 2], np.float32)
"""How often `around` counts the one neighbour of a frequency at the block's edge."""


@kernel
def _divide_by_weights(gradient: Plane, strips: Plane) -> None:
    for y in range(gradient.shape[0]):
        for x in range(0, gradient.shape[1], LANES):
            weight = splat(1e-20)
            for k in range(min(SIDE, y + 1)):
                weight += WINDOW[k] * load(strips, y - k, x)
            store(load(gradient, y, x) / weight, gradient, y, x)


@inline
def _spectrum(plane: Plane, y: int, x: int, block: Stack) -> None:
    for k in range(SIDE):
        block[k] = load(plane, y + k, x)
    dct_2d(block, 0)


@inline
def _pull_on_gains(
    gradient: Plane, out: Plane, y: int, x: int, block: Stack, gain: Stack, pull: Stack
) -> None:
    """The loss's slope in each gain of one block: directly, and through the block's weight."""
    through_result, through_block, kept = splat(0.0), splat(0.0), splat(0.0)
    for k in range(SIDE):
        pull[k] = load(gradient, y + k, x) * load(WINDOW, 0) * WINDOW[k]
        through_result += pull[k] * load(out, y + k, x)
    dct_2d(pull, 0)
    gain[0] = maximum(gain[0], load(BLOCK_MEAN, 0))
    for k in range(SIDE):
        pull[k] *= block[k]
        through_block += pull[k] * gain[k]
        kept += gain[k] * gain[k]
    weight = 1.0 / splat(total(kept))
    on_kept = -weight * weight * splat(total(through_block - through_result))
    for k in range(SIDE):
        pull[k] = weight * pull[k] + 2.0 * on_kept * gain[k]
    pull[0] *= 1.0 - load(BLOCK_MEAN, 0)


@kernel
def _wiener_backward(
    planes: tuple[Plane, Plane, Plane, Plane],
    cells: NDArray[np.float32],
    first: int,
    lattice: tuple[int, tuple[int, ...]],
    on_logs: NDArray[np.float32],
    on_pilot: Plane,
) -> None:
    noisy, pilot, out, gradient = planes
    step, starts = lattice
    block, guide, gain, pull = stack(SIDE), stack(SIDE), stack(SIDE), stack(SIDE)
    for y in range(noisy.shape[0] - SIDE + 1):
        if starts[y % SIDE] < 0:
            continue
        row = cell_of(y, 1, cells.shape[0])
        for x in range(starts[y % SIDE], noisy.shape[1] - SIDE + 1, step):
            column = cell_of(x, 1, cells.shape[1])
            ramps, slopes = cells[row, column], on_logs[row, column]
            _spectrum(noisy, y, x, block)
            _spectrum(pilot, y, x, guide)
            for k in range(SIDE):
                at = first + SIDE * k
                energy = guide[k] * guide[k] * load(ramps, at) + load(ramps, at + COEFFICIENTS)
                gain[k] = energy / (energy + 1.0)
            _pull_on_gains(gradient, out, y, x, block, gain, pull)
            for k in range(SIDE):
                at, prior = first + SIDE * k, first + SIDE * k + COEFFICIENTS
                on_energy = pull[k] * (1.0 - gain[k]) * (1.0 - gain[k])
                half_on_guide = on_energy * guide[k] * load(ramps, at)
                store(load(slopes, at) + half_on_guide * guide[k], slopes, at)
                store(load(slopes, prior) + on_energy * load(ramps, prior), slopes, prior)
                pull[k] = 2.0 * half_on_guide
            inverse_dct_2d(pull, 0)
            for k in range(SIDE):
                store(load(on_pilot, y + k, x) + pull[k], on_pilot, y + k, x)


@kernel
def _fuzzy_backward(
    planes: tuple[Plane, Plane, Plane],
    cells: NDArray[np.float32],
    first: int,
    lattice: tuple[int, tuple[int, ...]],
    on_logs: NDArray[np.float32],
) -> None:
    noisy, out, gradient = planes
    step, starts = lattice
    block, gain, pull = stack(SIDE), stack(SIDE), stack(SIDE)
    energy, capped, degree = stack(SIDE), stack(SIDE), stack(SIDE)
    for y in range(noisy.shape[0] - SIDE + 1):
        if starts[y % SIDE] < 0:
            continue
        row = cell_of(y, 1, cells.shape[0])
        for x in range(starts[y % SIDE], noisy.shape[1] - SIDE + 1, step):
            column = cell_of(x, 1, cells.shape[1])
            ramps, slopes = cells[row, column], on_logs[row, column]
            _spectrum(noisy, y, x, block)
            for k in range(SIDE):
                energy[k] = block[k] * block[k] * load(ramps, first + SIDE * k)
                capped[k] = minimum(energy[k], NEIGHBOUR_CAP)
            for k in range(SIDE):
                degree[k] = noise_degree(energy[k], around(capped, k))
                gain[k] = 1.0 - degree[k] * degree[k]
            _pull_on_gains(gradient, out, y, x, block, gain, pull)
            for k in range(SIDE):
                pull[k] *= 2 * RAMP_SLOPE * degree[k] * (degree[k] < 1.0)
                capped[k] = pull[k] * load(_MIRRORED, 0) * _MIRRORED[k]
            for k in range(SIDE):
                beside = around(capped, k) / (load(_MIRRORED, 0) * _MIRRORED[k])
                on_energy = pull[k] + NEIGHBOUR_SHARE * beside * (energy[k] < NEIGHBOUR_CAP)
                at = first + SIDE * k
                store(load(slopes, at) + on_energy * energy[k], slopes, at)


class Shrinkage(torch.autograd.Function):
    """`planes` are `(pictures, 3, rows, columns)` with a `MARGIN`; `logs` are the logarithms of
    their ramps' cells. Only the first `channels[picture]` planes are filtered."""

    @staticmethod
    def forward(
        context: Any,
        logs: Tensor,
        planes: NDArray[np.float32],
        channels: list[int],
        rounds: tuple[Lattices, Lattices],
    ) -> Tensor:
        cells = logs.clamp(-MOST_LOG, MOST_LOG).exp_().numpy()
        pilots, outs = np.empty_like(planes), np.zeros_like(planes)
        ring, weights = 1 << planes.shape[2].bit_length(), {}
        for n, count in enumerate(channels):
            for c in range(count):
                noisy, pilot, out = planes[n, c], pilots[n, c], outs[n, c]
                fuzzy = Ramps(cells[n], c * PER_CHANNEL, 1, 1)
                wiener = fuzzy._replace(first=fuzzy.first + COEFFICIENTS)
                weights[n, c] = (
                    shrink(noisy, None, fuzzy, rounds[0][c > 0], 0, pilot, ring),
                    shrink(noisy, pilot, wiener, rounds[1][c > 0], 0, out, ring),
                )
        context.kept = cells, planes, pilots, outs, weights, rounds
        return torch.from_numpy(outs[:, :, MARGIN:-MARGIN, MARGIN:-MARGIN].copy())

    @staticmethod
    def backward(context: Any, *gradients: Tensor) -> tuple[Tensor, None, None, None]:
        cells, planes, pilots, outs, weights, rounds = context.kept
        on_outs, on_logs = np.zeros_like(planes), np.zeros_like(cells)
        on_outs[:, :, MARGIN:-MARGIN, MARGIN:-MARGIN] = gradients[0].numpy()
        for (n, c), (first_weights, second_weights) in weights.items():
            noisy, pilot, on_pilot = planes[n, c], pilots[n, c], np.zeros_like(planes[n, c])
            first, (fuzzy, wiener) = c * PER_CHANNEL, (tuple(pair[c > 0]) for pair in rounds)
            _divide_by_weights(on_outs[n, c], second_weights)
            seen = noisy, pilot, outs[n, c], on_outs[n, c]
            _wiener_backward(seen, cells[n], first + COEFFICIENTS, wiener, on_logs[n], on_pilot)
            _divide_by_weights(on_pilot, first_weights)
            _fuzzy_backward((noisy, pilot, on_pilot), cells[n], first, fuzzy, on_logs[n])
        return torch.from_numpy(on_logs), None, None, None
