"""OpenEXR. Each layer of light is a page; depth, normals, ids and the like are carried over."""

import re
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import IO, Any, NamedTuple

import numpy as np

from fuzzydn.errors import FuzzydnError
from fuzzydn.layout import Layout
from fuzzydn.media import formats
from fuzzydn.media.limits import Extent, check_extents
from fuzzydn.media.picture import Metadata, Model, Picture, channel_count, decoded_text

OpenEXR = formats.library("exr")

_DATA_WORDS = re.compile(
    r"crypto\w*|depth|z(?:back|depth)?|mist|n(?:orm(?:al)?s?|ref)?|p(?:os(?:ition)?|ref|world)?"
    r"|uvs?|st(?:map)?|vector|velocity|motion(?:vectors?)?|forward|backward|disparity[lr]?"
    r"|ids?|index(?:ob|ma)?|mask|matte|alpha|a"
)
"""What renderers call the passes that hold geometry or labels, often in channels named R, G, B."""
_WORDS = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+")
_LOSSY = ("PXR24", "B44", "B44A", "DWAA", "DWAB", "LJ2K")
_USUAL_NAMES = {1: "Y", 2: "YA", 3: "RGB", 4: "RGBA"}
_stdout_lock = threading.Lock()


class Layer(NamedTuple):
    """The channels of one page, with alpha last."""

    part: int
    names: tuple[str, ...]


@dataclass(frozen=True)
class ExrFile:
    """For each part, its header and its channels. Those that are pages have lost their pixels."""

    headers: list[dict[str, Any]]
    channels: list[dict[str, Any]]
    layers: list[Layer]

    def metadata(self) -> Metadata:
        header, others = self.headers[self.layers[0].part], []
        if sum(map(len, self.channels)) > sum(len(layer.names) for layer in self.layers):
            others.append("depth or other channels")
        if not np.array_equal(header["dataWindow"], header["displayWindow"]):
            others.append("data window")
        others += ["chromaticities"] * ("chromaticities" in header)
        comment = header.get("comments")
        return Metadata(text=(("Comment", comment),) if comment else (), others=tuple(others))


class _Diverted:
    """Standard output, except that one thread's text is collected."""

    def __init__(self, stream: Any) -> None:
        self.stream, self.text, self._thread = stream, "", threading.get_ident()

    def write(self, text: str) -> int:
        if threading.get_ident() != self._thread:
            return int(self.stream.write(text))
        self.text += text
        return len(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.stream, name)


@contextmanager
def _complaints_raised() -> Iterator[None]:
    """The library prints its errors on standard output, where results go, and drops the part."""
    with _stdout_lock:
        sys.stdout = diverted = _Diverted(sys.stdout)
        try:
            yield
        finally:
            sys.stdout = diverted.stream
    if diverted.text:
        raise ValueError("some of its pixels cannot be decoded")


def _headers(file: IO[bytes]) -> list[dict[str, Any]]:
    try:
        with _complaints_raised():
            headers = [dict(part.header) for part in OpenEXR.File(file, header_only=True).parts]
    except (UnicodeDecodeError, RuntimeError) as error:
        if isinstance(error, RuntimeError) and "unsupported attribute" not in str(error):
            raise
        raise FuzzydnError(
            f"The OpenEXR library cannot read one of its attributes ({error}). Save it again"
            " without that one, or restore it from a copy."
        ) from error
    for header in headers:
        if header.get("type") in (OpenEXR.deepscanline, OpenEXR.deeptile):
            raise formats.Unsupported(formats.cannot_read("deep OpenEXR"))
        if any(channel.xSampling * channel.ySampling != 1 for channel in header["channels"]):
            raise formats.Unsupported(formats.cannot_read("subsampled OpenEXR"))
    return headers


def _extent(header: dict[str, Any]) -> Extent:
    (left, top), (right, bottom) = (map(int, corner) for corner in header["dataWindow"])
    return Extent(right - left + 1, bottom - top + 1, 4 * len(header["channels"]))


def extents(file: IO[bytes]) -> list[Extent]:
    return [_extent(header) for header in _headers(file)]


def _is_data(name: str) -> bool:
    return any(_DATA_WORDS.fullmatch(word.lower()) for word in _WORDS.findall(name))


