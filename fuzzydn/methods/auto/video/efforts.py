"""What each effort of `auto` spends on a clip, and the rules that suit it."""

from dataclasses import dataclass

from fuzzydn.methods.auto.video.merge import Lattice
from fuzzydn.methods.auto.video.spectra import Rules, Shrinkage, Trust


@dataclass(frozen=True)
class Effort:
    """`ahead` frames are merged in, and the noise is measured every `period` frames.

    Without a `lattice` there are no blocks and no rules: `recursion` does the merging.
    `codec_lattices` are for luma and chroma whose noise went through a codec.
    """

    lattice: Lattice | None
    luma: Rules
    chroma: Rules
    ahead: int
    largest_cell: int
    period: int
    impulse_rounds: int
    codec_lattices: tuple[Lattice, Lattice] | None = None


_PAST = Trust(
    own=0.3,
    around=0.2,
    calm=5.5,
    restless=1.22,
    spread=0.5,
    detail=0.07,
    cap=50.0,
    still_drift=0.006,
    moving_drift=0.15,
)
_FUTURE = _PAST._replace(calm=4.3, restless=1.3, spread=1.0, detail=0.5, cap=5.0, moving_drift=0.0)
_LUMA = Rules(_PAST, _FUTURE, Shrinkage(around=0.15, overall=0.55, floor=6.5, half=1.35, cap=26.0))
# Chroma has little detail to lose, so it trusts the past more and keeps fewer coefficients.
_CHROMA = Rules(
    _PAST._replace(calm=6.5, spread=0.25, detail=0.035, moving_drift=0.08),
    _FUTURE,
    _LUMA.shrinkage._replace(overall=0.8, floor=8.2, half=1.1),
)

EFFORTS = {
    "fast": Effort(None, _LUMA, _CHROMA, ahead=0, largest_cell=32, period=8, impulse_rounds=1),
    "balanced": Effort(
        Lattice(2, 8, 2),
        _LUMA,
        _CHROMA,
        ahead=1,
        largest_cell=16,
        period=1,
        impulse_rounds=2,
        codec_lattices=(Lattice(2, 8, 2), Lattice(4, 8, 4)),
    ),
    "best": Effort(
        Lattice(2, 4, 2),
        _LUMA,
        _CHROMA,
        ahead=4,
        largest_cell=8,
        period=1,
        impulse_rounds=3,
        codec_lattices=(Lattice(2, 4, 2), Lattice(2, 8, 2)),
    ),
}
