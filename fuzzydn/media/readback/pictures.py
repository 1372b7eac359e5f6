"""Checks a picture file before it is replaced, and the file that is to replace it."""

import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fuzzydn.media.files import read_picture
from fuzzydn.media.formats import Unsupported
from fuzzydn.media.limits import MAX_PIXELS
from fuzzydn.media.picture import Page, Picture, channel_count
from fuzzydn.media.readback.likeness import difference
from fuzzydn.media.readback.readers import READERS, Seen
from fuzzydn.media.readback.refusals import not_as_written, readers_disagree


class _Differs(Exception):
    """Its text says how, in a few words."""


def _ways(seen: Seen) -> tuple[Page, ...]:
    return seen if isinstance(seen, tuple) else (seen,)


def _fingerprint(seen: Seen) -> int:
    samples = np.ascontiguousarray(_ways(seen)[0])
    return zlib.crc32(samples.data, zlib.crc32(repr(samples.shape).encode()))


def _form(seen: Seen) -> tuple[tuple[int, ...], str]:
    stored = _ways(seen)[-1]
    return stored.shape, stored.dtype.name


def _difference(picture: Picture, index: int, seen: Seen, step: float | None) -> str | None:
    page, alpha = picture.pages[index], picture.layout_of(index).alpha
    found = [difference(page, alpha, way, step) for way in _ways(seen)]
    if not all(found):
        return None
    return found[0] if len(picture.pages) == 1 else f"page {index + 1}: {found[0]}"


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:  # Decoders report bad data with every exception type there is.
        cause = error.__cause__ or error
        raise _Differs(f"it does not open: {str(cause).rstrip('.') or repr(cause)}") from error


def _step(path: Path, format: str) -> float | None:
    with _reading():
        return READERS[format].step(path)


def _second_view(path: Path, format: str) -> Iterator[Seen]:
    with _reading():
        yield from READERS[format].pages(path)


@dataclass(frozen=True)
class Original:
    """What a second reader saw in a file that is to be replaced.

    Of its `count` pictures, `carried` has those that are not filtered, such as thumbnails: the
    fingerprint of each, by its place. The replacement must hold them as they are. With
    `is_stack`, all are of one size and type, and programs read them as one array.
    """

    count: int
    carried: dict[int, int]
    is_stack: bool
    max_pixels: int = MAX_PIXELS

    def _check_with_own_reader(self, path: Path, meant: Picture, step: float | None) -> None:
        with _reading():
            found = read_picture(path, self.max_pixels)
        if len(found.pages) != len(meant.pages):
            raise _Differs(f"{len(found.pages)} pages, not {len(meant.pages)}")
        if found.animation != meant.animation:
            raise _Differs("other frame times")
        for index, (page, other) in enumerate(zip(meant.pages, found.pages, strict=True)):
            if page.dtype.name != other.dtype.name:
                raise _Differs(f"{other.dtype.name} samples, not {page.dtype.name}")
            # Some formats leave out an alpha that hides nothing.
            if channel_count(other) < channel_count(page) and np.ptp(page[..., -1]):
                raise _Differs(f"{channel_count(other)} channels, not {channel_count(page)}")
            if how := _difference(meant, index, other, step):
                raise _Differs(how)

    def _check_with_second_reader(self, path: Path, meant: Picture, step: float | None) -> None:
        count, index, forms = 0, 0, set()
        for count, seen in enumerate(_second_view(path, meant.format), 1):
            forms.add(_form(seen))
            if count in self.carried:
                if _fingerprint(seen) != self.carried[count]:
                    raise _Differs(f"picture {count} of the file was not carried over")
            elif index < len(meant.pages):
                if how := _difference(meant, index, seen, step):
                    raise _Differs(how)
                index += 1
        if self.is_stack and len(forms) > 1:
            raise _Differs("its pages are no longer of one type")
        # How far a second reader can follow an animation depends on how its frames are stored.
        if count < (min(self.count, 1) if meant.animation else self.count):
            raise _Differs(f"{count} pages, not {self.count}")

    def check_replacement(self, path: Path, meant: Picture) -> None:
        """Refuse the file at `path` unless it shows `meant`, and all else that the original did."""
        try:
            step = _step(path, meant.format)
            self._check_with_own_reader(path, meant, step)
            self._check_with_second_reader(path, meant, step)
        except _Differs as how:
            raise not_as_written(str(how)) from how


def check_original(path: Path, read: Picture, max_pixels: int = MAX_PIXELS) -> Original:
    """Refuse a file in which a second reader does not find the pages that were `read`."""
    if reason := READERS[read.format].objection(path):
        raise Unsupported(reason)
    count = index = 0
    carried, forms, objection = {}, set(), None
    try:
        step = _step(path, read.format)
        for count, seen in enumerate(_second_view(path, read.format), 1):
            forms.add(_form(seen))
            how = _difference(read, index, seen, step) if index < len(read.pages) else ""
            if how is None:
                index, objection = index + 1, None
            else:
                carried[count], objection = _fingerprint(seen), objection or how
        # A picture that matches no page may be a thumbnail, but then that page must follow.
        if objection:
            raise _Differs(objection)
    except _Differs as how:
        raise readers_disagree(str(how)) from how
    return Original(count, carried, len(forms) == 1 and not read.animation, max_pixels)
