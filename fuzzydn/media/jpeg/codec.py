"""JPEG, written again with its own tables, subsampling and application segments.

In a multi-picture file, further pictures like the first (a stereo pair, a burst) are pages. The
rest, such as previews, gain maps and a motion photo's video, is carried over byte for byte.
"""

from dataclasses import dataclass
from operator import itemgetter
from typing import IO, NamedTuple

from fuzzydn.layout import Layout
from fuzzydn.media.jpeg import segments as jpeg_segments
from fuzzydn.media.jpeg.decoder import Space, colour_space, decode
from fuzzydn.media.jpeg.index import PREFIX, Index, find_index
from fuzzydn.media.jpeg.segments import APP14, START, Frame, Segment, Stream, segment
from fuzzydn.media.limits import Extent, check_extents
from fuzzydn.media.picture import Metadata, Model, Page, Picture, channel_count

CONVERSION_QUALITY = 95
MAX_PROGRESSIVE_PIXELS = 40_000_000
"""Progressive encoding holds up to four copies of the picture."""
_FULL_CHROMA_QUALITY = 90
_USUAL_SPACES: dict[int, Space] = {1: "GRAYSCALE", 3: "YCbCr", 4: "CMYK"}
_GAIN_MAP_SIGNS = (b"hdrgm:", b"HDRGainMap", b"urn:iso:std:iso:ts:21496")
_UNTRANSFORMED = (APP14, b"Adobe\0\x64" + bytes(5))


class Attachment(NamedTuple):
    """Bytes after the first picture: as they were, or a picture that is a page.

    `entry` is its number among the index's further pictures, if the index lists it.
    """

    content: bytes | Stream
    entry: int | None = None


@dataclass(frozen=True)
class JpegFile:
    first: Stream
    index: Index | None
    attachments: list[Attachment]

    def streams(self) -> list[Stream]:
        parts = (part.content for part in self.attachments)
        return [self.first, *(part for part in parts if isinstance(part, Stream))]

    def metadata(self) -> Metadata:
        from fuzzydn.media.jpeg.metadata import metadata_of

        parts = (part.content for part in self.attachments)
        attached = any(isinstance(part, bytes) and part.strip(b"\0\xff") for part in parts)
        return metadata_of(self.first.notes, ("attached previews or data",) if attached else ())


def _extent(frame: Frame) -> Extent:
    return Extent(frame.width, frame.height, len(frame.components))


def extents(file: IO[bytes]) -> list[Extent]:
    return [_extent(jpeg_segments.read_frame(file))]


def _is_another_view(stream: Stream, first: Stream) -> bool:
    is_gain_map = any(sign in body for _, body in stream.notes for sign in _GAIN_MAP_SIGNS)
    return _extent(stream.frame) == _extent(first.frame) and not is_gain_map


def _parse_file(data: bytes) -> JpegFile:
    first = jpeg_segments.parse(data)
    index = find_index(first)
    attachments, position = [], first.end
    for entry, start in sorted(enumerate(index.starts() if index else []), key=itemgetter(1)):
        # Editors often leave an index behind that no longer points at anything.
        if start < position or not data.startswith(START, start):
            continue
        attachments.append(Attachment(data[position:start]))
        stream = jpeg_segments.parse(data, start)
        position = stream.end
        is_page = _is_another_view(stream, first)
        attachments.append(Attachment(stream if is_page else data[start:position], entry))
    return JpegFile(first, index, [*attachments, Attachment(data[position:])])


def read(file: IO[bytes], max_pixels: int) -> Picture:
    data = file.read()
    notes = _parse_file(data)
    check_extents([_extent(stream.frame) for stream in notes.streams()], max_pixels)
    pages = [decode(data, stream) for stream in notes.streams()]
    channels = channel_count(pages[0])
    model: Model = "cmyk" if channels == 4 else "plain"
    layout = Layout(colour=channels > 1, alpha=False)
    return Picture(pages, layout, "jpeg", notes, page_models=(model,) * len(pages))


def _write_stream(
    page: Page, source: Stream | None, notes: list[Segment], stream: IO[bytes], quality: int | None
) -> list[str]:
    from fuzzydn.media.jpeg.encoder import Coding, coding_like, encode

    warnings = []
    if source is None:
        quality = quality or CONVERSION_QUALITY
        channels = channel_count(page)
        subsampling = (2, 2) if channels == 3 and quality < _FULL_CHROMA_QUALITY else (1, 1)
        coding = Coding(_USUAL_SPACES[channels], subsampling, quality=quality)
    else:
        coding = coding_like(source, colour_space(source), quality)
        if coding.progressive and page.shape[0] * page.shape[1] > MAX_PROGRESSIVE_PIXELS:
            coding = coding._replace(progressive=False)
            warnings.append("It is written as a baseline JPEG: progressive takes too much memory.")
    stream.write(START + b"".join(segment(*note) for note in notes))
    for part in encode(page, coding):
        stream.write(part)
    return warnings


def _write_converted(picture: Picture, stream: IO[bytes], quality: int | None) -> list[str]:
    from fuzzydn.media.jpeg.metadata import notes_holding

    notes, too_large = notes_holding(picture.stored.metadata())
    if picture.model_of(0) == "cmyk":
        notes.append(_UNTRANSFORMED)
    _write_stream(picture.pages[0], None, notes, stream, quality)
    return [f"Its {name} is too large for JPEG and is left out." for name in too_large]


def write(picture: Picture, stream: IO[bytes], quality: int | None) -> list[str]:
    source = picture.stored
    if not isinstance(source, JpegFile):
        return _write_converted(picture, stream, quality)
    base, pages, notes = stream.tell(), iter(picture.pages), source.first.notes
    warnings = _write_stream(next(pages), source.first, notes, stream, quality)
    first_size, spans = stream.tell() - base, {}
    for content, entry in source.attachments:
        start = stream.tell()
        if isinstance(content, bytes):
            stream.write(content)
        else:
            _write_stream(next(pages), content, content.notes, stream, quality)
        if entry is not None:
            spans[entry] = (start - base, stream.tell() - start)
    if index := source.index:
        place = len(START) + sum(4 + len(body) for _, body in notes[: index.note]) + 4
        origin, end = place + len(PREFIX), stream.tell()
        listed = [spans.get(entry, (origin, 0)) for entry in range(index.count - 1)]
        stream.seek(base + place)
        stream.write(index.moved(origin, first_size, listed))
        stream.seek(end)
        if len(spans) < len(listed):
            warnings.append("Its index lists further pictures that the file no longer holds.")
    return warnings
