"""The manual's pages, and their parts."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGES = ["README.md", *sorted(f"docs/{path.name}" for path in ROOT.glob("docs/*.md"))]

_BLOCK = re.compile(r"^( *)```(\w*)\n(.*?)^\1```$", re.DOTALL | re.MULTILINE)


def text(page):
    return (ROOT / page).read_text(encoding="utf-8")


def blocks(page):
    """The language and the code of each fenced block."""
    return [
        (language, re.sub(f"(?m)^{indent}", "", code))
        for indent, language, code in _BLOCK.findall(text(page))
    ]


def prose(page):
    return _BLOCK.sub("", text(page))