def _layers(part_name: str, channels: dict[str, Any]) -> Iterator[tuple[str, ...]]:
    grouped: dict[str, dict[str, str]] = {}
    for name, channel in channels.items():
        layer, _, last = name.rpartition(".")
        if channel.pixels.dtype.kind == "f":
            short = last[0].upper() if last.lower() in ("red", "green", "blue", "alpha") else last
            grouped.setdefault(layer, {})[short.upper()] = name
    for layer, names in sorted(grouped.items()):
        # Only the pass's own name counts, not those of the scene and the view before it.
        if _is_data((layer or part_name).rpartition(".")[2]):
            continue
        alpha = (names["A"],) if "A" in names else ()
        if names.keys() >= {"R", "G", "B"}:
            yield (names["R"], names["G"], names["B"], *alpha)
        elif "Y" in names and "X" not in names:
            yield (names["Y"], *alpha)
        elif not layer:
            yield from (
                (name,) for name in names.values() if name not in ("X", "Y") and not _is_data(name)
            )


def read(file: IO[bytes], max_pixels: int) -> Picture:
    headers = _headers(file)
    check_extents([_extent(header) for header in headers], max_pixels)
    file.seek(0)
    with _complaints_raised():
        parts = OpenEXR.File(file, separate_channels=True).parts
    if len(parts) != len(headers):
        raise EOFError("some of its parts are missing")
    channels = [dict(part.channels) for part in parts]
    layers = [
        Layer(index, names)
        for index, header in enumerate(headers)
        for names in _layers(header.get("name", "") if len(parts) > 1 else "", channels[index])
    ]
    if not layers:
        raise formats.Unsupported(
            "This OpenEXR file holds no colour, only depth, ids or the like. Leave it out."
        )
    pages = []
    for part, names in layers:
        planes = [channels[part][name].pixels for name in names]
        pages.append(np.dstack(planes) if len(planes) > 1 else planes[0].copy())
        for name, plane in zip(names, planes, strict=True):
            channels[part][name].pixels = np.empty((0, 0), plane.dtype)
    layouts = tuple(map(Layout.usual, pages))
    models: list[Model] = ["premultiplied" if layout.alpha else "plain" for layout in layouts]
    notes = ExrFile(headers, channels, layers)
    return Picture(pages, layouts[0], "exr", notes, None, layouts, tuple(models))


def _new_file(picture: Picture) -> ExrFile:
    """A part for each page. All must share one display window."""
    headers, channels, layers = [], [], []
    comments = decoded_text(b"\n".join(picture.stored.metadata().comments()))
    height, width = np.max([page.shape[:2] for page in picture.pages], axis=0) - 1
    for index, page in enumerate(picture.pages):
        header = {"compression": OpenEXR.ZIP_COMPRESSION, "type": OpenEXR.scanlineimage}
        header["displayWindow"] = np.zeros(2, np.int32), np.array([width, height], np.int32)
        header |= {"comments": comments} if comments else {}
        headers.append(header | ({"name": f"page{index + 1}"} if len(picture.pages) > 1 else {}))
        layers.append(Layer(index, tuple(_USUAL_NAMES[channel_count(page)])))
        empty = np.empty((0, 0), page.dtype)
        channels.append({name: OpenEXR.Channel(name, empty) for name in layers[-1].names})
    return ExrFile(headers, channels, layers)


def _writable(header: dict[str, Any]) -> tuple[dict[str, Any], list[str]]:
    header = {key: value for key, value in header.items() if key not in ("channels", "chunkCount")}
    warnings = []
    # The library tells a list's type by its first entry.
    for key in [key for key, value in header.items() if isinstance(value, list) and not value]:
        del header[key]
        warnings.append(f"Its empty attribute {key} is left out.")
    if (name := header["compression"].name.removesuffix("_COMPRESSION")) in _LOSSY:
        header["compression"] = OpenEXR.ZIP_COMPRESSION
        warnings.append(f"Its lossy {name} compression becomes ZIP, which changes no channel.")
    if (old := header.get("tiles")) and old.mode != OpenEXR.ONE_LEVEL:
        header["tiles"] = tiles = OpenEXR.TileDescription()
        tiles.xSize, tiles.ySize = old.xSize, old.ySize
        warnings.append("Its smaller mipmap levels are left out; rebuild them with exrmaketiled.")
    return header, warnings


def write(picture: Picture, stream: IO[bytes], quality: int | None) -> list[str]:
    source = picture.stored if isinstance(picture.stored, ExrFile) else _new_file(picture)
    channels, parts, warnings = [dict(part) for part in source.channels], [], []
    for (part, names), page in zip(source.layers, picture.pages, strict=True):
        for name, plane in zip(names, np.moveaxis(np.atleast_3d(page), 2, 0), strict=True):
            old = channels[part][name]
            pixels = np.ascontiguousarray(plane, old.pixels.dtype)
            channels[part][name] = OpenEXR.Channel(name, pixels, 1, 1, old.pLinear)
    for header, own in zip(source.headers, channels, strict=True):
        header, changes = _writable(header)
        parts.append(OpenEXR.Part(header, own, header.get("name", "")))
        warnings += changes
    OpenEXR.File(parts).write(stream)
    return warnings
