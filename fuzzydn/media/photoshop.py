"""Photoshop's resource blocks, the wrapper in which JPEG and PNG files keep IPTC records."""

_IPTC = b"8BIM\x04\x04"


def iptc_of(resources: bytes) -> bytes:
    position = 0
    while resources.startswith(b"8BIM", position) and position + 12 <= len(resources):
        start = position + 6 + (resources[position + 6] + 2) // 2 * 2 + 4
        size = int.from_bytes(resources[start - 4 : start])
        if resources.startswith(_IPTC, position):
            return resources[start : start + size]
        position = start + size + size % 2
    return b""


def resources_of(iptc: bytes) -> bytes:
    return _IPTC + b"\0\0" + len(iptc).to_bytes(4) + iptc + bytes(len(iptc) % 2)
