"""Names such as `frames/%05d.png`, which stand for numbered frames. It imports nothing heavy."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from fuzzydn.media.formats import PICTURE_SUFFIXES

DPX_SUFFIX = ".dpx"
FRAME_SUFFIXES = (*PICTURE_SUFFIXES, DPX_SUFFIX)
_NUMBERED = re.compile(r"(.*?)([0-9]{1,18})([^0-9/]*\.\w+)", re.DOTALL)
_PLACEHOLDER = re.compile(r"(.*)%(\d{0,2})d(.*)", re.DOTALL)


@dataclass(frozen=True)
class Pattern:
    """Only the last `%d` of the file's name counts; any other percent sign is plain text."""

    folder: Path
    before: str
    digits: int
    after: str

    @staticmethod
    def of(path: Path) -> "Pattern | None":
        found = _PLACEHOLDER.fullmatch(path.name)
        if not found or path.suffix.lower() not in FRAME_SUFFIXES or path.exists():
            return None
        return Pattern(path.parent, found[1], int(found[2] or 0), found[3])

    @property
    def suffix(self) -> str:
        return self.path(0).suffix.lower()

    def path(self, number: int) -> Path:
        return self.folder / f"{self.before}{str(number).zfill(self.digits)}{self.after}"

    def numbers(self) -> list[int]:
        """Of the frames that exist, in order."""
        shape = re.compile(f"{re.escape(self.before)}([0-9]+){re.escape(self.after)}")
        names = (path.name for path in self.folder.iterdir()) if self.folder.is_dir() else ()
        found = filter(None, map(shape.fullmatch, names))
        return sorted(int(m[1]) for m in found if self.path(int(m[1])).name == m[0])

    def for_ffmpeg(self) -> Path:
        before = f"{self.folder.absolute()}/{self.before}".replace("%", "%%")
        return Path(f"{before}%0{self.digits}d{self.after.replace('%', '%%')}")


def runs_in(names: Iterable[str]) -> dict[str, list[str]]:
    """The patterns that stand for two or more of these pictures, each with the names it covers."""
    alike: dict[tuple[str, str], list[str]] = defaultdict(list)
    for name in names:
        if (found := _NUMBERED.fullmatch(name)) and name.lower().endswith(FRAME_SUFFIXES):
            alike[found[1], found[3]].append(found[2])
    runs = {}
    for (before, after), numbers in alike.items():
        digits = min(map(len, numbers))
        # 01 and 001 are not of one run, but 9 and 10 are.
        fitting = [number for number in numbers if number == str(int(number)).zfill(digits)]
        if len(fitting) > 1:
            placeholder = f"%0{digits}d" if digits > 1 else "%d"
            runs[before + placeholder + after] = [before + number + after for number in fitting]
    return runs
