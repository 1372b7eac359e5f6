"""Plain-text tables for standard output: the same on a terminal, in a pipe and in a log."""

import unicodedata
from collections.abc import Callable, Iterator, Sequence

from fuzzydn.reports.cells import cell_text, heading, is_number
from fuzzydn.reports.summary import Row


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    shown = (letter for letter in text if not unicodedata.combining(letter))
    return sum(1 + (unicodedata.east_asian_width(letter) in "WF") for letter in shown)


def table_lines(
    rows: Sequence[Row], names: Sequence[str], printable: Callable[[str], str]
) -> Iterator[str]:
    """A heading, then a line for each row; numbers are aligned on the right."""
    lines = [[heading(name) for name in names]]
    lines += [[printable(cell_text(name, row.get(name))) for name in names] for row in rows]
    widths = [max(_width(line[column]) for line in lines) for column in range(len(names))]
    numeric = [any(is_number(row.get(name)) for row in rows) for name in names]
    for line in lines:
        gaps = (" " * (width - _width(text)) for text, width in zip(line, widths, strict=True))
        cells = zip(line, gaps, numeric, strict=True)
        yield "  ".join(gap + text if right else text + gap for text, gap, right in cells).rstrip()
