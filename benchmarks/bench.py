"""What every part is given."""

from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

ROOT = Path(__file__).resolve().parents[1]

Size = TypeVar("Size")


@dataclass(frozen=True)
class Bench:
    """`scratch` is an empty folder that is removed afterwards. `rows` narrows the papers part.

    `release` is a checkout of an earlier version to compare with.
    """

    data: Path
    scratch: Path
    quick: bool
    rows: list[str]
    release: Path | None = None

    def size(self, full: Size, quick: Size) -> Size:
        return quick if self.quick else full
