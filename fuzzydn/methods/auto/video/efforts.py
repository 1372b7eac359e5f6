"""What each effort of `auto` spends on a clip, and the rules that suit it."""

import math
from dataclasses import dataclass, replace

from fuzzydn.methods.auto.video.blocks import Lattice
from fuzzydn.methods.auto.video.raw.merge import BRICKS
from fuzzydn.methods.auto.video.raw.spectra import Memory, Rules, Shrinkage, Trust


@dataclass(frozen=True)
class Effort:
    """`ahead` frames are merged in, and the noise is measured every `period` frames.

    `lattices` are for merging and for smoothing. Without them there are no blocks and no rules:
    `recursion` does the work. `codec_lattices` are for luma and chroma whose noise went
    through a codec; the refiner follows if the effort `refines`.
    """

    lattices: tuple[Lattice, Lattice] | None
    luma: Rules
    chroma: Rules
    ahead: int
    largest_cell: int
    period: int
    impulse_rounds: int
    codec_lattices: tuple[Lattice, Lattice] | None = None
    refines: bool = False


LARGEST_SD = 1024 * 576
"""Pixels: widescreen PAL. Up to this size, the default affords more blocks."""
LONGEST_REFINED = 640
"""Pixels along the longer side, which a field shares with its frame. With the refiner, such a frame
costs about as much as raw noise at 1080p. It also needs it most, being shown enlarged."""
_TWICE, _FOUR_TIMES, _EIGHT_TIMES = BRICKS, Lattice(2, 2), Lattice(1, 3)
"""How often blocks cover a pixel."""

_LUMA = Rules(
    Trust(own=0.45, calm=6.5, restless=1.22, spread=0.5, cap=50.0),
    Memory(detail=0.07, still_drift=0.006, moving_drift=0.15),
    Trust(own=0.7, calm=4.4, restless=1.3, spread=3.0, cap=5.0),
    Shrinkage(around=0.22, overall=0.55, floor=3.2, half=1.8, cap=26.0, slope=6.0),
)
# Chroma has little detail to lose, so it trusts the past more and keeps fewer coefficients.
_CHROMA = Rules(
    _LUMA.past._replace(calm=9.0, spread=0.25),
    _LUMA.memory._replace(detail=0.035, moving_drift=0.08),
    _LUMA.future,
    _LUMA.shrinkage._replace(overall=0.8, floor=5.0, half=1.5),
)

EFFORTS = {
    "fast": Effort(None, _LUMA, _CHROMA, ahead=0, largest_cell=32, period=8, impulse_rounds=1),
    "balanced": Effort(
        (_FOUR_TIMES, _FOUR_TIMES),
        _LUMA,
        _CHROMA,
        ahead=1,
        largest_cell=16,
        period=1,
        impulse_rounds=2,
        codec_lattices=(_EIGHT_TIMES, _TWICE),
        refines=True,
    ),
    "best": Effort(
        (_EIGHT_TIMES, _EIGHT_TIMES),
        _LUMA,
        _CHROMA,
        ahead=4,
        largest_cell=8,
        period=1,
        impulse_rounds=3,
        codec_lattices=(_EIGHT_TIMES, _FOUR_TIMES),
        refines=True,
    ),
}


def effort_for(name: str, shape: tuple[int, ...]) -> Effort:
    """Half the blocks cost about 0.1 dB on raw noise, and 0.03 dB after a codec."""
    effort = EFFORTS[name]
    if name == "balanced" and max(shape) > LONGEST_REFINED:
        effort = replace(effort, refines=False)
    if name == "balanced" and math.prod(shape) > LARGEST_SD:
        effort = replace(
            effort, lattices=(_TWICE, _FOUR_TIMES), codec_lattices=(_FOUR_TIMES, _TWICE)
        )
    return effort
