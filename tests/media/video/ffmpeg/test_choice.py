import pytest

from tests.media.video.making import EXACT, make_clip, see


@pytest.mark.parametrize(
    ("pixels", "size"), [("yuv411p", "854x480"), ("yuv410p", "720x486"), ("yuv420p", "7x5")]
)
def test_ffv1_is_exact_where_its_slices_would_not_be(cli, tmp_path, pixels, size):
    options = f"-vf format={pixels},noise=alls=30 -c:v rawvideo"
    source = make_clip(tmp_path / "a.nut", options, size, 0.08, pixels=pixels)
    assert cli("video", *EXACT, source, tmp_path / "b.mkv").status == 0
    copy = see(tmp_path / "b.mkv")
    assert (copy.codec, copy.pixels) == ("ffv1", see(source).pixels)
