"""What is wrong with a TIFF, as far as its directories show. tifffile would pad or skip it."""

from fuzzydn.errors import FuzzydnError
from fuzzydn.media import formats
from fuzzydn.media.limits import Extent
from fuzzydn.media.tiff.directories import Code, Directory
from fuzzydn.media.tiff.samples import YCBCR, is_measurement
from fuzzydn.media.tiff.segments import NONE, place_codes, plain_bytes, segment_shape

_RAW_TAGS = {33421, 33422, 50706}
"""The colour filter's pattern, and DNG's version."""
_RAW_PHOTOMETRICS = (32803, 34892)
_CONTAINER_TAGS = {34412, 65420}
"""Zeiss LSM and Hamamatsu NDPI, which bend TIFF's rules."""
MICROSCOPE_TAGS = {*_CONTAINER_TAGS, 33628, 33629, 33630, 33631}
"""Those and MetaMorph's. They point at data that no tag lists, so they cannot be moved."""
_GEO_KEYS = 34735
_SINGLE_NUMBERS = (
    Code.WIDTH,
    Code.HEIGHT,
    Code.CHANNELS,
    Code.PLANAR,
    Code.PREDICTOR,
    Code.COMPRESSION,
    Code.ROWS_PER_STRIP,
    Code.TILE_WIDTH,
    Code.TILE_HEIGHT,
)


def refuse_unsupported(directory: Directory) -> None:
    codes = directory.tags.keys()
    if codes & _RAW_TAGS or directory.number(Code.PHOTOMETRIC) in _RAW_PHOTOMETRICS:
        raise FuzzydnError(
            "It is camera RAW inside a TIFF. Give it its camera's suffix, such as .dng or .nef, and"
            " it will be developed."
        )
    # ImageJ and OME files are plain TIFF, whatever tags they took over from their source.
    if codes & _CONTAINER_TAGS and not is_measurement(directory):
        raise FuzzydnError(formats.cannot_read(formats.MICROSCOPE))


def refuse_unsupported_page(directory: Directory) -> None:
    subsampled = directory.numbers(Code.CHROMA_SUBSAMPLING) not in ((), (1, 1))
    oddities = {
        "complex samples": directory.number(Code.SAMPLE_FORMAT) in (5, 6),
        "channels of different depths": len(set(directory.numbers(Code.BITS))) > 1,
        "three-dimensional tiles": directory.number(Code.DEPTH, 1) > 1,
        "subsampled colour outside JPEG": subsampled
        and directory.number(Code.PHOTOMETRIC) == YCBCR
        and directory.number(Code.COMPRESSION, NONE) not in (6, 7),
    }
    for oddity, present in oddities.items():
        if present:
            raise FuzzydnError(
                f"fuzzydn does not read TIFF with {oddity}. Save it as plain grey or RGB pages."
            )


def extent(directory: Directory, pages: int) -> Extent:
    """A tile is decoded whole, so one that is larger than its page counts instead."""
    rows, columns, _ = segment_shape(directory)
    width, height = directory.number(Code.WIDTH), directory.number(Code.HEIGHT)
    if rows * columns > max(width * height, 1 << 22):
        width, height = columns, rows
    channels = 3 if Code.COLOUR_MAP in directory.tags else directory.number(Code.CHANNELS, 1)
    return Extent(width, height, channels * -(-directory.number(Code.BITS, 1) // 8), pages)


def check_segments(directory: Directory, pages: int, file_size: int) -> None:
    """Every strip or tile must be there, in full."""
    offsets, sizes = (directory.numbers(code) for code in place_codes(directory))
    rows, columns, channels = segment_shape(directory)
    width, height = directory.number(Code.WIDTH), directory.number(Code.HEIGHT)
    if any(len(directory.numbers(code)) > 1 for code in _SINGLE_NUMBERS):
        raise ValueError("a tag holds several values in place of one")
    if not (rows and columns and channels):
        raise ValueError("its strips or tiles have no size")
    planes = directory.number(Code.CHANNELS, 1) // channels
    count = planes * -(-height // rows) * -(-width // columns)
    plain = directory.number(Code.COMPRESSION, NONE) == NONE
    tiled = Code.TILE_WIDTH in directory.tags
    needed = plain_bytes(directory)
    if plain and not tiled and len(offsets) == 1 and (not any(sizes) or sizes[0] >= needed):
        # Some writers leave the size of a lone strip out, or overstate it.
        count, sizes = 1, (needed,)
    if min(len(offsets), len(sizes)) < count:
        raise ValueError("some of its strips or tiles are not listed")
    empty = not all(offsets[:count]) or not all(sizes[:count])
    if empty and not (tiled or directory.tags.keys() & {_GEO_KEYS, Code.NO_DATA}):
        raise EOFError("some of its strips were never written")
    if plain and not empty and sum(sizes) < needed:
        raise EOFError("its strips are too short")
    if pages > 1 and (tiled or max(offsets) - offsets[0] >= needed):
        raise ValueError("the pages of its stack are not in one run")
    end = max(offset + size for offset, size in zip(offsets, sizes, strict=False))
    if end + (pages - 1) * needed > file_size:
        raise EOFError("it ends inside its pixels")
