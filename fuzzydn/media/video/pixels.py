"""How the samples of a frame are stored: which planes, of what size and depth."""

import re
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from fuzzydn.errors import FuzzydnError
from fuzzydn.layout import Frame

# Luma samples for each chroma sample, across and down.
CHROMA_STEPS = {
    "444": (1, 1), "422": (2, 1), "420": (2, 2), "440": (1, 2), "411": (4, 1), "410": (4, 4),
}  # fmt: skip

_PLANAR = re.compile(r"(?:yuv(j|a)?(4[0-4][0-4])p|gbr(a)?p|(gray))(9|10|12|14|16)?(?:msb)?([lb]e)?")
# Formats that hold the same samples as a planar one, in another arrangement.
_REARRANGED = {
    "yuv420p": "nv12 nv21",
    "yuv422p": "nv16 yuyv422 uyvy422 yvyu422",
    "yuv444p": "nv24 nv42 vuyx vyu444",
    "yuva444p": "vuya ayuv uyva",
    "yuv411p": "uyyvyy411",
    "yuv420p10": "p010",
    "yuv422p10": "nv20 p210 y210",
    "yuv444p10": "p410 xv30 v30x",
    "yuva444p16": "ayuv64",
    "gbrp": "rgb24 bgr24 rgb0 bgr0 0rgb 0bgr",
    "gbrap": "rgba bgra argb abgr",
    "gbrp10": "x2rgb10 x2bgr10",
    "gbrp16": "rgb48 bgr48",
    "gbrap16": "rgba64 bgra64",
}
_WIDENED = {
    "gray": "monow monob",
    "gbrp": "pal8 rgb8 bgr8 rgb444 bgr444 rgb555 bgr555 rgb565 bgr565",
    "gbrap": "ya8",
    "gbrap16": "ya16",
}


@dataclass(frozen=True)
class Pixels:
    kind: Literal["yuv", "rgb", "grey"]
    bits: int = 8
    chroma: str = "444"
    alpha: bool = False

    @property
    def name(self) -> str:
        """What ffmpeg calls the planar form."""
        alpha, depth = "a" * self.alpha, f"{self.bits}le" * (self.bits > 8)
        stem = {"yuv": f"yuv{alpha}{self.chroma}p", "rgb": f"gbr{alpha}p", "grey": "gray"}
        return stem[self.kind] + depth

    @property
    def dtype(self) -> np.dtype[Any]:
        return np.dtype("u1" if self.bits == 8 else "<u2")

    @property
    def peak(self) -> int:
        return (1 << self.bits) - 1

    def shapes(self, width: int, height: int) -> list[tuple[int, int]]:
        across, down = CHROMA_STEPS[self.chroma]
        chroma = [] if self.kind == "grey" else [(-(-height // down), -(-width // across))] * 2
        return [(height, width), *chroma, *[(height, width)] * self.alpha]

    def frame_bytes(self, width: int, height: int) -> int:
        return sum(h * w for h, w in self.shapes(width, height)) * self.dtype.itemsize

    def split(self, raw: NDArray[np.uint8], width: int, height: int) -> Frame:
        """The planes as views of `raw`. ffmpeg stores RGB in the order G, B, R."""
        samples, planes = raw.view(self.dtype), []
        for rows, columns in self.shapes(width, height):
            planes.append(samples[: rows * columns].reshape(rows, columns))
            samples = samples[rows * columns :]
        if self.kind == "rgb":
            planes[:3] = planes[2], planes[0], planes[1]
        return tuple(planes)

    def stored(self, planes: Frame) -> list[memoryview]:
        """The bytes that `split` takes apart, plane by plane."""
        if self.kind == "rgb":
            planes = (planes[1], planes[2], planes[0], *planes[3:])
        return [np.ascontiguousarray(plane, self.dtype).data.cast("B") for plane in planes]

    def __str__(self) -> str:
        kind = {"yuv": ":".join(self.chroma), "rgb": "RGB", "grey": "grey"}[self.kind]
        return f"{self.bits}-bit {kind}" + " with alpha" * self.alpha


def _looked_up(table: dict[str, str], name: str) -> str:
    bare = re.sub(r"[lb]e$", "", name)
    return next((planar for planar, names in table.items() if bare in names.split()), name)


def same_samples(name: str) -> Pixels | None:
    """The planes that hold exactly what ffmpeg's pixel format `name` does, if there are such."""
    found = _PLANAR.fullmatch(_looked_up(_REARRANGED, name))
    if not found or (found[2] and found[2] not in CHROMA_STEPS):
        return None
    kind: Any = "yuv" if found[2] else "grey" if found[4] else "rgb"
    return Pixels(kind, int(found[5] or 8), found[2] or "444", "a" in (found[1], found[3]))


def pixels_for(name: str) -> Pixels:
    """The planes to decode ffmpeg's pixel format `name` into."""
    pixels = same_samples(_looked_up(_WIDENED, name))
    if pixels is None:
        raise FuzzydnError(
            f"Its pixel format, {name}, is not YUV, RGB or grey of 8 to 16 bits. Convert it first,"
            " for example with ffmpeg's `-pix_fmt gbrp16le -c:v ffv1`."
        )
    return pixels
