"""A picture file in memory: its pages, what their channels mean, and all else it holds."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal, Protocol

from numpy.typing import NDArray

from fuzzydn.layout import Layout

Page = NDArray[Any]
Model = Literal["plain", "cmyk", "white is zero", "premultiplied", "ycbcr", "lab"]
"""How samples become colours. `plain` is grey or RGB with 0 for black."""


@dataclass(frozen=True)
class Metadata:
    """What can travel from one format to another.

    `exif` is a TIFF structure and `iptc` a run of IIM records. `text` pairs PNG's keywords with
    their values. `others` names what only the source's own format can hold.
    """

    exif: bytes = b""
    icc: bytes = b""
    xmp: bytes = b""
    iptc: bytes = b""
    dpi: tuple[float, float] | None = None
    text: tuple[tuple[str, str], ...] = ()
    others: tuple[str, ...] = ()

    def metadata(self) -> "Metadata":
        return self

    def comments(self) -> list[bytes]:
        """`text` for formats that have only unnamed comments."""
        lines = (text if key == "Comment" else f"{key}: {text}" for key, text in self.text)
        return [line.encode("utf-8", "surrogateescape") for line in lines]


def decoded_text(data: bytes) -> str:
    """Text from a format that does not say how it is encoded."""
    try:
        return data.rstrip(b"\0").decode()
    except UnicodeDecodeError:
        return data.rstrip(b"\0").decode("latin-1")


class Stored(Protocol):
    """A format's own notes on a file, from which it writes the same kind of file again."""

    def metadata(self) -> Metadata: ...


@dataclass(frozen=True)
class Animation:
    """`seconds` has an entry for each frame, and `plays` is 0 for an endless loop.

    With `poster`, the first page is no frame: viewers that cannot animate show it instead.
    """

    seconds: tuple[Fraction, ...]
    plays: int = 0
    poster: bool = False


@dataclass(frozen=True)
class Picture:
    """Pages are `(height, width)` or `(height, width, channels)`, as stored, never rotated.

    A 1-bit page is `bool`, and a palette page holds its colours. `layout` is the first page's; use
    `layout_of`, as the pages of a TIFF may differ. To write the same file with other pixels, put
    pages of the same shapes and types in with `dataclasses.replace`.
    """

    pages: list[Page]
    layout: Layout
    format: str
    stored: Stored = Metadata()
    animation: Animation | None = None
    page_layouts: tuple[Layout, ...] = ()
    page_models: tuple[Model, ...] = ()

    @staticmethod
    def from_arrays(*pages: Page, format: str = "png") -> "Picture":
        """Grey, grey and alpha, RGB or RGBA pages without metadata."""
        layouts = tuple(Layout.usual(page) for page in pages)
        return Picture(list(pages), layouts[0], format, page_layouts=layouts)

    def layout_of(self, index: int) -> Layout:
        return self.page_layouts[index] if self.page_layouts else self.layout

    def model_of(self, index: int) -> Model:
        return self.page_models[index] if self.page_models else "plain"


def channel_count(page: Page) -> int:
    return page.shape[2] if page.ndim == 3 else 1


def row_bands(page: Page, size: int = 1 << 20, multiple: int = 1) -> list[slice]:
    """Bands of about `size` bytes. All but the last hold a `multiple` of rows."""
    rows = max(1, size * len(page) // page.nbytes // multiple) * multiple
    return [slice(top, min(top + rows, len(page))) for top in range(0, len(page), rows)]
