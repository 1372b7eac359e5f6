"""A HEIF file as items: pictures, tiles, gain maps, EXIF. Properties and references tie them."""

import struct
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from fuzzydn.media import formats
from fuzzydn.media.boxes import Box, box, boxes, spans
from fuzzydn.media.limits import check_page_count

TILES, AUXILIARY, THUMBNAIL, DESCRIBES, PREMULTIPLIED = b"dimg", b"auxl", b"thmb", b"cdsc", b"prem"
_IN_FILE, _IN_META = 0, 1
_REWRITTEN = (b"hdlr", b"pitm", b"iloc", b"iinf", b"iref", b"iprp", b"idat", b"free")
_DERIVED = (b"grid", b"iovl", b"iden")
_FULL_BOX = bytes(4)
_LONGEST_PADDING = 64
"""Bytes between two items. A longer stretch that is not blank holds something."""

Span = tuple[int, int]


class Property(NamedTuple):
    kind: bytes
    body: bytes
    essential: bool = False


@dataclass(frozen=True)
class Item:
    """`label` is its name and, for a `mime` item, its content type, each ending in a zero byte."""

    kind: bytes
    data: bytes
    properties: tuple[Property, ...] = ()
    label: bytes = b"\0"
    hidden: bool = False

    def find(self, kind: bytes, *prefixes: bytes) -> bytes | None:
        """The body of its first such property."""
        bodies = (part.body for part in self.properties if part.kind == kind)
        return next((body for body in bodies if body.startswith(prefixes or b"")), None)

    def without(self, kinds: Collection[bytes]) -> "Item":
        return replace(self, properties=tuple(p for p in self.properties if p.kind not in kinds))

    def adding(self, properties: Iterable[Property]) -> "Item":
        return replace(self, properties=(*self.properties, *properties))


class Reference(NamedTuple):
    kind: bytes
    source: int
    targets: tuple[int, ...]


@dataclass
class Container:
    """`brands` is the body of `ftyp`, and `notes` the other boxes of `meta`, such as groups.

    Makers put a motion photo's clip or their own data in the `tail` after the pictures, in `extras`
    before them, or among them as `unclaimed` bytes that belong to no item.
    """

    brands: bytes
    primary: int
    items: dict[int, Item]
    references: list[Reference] = field(default_factory=list)
    notes: list[Box] = field(default_factory=list)
    tail: bytes = b""
    extras: list[Box] = field(default_factory=list)
    unclaimed: bytes = b""

    def free_number(self) -> int:
        """The first of the numbers that are all unused. Groups are numbered like items."""
        groups = (group for kind, body in self.notes if kind == b"grpl" for _, group in boxes(body))
        return max([*self.items, *(int.from_bytes(group[4:8]) for group in groups)]) + 1

    def sources(self, kind: bytes, target: int) -> list[int]:
        found = (r.source for r in self.references if r.kind == kind and target in r.targets)
        return [number for number in found if number in self.items]

    def targets(self, kind: bytes, source: int) -> list[int]:
        return [n for r in self.references if r[:2] == (kind, source) for n in r.targets]

    def only(self, numbers: Collection[int]) -> "Container":
        """A copy with just these items, and the references among them."""
        items = {number: item for number, item in self.items.items() if number in numbers}
        references = [
            reference._replace(targets=targets)
            for reference in self.references
            if reference.source in items
            and (targets := tuple(target for target in reference.targets if target in items))
        ]
        return replace(self, items=items, references=references)


class _Fields:
    def __init__(self, body: bytes) -> None:
        self._body, self._position = body, 0
        self.version, self.flags = self.number(1), self.number(3)

    def take(self, size: int) -> bytes:
        self._position += size
        if self._position > len(self._body):
            raise EOFError("its list of items ends early")
        return self._body[self._position - size : self._position]

    def number(self, size: int) -> int:
        return int.from_bytes(self.take(size))

    def item(self, wide_from_version: int) -> int:
        return self.number(4 if self.version >= wide_from_version else 2)

    def rest(self) -> bytes:
        return self._body[self._position :]


