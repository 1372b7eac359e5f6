"""Repeats a pass against random impulses until it moves few samples far.

The thesis has no such rule: its figures are those of the best pass, picked with the clean picture.
"""

from collections.abc import Callable

from fuzzydn.kernels.raster import Raster

LARGE_MOVE = 20.5
"""Between two levels, so that 16-bit and float pictures count the same moves as 8-bit ones."""
QUIET_FIRST_SHARE = 0.03
QUIET_LATER_SHARE = 0.005
MOST_PASSES = 10

Pass = Callable[[Raster], tuple[Raster, int]]
"""Gives the filtered raster, and how many of its samples moved by more than `LARGE_MOVE`."""


def repeat(one_pass: Pass, source: Raster, passes: int) -> tuple[Raster, int]:
    """The result of `passes` passes, or for 0 of as many as it takes, and their number."""
    for done in range(1, (passes or MOST_PASSES) + 1):
        source, moved = one_pass(source)
        quiet_share = QUIET_FIRST_SHARE if done == 1 else QUIET_LATER_SHARE
        if not passes and moved < quiet_share * source.samples.size:
            break
    return source, done
