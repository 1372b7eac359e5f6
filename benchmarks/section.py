"""What a part hands back: targets, tables and words, as Markdown."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal

MET, MISSED = "met", "**missed**"


def table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join(f"| {' | '.join(map(_cell, line))} |" for line in lines)


def _cell(value: object) -> str:
    if value is None:
        return "-"
    return f"{value:.2f}" if isinstance(value, float) else str(value)


def duration(seconds: float) -> str:
    return f"{seconds * 1000:.3g} ms" if seconds < 0.9995 else f"{seconds:.2f} s"


@dataclass(frozen=True)
class Target:
    """`basis` holds the figures that `measured` comes from."""

    name: str
    measured: float
    side: Literal["at least", "at most"]
    goal: float
    unit: str
    basis: str = ""

    @property
    def met(self) -> bool:
        return self.measured >= self.goal if self.side == "at least" else self.measured <= self.goal

    def cells(self) -> list[str]:
        measured = f"{self.measured:.2f}".removesuffix(".00")
        goal = f"{self.side} {round(self.goal, 2):g} {self.unit}"
        return [self.name, goal, measured, MET if self.met else MISSED, self.basis]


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
        headings = ["target", "goal", "measured", "result", "from"]
        targets = [table(headings, map(Target.cells, self.targets))] if self.targets else []
        return "\n\n".join([f"## {self.title}", *self.blocks, *targets]) + "\n"
