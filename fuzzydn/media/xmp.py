"""Keeps XMP true of a picture that has been turned, or has left its attachments behind.

The packet is edited as text, so that all else in it stays byte for byte.
"""

import re

_ATTACHMENT_PROPERTIES = {
    b"http://ns.google.com/photos/1.0/camera/": rb"(?:MicroVideo|MotionPhoto)\w*",
    b"http://ns.google.com/photos/1.0/container/": rb"Directory",
    b"http://ns.google.com/photos/dd/1.0/device/": rb"\w+",
    b"http://ns.adobe.com/hdr-gain-map/1.0/": rb"\w+",
    b"http://ns.adobe.com/xmp/note/": rb"HasExtendedXMP",
}
"""By namespace: a motion photo's clip, the list of appended items, depth and gain maps, and the
part of the XMP that JPEG keeps in further segments."""
_NAMESPACE = re.compile(rb"""xmlns:([\w.-]{1,64})\s*=\s*["']([^"'<]*)["']""")


def _without_elements(packet: bytes, name: bytes) -> bytes:
    kept, position = [], 0
    opening = re.compile(rb"<(%s)(?:\s[^<>]*?)?(/?)>" % name)
    while found := opening.search(packet, position):
        end = found.end() - 1 if found[2] else packet.find(b"</" + found[1], found.end())
        if end < 0 or (end := packet.find(b">", end)) < 0:
            break
        kept.append(packet[position : found.start()])
        position = end + 1
    return b"".join([*kept, packet[position:]])


def upright(packet: bytes) -> bytes:
    """For pixels that have been turned already."""
    return re.sub(rb"""(tiff:Orientation\s*(?:=\s*["']|>\s*))[2-8]""", rb"\g<1>1", packet)


def without_attachments(packet: bytes) -> bytes:
    known = {uri.rstrip(b"/"): names for uri, names in _ATTACHMENT_PROPERTIES.items()}
    for prefix, uri in dict.fromkeys(_NAMESPACE.findall(packet)):
        if names := known.get(uri.rstrip(b"/")):
            name = re.escape(prefix) + b":" + names
            packet = _without_elements(packet, name)
            packet = re.sub(rb"""\s%s\s*=\s*(?:"[^"<]*"|'[^'<]*')""" % name, b"", packet)
    return packet
