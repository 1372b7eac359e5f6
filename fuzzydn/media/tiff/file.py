"""What is remembered of a TIFF besides its pixels."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from fuzzydn.media.picture import Metadata
from fuzzydn.media.tiff.directories import Dialect, Directory, tree
from fuzzydn.media.tiff.samples import Samples

if TYPE_CHECKING:
    from fuzzydn.media.jpeg.segments import Stream


class PageNotes(NamedTuple):
    """`samples` has several entries where a stack lies behind a single directory."""

    samples: list[Samples]
    jpeg: "Stream | None" = None


@dataclass(frozen=True)
class TiffFile:
    """`pages` and `copies` go by a directory's offset in the source.

    `copies` has the strips or tiles of thumbnails, overviews and masks, which are not filtered.
    `warnings` name what was left behind in reading.
    """

    dialect: Dialect
    directories: list[Directory]
    pages: dict[int, PageNotes]
    copies: dict[int, list[bytes]] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    def metadata(self) -> Metadata:
        from fuzzydn.media.tiff.metadata import metadata_of

        return metadata_of(next(d for d in tree(self.directories) if d.offset in self.pages))
