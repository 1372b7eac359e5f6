"""The hidden folder beside an output, in which its parts wait.

A part counts once its receipt is there, which is written last and whole.
"""

import base64
import hashlib
import json
import os
import shutil
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import Any

from fuzzydn.batch import control
from fuzzydn.batch.io.output import whole_file
from fuzzydn.batch.job import explain
from fuzzydn.errors import FuzzydnError
from fuzzydn.kernels.threads import parallel_map
from fuzzydn.media.video.clip import Part

_READ_BYTES, _SHARE_BYTES = 1 << 20, 1 << 24
_BYTES = "base64"


@dataclass
class Receipt:
    """All that is known of one part, as JSON.

    `lead` and `tail` are checksums of the source's frames around its two ends, so they show whether
    neighbours fit. `excused` is the reader's, and `figures` and `preview` are for a report.
    """

    lead: int
    tail: int = 0
    is_last: bool = False
    frames: int = 0
    first: str = "0"
    last: str = "0"
    numbers: list[int] = field(default_factory=list)
    changed: bool = False
    damaged: bool = False
    excused: list[str] = field(default_factory=list)
    parameters: dict[str, Any] = field(default_factory=dict)
    reading_warnings: list[str] = field(default_factory=list)
    filter_warnings: list[str] = field(default_factory=list)
    writing_warnings: list[str] = field(default_factory=list)
    figures: dict[str, list[float | None]] = field(default_factory=dict)
    preview: Any = None
    name: str = ""
    checksum: int = 0


def _as_json(fields: dict[str, Any]) -> bytes:
    """A preview holds pictures as bytes."""
    return json.dumps(
        fields, default=lambda data: {_BYTES: base64.b64encode(data).decode()}
    ).encode()


def _with_bytes(fields: dict[str, Any]) -> Any:
    return base64.b64decode(fields[_BYTES]) if _BYTES in fields else fields


def folder_for(output: Path) -> Path:
    name = hashlib.sha256(os.fsencode(output.name)).hexdigest()[:16]
    return output.with_name(f".fuzzydn-parts-{name}")


def _share_checksum(share: tuple[Path, int]) -> bytes:
    control.check_cancelled()
    checksum = 0
    with share[0].open("rb") as stream:
        stream.seek(share[1])
        for _ in range(_SHARE_BYTES // _READ_BYTES):
            checksum = zlib.crc32(stream.read(_READ_BYTES), checksum)
    return checksum.to_bytes(4)


def _checksum(path: Path, checksum: int = 0) -> int:
    """On every core: the filter waits for it, and a part of raw frames has gigabytes."""
    files = sorted(path.iterdir()) if path.is_dir() else [path]
    shares = [(file, at) for file in files for at in range(0, file.stat().st_size, _SHARE_BYTES)]
    return zlib.crc32(b"".join(parallel_map(_share_checksum, shares)), checksum)


def _remove(path: Path) -> None:
    shutil.rmtree(path, ignore_errors=True)
    with suppress(OSError):
        path.unlink()


class Store:
    """The parts of one `key`. Those of other keys are never read, and stay until `clear`."""

    def __init__(self, output: Path, key: str, private: bool) -> None:
        self.folder, self.key, self._mode = folder_for(output), key, 0o700 if private else 0o777

    def _file(self, index: int, kind: str = "receipt") -> Path:
        return self.folder / f"{self.key}-{index}.{kind}.json"

    def count(self) -> int:
        return len(list(self.folder.glob(f"{self.key}-*.receipt.json")))

    def has_others(self) -> bool:
        return len(list(self.folder.glob("*.receipt.json"))) > self.count()

    def _sum(self, index: int, receipt: Receipt) -> int:
        """Of the part, its frame notes and the rest of its receipt."""
        text = _as_json(asdict(receipt) | {"checksum": 0})
        checksum = _checksum(self._file(index, "notes"), zlib.crc32(text))
        return _checksum(self.part(receipt).path, checksum) if receipt.frames else checksum

    def finished(self, index: int) -> Receipt | None:
        """None also if the part is not as it was written, as after a power cut."""
        try:
            receipt = Receipt(**json.loads(self._file(index).read_bytes(), object_hook=_with_bytes))
            is_own = receipt.name.startswith(f"{self.key}-{index}-")
            return receipt if is_own and receipt.checksum == self._sum(index, receipt) else None
        except (OSError, ValueError, TypeError, AttributeError):
            return None

    def part(self, receipt: Receipt) -> Part:
        times = Fraction(receipt.first), Fraction(receipt.last)
        path = self.folder / Path(receipt.name).name
        return Part(path, receipt.frames, *times, tuple(receipt.numbers))

    def frame_notes(self, count: int) -> Iterator[Any]:
        for index in range(count):
            yield from json.loads(self._file(index, "notes").read_bytes())

    @contextmanager
    def new_part(
        self, index: int, suffix: str, receipt: Receipt, notes: list[Any]
    ) -> Iterator[Path]:
        """A free name. Fill it, `receipt` and `notes`; the part counts if the block succeeds."""
        path = self.folder / f"{self.key}-{index}-{os.urandom(4).hex()}{suffix}"
        try:
            self.folder.parent.mkdir(parents=True, exist_ok=True)
            self.folder.mkdir(self._mode, exist_ok=True)
            yield path
            self._file(index, "notes").write_text(json.dumps(notes))
            receipt.name = path.name
            receipt.checksum = self._sum(index, receipt)
            with whole_file(self._file(index)) as stream:
                stream.write(_as_json(asdict(receipt)))
        except BaseException as error:
            _remove(path)
            if isinstance(error, OSError):
                raise FuzzydnError(f"Cannot write in {self.folder}: {explain(error)}") from error
            raise

    def clear_own(self) -> None:
        for path in self.folder.glob(f"{self.key}-*"):
            _remove(path)
        with suppress(OSError):
            self.folder.rmdir()


def clear(output: Path) -> None:
    """Once `output` is there, no part is of any more use."""
    shutil.rmtree(folder_for(output), ignore_errors=True)
