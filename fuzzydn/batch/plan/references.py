"""Pairs each file with the clean one that it is scored against."""

from collections.abc import Collection
from functools import cached_property
from pathlib import Path

from fuzzydn.batch.plan.sources import as_path, find_sources, is_numbered, require_existing, stem
from fuzzydn.errors import UsageError
from fuzzydn.media.formats import Kind, is_optional


class References:
    """Finds each file's clean twin: of the same name, or else the same but for the suffix."""

    def __init__(self, text: str | Path, count: int, kinds: Collection[Kind]) -> None:
        self._root = as_path(text)
        require_existing(self._root, kinds)
        if count > 1 and is_numbered(self._root, kinds):
            raise UsageError(
                f"A --reference of numbered frames is for one clip, but there are {count:,}."
            )
        self._is_folder = self._root.is_dir()
        if count > 1 and not self._is_folder:
            raise UsageError(
                f"{self._root} is one file, but there are {count:,} to score. Give a folder that"
                " holds a clean file of the same name for each."
            )
        self._names: set[str] = set()
        if self._is_folder:
            self._names = {name for _, name in find_sources([self._root], kinds).files}

    @cached_property
    def _by_stem(self) -> dict[str, str]:
        ranked = sorted(self._names, key=lambda name: (is_optional(name), name), reverse=True)
        return {stem(name): name for name in ranked}

    def of(self, name: str) -> Path:
        """The twin's path. Where there is none, the path that it should have had."""
        if not self._is_folder:
            return self._root
        return self._root / (name if name in self._names else self._by_stem.get(stem(name), name))
