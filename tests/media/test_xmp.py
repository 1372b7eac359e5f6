from xml.etree import ElementTree

import pytest

from fuzzydn.media.files import read_picture
from tests.media.support import rewritten, saved, scene, silently_rewritten

CLIP = b"\0\0\0\x18ftypmp42" + bytes(range(99))
PACKET = b"""<x:xmpmeta xmlns:x="adobe:ns:meta/">
<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">
<rdf:Description xmlns:xmp="http://ns.adobe.com/xap/1.0/" xmp:Rating="4"
 xmlns:cam='http://ns.google.com/photos/1.0/camera/' cam:BurstID="b7"
 xmlns:gain="http://ns.adobe.com/hdr-gain-map/1.0/"
 xmlns:box="http://ns.google.com/photos/1.0/container/"%s>%s</rdf:Description>
</rdf:RDF></x:xmpmeta>"""
CLAIMS = [
    (b" cam:MicroVideo='1' cam:MicroVideoOffset = \"111\"", b""),
    (b"", b"<cam:MotionPhoto>1</cam:MotionPhoto><cam:MotionPhotoVersion/>"),
    (
        b' cam:MotionPhoto="1" gain:Version="1.0"',
        b"<box:Directory><rdf:Seq><rdf:li><box:Item/></rdf:li></rdf:Seq></box:Directory >",
    ),
]


@pytest.mark.parametrize("claim", CLAIMS)
@pytest.mark.parametrize("target", ["png", "tif", "webp"])
def test_a_conversion_no_longer_claims_the_clip_that_it_left_behind(claim, target):
    ElementTree.fromstring(PACKET % claim)
    result, warnings = rewritten(saved(scene(), "JPEG", xmp=PACKET % claim) + CLIP, target)
    assert read_picture(result).stored.metadata().xmp == PACKET % (b"", b"")
    assert "attached" in warnings[0]


def test_a_motion_photo_that_stays_jpeg_keeps_its_claim_and_its_clip():
    result = silently_rewritten(saved(scene(), "JPEG", xmp=PACKET % CLAIMS[0]) + CLIP)
    assert PACKET % CLAIMS[0] in result and result.endswith(CLIP)