def _contents(locations: bytes, data: bytes, in_meta: bytes) -> tuple[dict[int, bytes], list[Span]]:
    """Each item's data, and where in the file such data lie."""
    fields, contents, budget = _Fields(locations), {}, 2 * len(data)
    claimed: list[Span] = []
    offset_size, length_size = divmod(fields.number(1), 16)
    base_size, index_size = divmod(fields.number(1), 16)
    for _ in range(fields.item(2)):
        number, method = fields.item(2), fields.number(2) & 15 if fields.version else _IN_FILE
        if fields.number(2) or method not in (_IN_FILE, _IN_META):
            raise ValueError("an item lies outside the file")
        whole, base, parts = in_meta if method else data, fields.number(base_size), []
        for _ in range(fields.number(2)):
            fields.take(index_size if fields.version else 0)
            start = base + fields.number(offset_size)
            end = start + (fields.number(length_size) or len(whole) - start)
            if not start <= end <= len(whole):
                raise EOFError("it ends inside its pixels")
            if (budget := budget - (end - start) - 1) < 0:
                raise ValueError("its items overlap")
            parts.append(whole[start:end])
            claimed += [(start, end)] * (method == _IN_FILE)
        contents[number] = b"".join(parts)
    return contents, claimed


def _unclaimed(data: bytes, stores: list[Span], claimed: list[Span]) -> bytes:
    """What the `mdat` boxes at `stores` hold besides items and padding."""
    starts, ends = [0, *(end for _, end in stores)], [*(start for start, _ in stores), len(data)]
    gaps, position = [], 0
    for start, end in sorted([*claimed, *zip(starts, ends, strict=True)]):
        gaps.append(data[position:start])
        position = max(position, end)
    return b"".join(gap for gap in gaps if len(gap.strip(b"\0")) > _LONGEST_PADDING)


def _properties(body: bytes) -> dict[int, list[Property]]:
    listed = boxes(body)
    pool, found = boxes(dict(listed)[b"ipco"]), dict[int, list[Property]]()
    for fields in (_Fields(body) for kind, body in listed if kind == b"ipma"):
        size = 2 if fields.flags & 1 else 1
        for _ in range(fields.number(4)):
            own = found.setdefault(fields.item(1), [])
            for _ in range(fields.number(1)):
                essential, index = divmod(fields.number(size), 1 << 8 * size - 1)
                own += [Property(*pool[index - 1], bool(essential))] if index else []
    return found


def _references(body: bytes) -> list[Reference]:
    references = []
    for kind, entry in boxes(body, len(_FULL_BOX)):
        fields = _Fields(body[: len(_FULL_BOX)] + entry)
        source, count = fields.item(1), fields.number(2)
        references.append(Reference(kind, source, tuple(fields.item(1) for _ in range(count))))
    return references


def _top_level(data: bytes) -> list[tuple[bytes, int, int]]:
    """The spans of the boxes up to the last `meta` or `mdat`."""
    found: list[tuple[bytes, int, int]] = []
    kinds = set()
    try:
        for kind, start, end in spans(data):
            if kind == b"moov":
                raise formats.Unsupported(formats.cannot_read(formats.SEQUENCE))
            if kind == b"ftyp" and found:  # A whole clip is appended.
                break
            found.append((kind, start, end))
            kinds.add(kind)
    except EOFError:
        # Phones append data that is no box. Whether the items are whole shows later.
        if b"mdat" not in kinds:
            raise
    if b"meta" not in kinds:
        raise EOFError("it has no list of items")
    while found[-1][0] not in (b"meta", b"mdat"):
        found.pop()
    return found


