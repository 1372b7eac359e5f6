"""A TIFF page's tags, to and from the metadata that other formats can hold too."""

from fuzzydn.media import exif
from fuzzydn.media.picture import Metadata
from fuzzydn.media.tiff.directories import ASCII, BYTE, LONG, UNDEFINED, Code, Directory, Tag
from fuzzydn.media.tiff.samples import is_measurement

_OWN_TAGS: dict[str, set[int]] = {
    "georeferencing": {33550, 33922, 34264, 34735},
    "no-data value": {Code.NO_DATA},
    "Photoshop layers": {37724},
}


def metadata_of(directory: Directory) -> Metadata:
    others = [name for name, codes in _OWN_TAGS.items() if directory.tags.keys() & codes]
    described = exif.descriptive_part(directory)
    if is_measurement(directory):
        others.append("axes and calibration")
    if is_measurement(directory) or directory.data(Code.DESCRIPTION).startswith(b'{"shape"'):
        described.drop(Code.DESCRIPTION)
    return Metadata(
        exif=exif.block_of(described) if exif.says_more_than_resolution(described) else b"",
        icc=directory.data(Code.ICC),
        xmp=directory.data(Code.XMP).rstrip(b"\0"),
        iptc=directory.data(Code.IPTC),
        dpi=exif.dpi_of(directory),
        others=tuple(others),
    )


def directory_holding(metadata: Metadata) -> tuple[Directory, list[str]]:
    """The directory takes the byte order of the EXIF block, whose tags it shares."""
    described = exif.parsed(metadata.exif)
    directory, warnings = exif.descriptive_part(described or Directory("<")), []
    if metadata.exif and described is None:
        warnings.append("Its EXIF is damaged and is left out.")
    if metadata.dpi:
        exif.put_dpi(directory, metadata.dpi)
    iptc = metadata.iptc + bytes(-len(metadata.iptc) % 4)
    blocks = {
        Code.ICC: Tag(UNDEFINED, metadata.icc),
        Code.XMP: Tag(BYTE, metadata.xmp),
        Code.IPTC: Tag(LONG, iptc),
    }
    directory.tags |= {code: tag for code, tag in blocks.items() if tag.data}
    if comments := metadata.comments():
        lines = [directory.data(Code.DESCRIPTION).rstrip(b"\0 "), *comments]
        directory.tags[Code.DESCRIPTION] = Tag(ASCII, b"\n".join(filter(None, lines)) + b"\0")
    return directory, warnings
