"""What each effort of `auto` spends on a clip, and the rules that suit it."""

from dataclasses import dataclass

from fuzzydn.methods.temporal.merge import Lattice
from fuzzydn.methods.temporal.spectra import Rules, Shrinkage, Trust


@dataclass(frozen=True)
class Effort:
    """`ahead` frames are merged in, and the noise is measured every `period` frames."""

    lattice: Lattice
    luma: Rules
    chroma: Rules
    ahead: int
    largest_cell: int
    period: int
    impulse_rounds: int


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
# Without overlap nothing averages out a wrong decision, so decisions are softer.
_FAST_LUMA = Rules(
    _PAST._replace(restless=1.15, spread=0.22, detail=0.025),
    _FUTURE,
    Shrinkage(around=0.21, overall=1.15, floor=7.4, half=2.9, cap=26.0),
)
_FAST_CHROMA = Rules(
    _FAST_LUMA.past._replace(calm=7.5, spread=0.14, detail=0.015, moving_drift=0.06),
    _FUTURE,
    Shrinkage(around=0.3, overall=2.3, floor=10.6, half=5.5, cap=26.0),
)

EFFORTS = {
    "fast": Effort(
        Lattice(8, 8, 0),
        _FAST_LUMA,
        _FAST_CHROMA,
        ahead=0,
        largest_cell=32,
        period=5,
        impulse_rounds=1,
    ),
    "balanced": Effort(
        Lattice(2, 8, 2), _LUMA, _CHROMA, ahead=1, largest_cell=16, period=1, impulse_rounds=2
    ),
    "best": Effort(
        Lattice(2, 4, 2), _LUMA, _CHROMA, ahead=4, largest_cell=8, period=1, impulse_rounds=3
    ),
}
