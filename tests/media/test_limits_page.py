from pathlib import Path

import pytest

from fuzzydn.media import limits
from fuzzydn.media.jpeg import codec as jpeg
from fuzzydn.media.video.clip import MAX_FRAME_PIXELS
from fuzzydn.methods.presets import MOST_BYTES

PAGE = Path(__file__).parents[2] / "docs" / "limits.md"


@pytest.mark.parametrize(
    "row",
    [
        f"picture or page | {limits.MAX_PIXELS:,} |",
        f"picture file | {limits.MAX_PIXELS * limits.BYTES_PER_ALLOWED_PIXEL:,} |",
        f"picture file | {limits.MAX_PAGES:,} |",
        f"video frame | {MAX_FRAME_PIXELS:,} |",
        f"conversion | {limits.MAX_INFLATED_METADATA >> 20} MiB |",
        f"preset file | {MOST_BYTES >> 10} KiB |",
        f"progressive JPEG | {jpeg.MAX_PROGRESSIVE_PIXELS:,} pixels |",
    ],
)
def test_the_page_states_the_limits_of_the_code(row):
    assert row in PAGE.read_text(encoding="utf-8")
