"""HEIC and AVIF, which share the HEIF container (ISO/IEC 23008-12).

`coders` turns one picture into bare HEVC or AV1 items and back. `container` holds a file's items,
so that all but the picture's own are carried over byte for byte.
"""
