"""What a part hands back: figures, tables and words, as Markdown."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal


def table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join(f"| {' | '.join(map(_cell, line))} |" for line in lines)


def _cell(value: object) -> str:
    if value is None:
        return "-"
    return f"{value:.2f}" if isinstance(value, float) else str(value)


def link(title: str) -> str:
    """To the heading of that name on the same page."""
    anchor = re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-")
    return f"[{title}](#{anchor})"


def duration(seconds: float) -> str:
    return f"{seconds * 1000:.3g} ms" if seconds < 0.9995 else f"{seconds:.2f} s"


@dataclass(frozen=True)
class Target:
    """A figure, and the goal that decides the command's exit status.

    `basis` holds what `measured` comes from. A page names the goal only if it is missed. It leaves
    out a target that is not `listed`, since another table has the figure, unless that is missed.
    """

    name: str
    measured: float
    side: Literal["at least", "at most"]
    goal: float
    unit: str
    basis: str = ""
    listed: bool = True

    @property
    def met(self) -> bool:
        return self.measured >= self.goal if self.side == "at least" else self.measured <= self.goal

    def cells(self) -> list[str]:
        measured = f"{self.measured:.2f}".removesuffix(".00")
        shown = "unchanged" if measured == "inf" else f"{measured} {self.unit}"
        miss = "" if self.met else f"**missed**: the aim is {self.side} {round(self.goal, 2):g}"
        return [self.name, shown, "; ".join(filter(None, (self.basis, miss)))]


def faster(name: str, own: float, peer: float, goal: float) -> Target:
    basis = f"{duration(own)} against {duration(peer)}"
    return Target(name, peer / own, "at least", goal, "times as fast", basis)


def no_longer(name: str, own: float, peer: float, goal: float) -> Target:
    basis = f"{duration(own)} against {duration(peer)}"
    return Target(name, own / peer, "at most", goal, "times as long", basis)


@dataclass
class Section:
    """`blocks` are paragraphs and tables; `images` are PNG files, by name, for docs/images."""

    title: str
    blocks: list[str] = field(default_factory=list)
    targets: list[Target] = field(default_factory=list)
    images: dict[str, bytes] = field(default_factory=dict)

    def markdown(self) -> str:
        rows = [target.cells() for target in self.targets if target.listed or not target.met]
        targets = [table(["measure", "result", "from"], rows)] if rows else []
        return "\n\n".join([f"## {self.title}", *self.blocks, *targets]) + "\n"
