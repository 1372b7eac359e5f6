"""The plot of quality against time."""

import io
from dataclasses import dataclass

from matplotlib.axes import Axes
from matplotlib.figure import Figure

OWN_COLOUR, PEER_COLOUR = "#0b62a4", "#b3541e"
COLUMNS = 3
LABEL_GAP, LABEL_WIDTH = 0.05, 0.42
"""The room for a label, as shares of the panel's height and width."""


@dataclass(frozen=True)
class Entry:
    name: str
    settings: str
    psnr: float
    seconds: float
    own: bool


def _draw(axes: Axes, entries: list[Entry]) -> None:
    ranked = sorted(entries, key=lambda entry: -entry.psnr)
    gap = LABEL_GAP * (ranked[0].psnr - ranked[-1].psnr)
    height = ranked[0].psnr + gap
    times = [entry.seconds for entry in entries]
    for entry in ranked:
        colour = OWN_COLOUR if entry.own else PEER_COLOUR
        height = min(entry.psnr, height - gap)
        axes.plot(entry.seconds, entry.psnr, "o" if entry.own else "s", color=colour)
        # Labels stand in a column of their own, where they cannot cover a point.
        label = 2 * max(times)
        axes.plot((entry.seconds, label), (entry.psnr, height), color=colour, lw=0.5, alpha=0.4)
        axes.text(1.1 * label, height, entry.name, color=colour, fontsize=9, va="center")
    left = min(times) / 2
    right = left * (2 * max(times) / left) ** (1 / (1 - LABEL_WIDTH))
    axes.set(xscale="log", xlim=(left, right), xlabel="seconds for the set")
    axes.set_ylim(height - 2 * gap, ranked[0].psnr + 2 * gap)
    axes.grid(color="#e8e8e8")
    axes.spines[["top", "right"]].set_visible(False)


def plot(panels: dict[str, list[Entry]]) -> bytes:
    rows = -(-len(panels) // COLUMNS)
    figure = Figure(figsize=(4.6 * COLUMNS, 4.2 * rows), layout="constrained")
    figure.suptitle("Higher is cleaner, left is faster. Circles: fuzzydn. Squares: tuned peers.")
    for number, (title, entries) in enumerate(panels.items(), 1):
        axes = figure.add_subplot(rows, COLUMNS, number)
        axes.set(title=title, ylabel="PSNR, dB")
        _draw(axes, entries)
    png = io.BytesIO()
    figure.savefig(png, format="png", dpi=100)
    return png.getvalue()