def parse(data: bytes) -> Container:
    outer = _top_level(data)
    top = [(kind, data[start:end]) for kind, start, end in outer if kind != b"mdat"]
    listed = boxes(dict(top)[b"meta"], len(_FULL_BOX))
    meta = dict(listed)
    if missing := {b"pitm", b"iloc", b"iinf", b"iprp"} - meta.keys():
        raise ValueError(f"it has no {min(missing).decode()} box")
    contents, claimed = _contents(meta[b"iloc"], data, meta.get(b"idat", b""))
    properties, entries, items = _properties(meta[b"iprp"]), _Fields(meta[b"iinf"]), {}
    check_page_count(entries.item(1))
    for _, body in boxes(entries.rest()):
        fields = _Fields(body)
        number, _, kind = fields.item(3), fields.take(2), fields.take(4)
        own, hidden = tuple(properties.get(number, ())), bool(fields.flags & 1)
        items[number] = Item(kind, contents.get(number, b""), own, fields.rest(), hidden)
    if (primary := _Fields(meta[b"pitm"]).item(1)) not in items:
        raise ValueError("its main picture is missing")
    notes = [(kind, body) for kind, body in listed if kind not in _REWRITTEN]
    references = _references(meta.get(b"iref", b""))
    extras = [part for part in top if part[0] not in (b"ftyp", b"meta", b"free", b"skip")]
    unclaimed = _unclaimed(data, [span[1:] for span in outer if span[0] == b"mdat"], claimed)
    brands, tail = dict(top)[b"ftyp"], data[outer[-1][2] :]
    return Container(brands, primary, items, references, notes, tail, extras, unclaimed)


class _Writer:
    def __init__(self, file: Container) -> None:
        self._file, self._items = file, sorted(file.items.items())
        self._wide = int(max(file.items) > 0xFFFF)

    def _item(self, number: int) -> bytes:
        return number.to_bytes(4 if self._wide else 2)

    def _version(self, narrow: int, flags: int = 0) -> bytes:
        return bytes([narrow + self._wide, 0, 0, flags])

    def _entries(self) -> bytes:
        entries = [
            box(b"infe", self._version(2, i.hidden), self._item(n), bytes(2), i.kind, i.label)
            for n, i in self._items
        ]
        return box(b"iinf", self._version(0), self._item(len(entries)), *entries)

    def _references(self) -> bytes:
        entries = [
            box(kind, self._item(source), len(targets).to_bytes(2), *map(self._item, targets))
            for kind, source, targets in self._file.references
        ]
        return box(b"iref", self._version(0), *entries) if entries else b""

    def _properties(self) -> bytes:
        pool = dict.fromkeys(part[:2] for _, item in self._items for part in item.properties)
        indices = {key: index for index, key in enumerate(pool, start=1)}
        size = 1 if len(pool) < 128 else 2
        entries = [
            self._item(number)
            + bytes([len(item.properties)])
            + b"".join(
                (part.essential << 8 * size - 1 | indices[part[:2]]).to_bytes(size)
                for part in item.properties
            )
            for number, item in self._items
            if item.properties
        ]
        links = box(b"ipma", self._version(0, size - 1), len(entries).to_bytes(4), *entries)
        return box(b"iprp", box(b"ipco", *(box(*key) for key in pool)), links)

    def _locations(self, start: int) -> bytes:
        entries, ends = [], {_IN_FILE: start, _IN_META: 0}
        for number, item in self._items:
            method = _IN_META if item.kind in _DERIVED else _IN_FILE
            extent = struct.pack(">II", ends[method], len(item.data)) if item.data else b""
            entries.append(self._item(number) + struct.pack(">HxxH", method, bool(extent)) + extent)
            ends[method] += len(item.data)
        return box(b"iloc", self._version(1), b"\x44\0", self._item(len(entries)), *entries)

    def whole(self) -> bytes:
        derived = b"".join(item.data for _, item in self._items if item.kind in _DERIVED)
        coded = [item.data for _, item in self._items if item.kind not in _DERIVED]
        first = box(b"hdlr", bytes(8), b"pict", bytes(13))
        first += box(b"pitm", self._version(0), self._item(self._file.primary))
        last = self._entries() + self._references() + self._properties()
        last += b"".join(box(*note) for note in self._file.notes)
        last += box(b"idat", derived) if derived else b""

        def head(start: int) -> bytes:
            meta = box(b"meta", _FULL_BOX, first, self._locations(start), last)
            extras = (box(*extra) for extra in self._file.extras)
            return b"".join([box(b"ftyp", self._file.brands), meta, *extras])

        store = box(b"mdat", *coded, self._file.unclaimed)
        return head(len(head(0)) + len(box(b"mdat"))) + store + self._file.tail


def serialised(file: Container) -> bytes:
    return _Writer(file).whole()
