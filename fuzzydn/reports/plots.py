"""The numbers behind a page's plots. The page itself draws them, at the reader's width."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from fuzzydn.metrics.means import mean_score
from fuzzydn.noise.kinds import KINDS, Noise, parse_noises
from fuzzydn.reports.cells import is_number

MOST_POINTS = 1200
TOTAL_POINTS = 30_000
"""For each figure, over all the clips of a report."""


def _level_axis(family: dict[str, tuple[Noise, ...]]) -> dict[str, Any] | None:
    """An axis for noises that differ in one level only."""
    parts = list(zip(*family.values(), strict=True))
    varied = [place for place, noises in enumerate(parts) if len(set(noises)) > 1]
    if len(varied) != 1 or len({noise.level for noise in parts[varied[0]]}) < len(family):
        return None
    place = varied[0]
    level = KINDS[parts[place][0].kind].level
    names = (noises[0].kind if at == place else str(noises[0]) for at, noises in enumerate(parts))
    ticks = sorted(
        (noises[place].level, str(noises[place]).split(":")[1], text)
        for text, noises in family.items()
    )
    return {"title": " + ".join(names), "label": level.name, "joined": True, "ticks": ticks}


def noise_axes(texts: Iterable[str]) -> list[dict[str, Any]]:
    """An axis for each kind of noise tried at several levels, and one for all the rest.

    A tick is a position, its label and the noise as records name it.
    """
    families: dict[tuple[str, ...], dict[str, tuple[Noise, ...]]] = {}
    for text in dict.fromkeys(texts):
        noises = parse_noises(text)
        families.setdefault(tuple(noise.kind for noise in noises), {})[text] = noises
    axes, rest = [], []
    for family in families.values():
        if axis := _level_axis(family):
            axes.append(axis)
        else:
            rest += list(family)
    if rest:
        ticks = [(place, text, text) for place, text in enumerate(rest)]
        title = "other noise" if axes else "each noise"
        axes.append({"title": title, "label": "noise", "joined": False, "ticks": ticks})
    return axes


def frame_series(figures: Mapping[str, Sequence[Any]], clips: int) -> dict[str, Any]:
    """Per-frame figures; of a long clip, the means over each `step` frames."""
    most = max(2, min(MOST_POINTS, TOTAL_POINTS // clips))
    step = math.ceil(max(map(len, figures.values())) / most) or 1
    series = {}
    for name, values in figures.items():
        runs = (filter(is_number, values[at : at + step]) for at in range(0, len(values), step))
        series[name] = [mean and float(f"{mean:.5g}") for mean in map(mean_score, runs)]
    return {"step": step, "series": series}
