import io

import av
import numpy as np
import pytest
import tifffile

from fuzzydn.errors import FuzzydnError
from fuzzydn.media.files import read_picture
from fuzzydn.media.formats import Unsupported
from tests.media.support import noise, rewritten, saved, scene, silently_rewritten, tiff_of, written

OpenEXR = pytest.importorskip("OpenEXR")

LIGHT = (scene(grain=0) - 100.0) / 8


def plane(seed, dtype="f4"):
    return noise((40, 56), seed=seed).astype(dtype)


def file_of(*parts):
    file = io.BytesIO()
    OpenEXR.File(
        [OpenEXR.Part(dict(head), dict(rest), head.get("name", "")) for head, rest in parts]
    ).write(file)
    return file.getvalue()


def opened(data):
    return OpenEXR.File(io.BytesIO(data), separate_channels=True)


def negate(page):
    np.negative(page, out=page)


@pytest.mark.parametrize("dtype", ["f2", "f4"])
@pytest.mark.parametrize("compression", ["NO", "RLE", "ZIPS", "ZIP", "PIZ"])
def test_light_of_any_sign_and_size_comes_back_as_ffmpeg_reads_it(dtype, compression):
    header = {"compression": getattr(OpenEXR, f"{compression}_COMPRESSION")}
    light = LIGHT.astype(dtype)
    data = file_of((header, {"RGB": light}))
    np.testing.assert_array_equal(read_picture(data).pages[0], light, strict=True)
    result = silently_rewritten(data, change=negate)
    assert opened(result).header()["compression"] == header["compression"]
    with av.open(io.BytesIO(result)) as file:
        green = next(file.decode()).planes[0]
    rows = np.frombuffer(green, dtype).reshape(40, -1)
    np.testing.assert_array_equal(rows[:, :56], -light[..., 1])


def test_windows_tiles_and_attributes_are_kept():
    tiles = OpenEXR.TileDescription()
    tiles.xSize, tiles.ySize = 16, 32
    header = {"type": OpenEXR.tiledimage, "tiles": tiles, "owner": "Zoë", "frame": 7, "focus": 2.5}
    header["dataWindow"] = np.int32([-5, 10]), np.int32([50, 49])
    header["displayWindow"] = np.int32([0, 0]), np.int32([99, 99])
    header["chromaticities"] = (0.7, 0.3, 0.2, 0.8, 0.1, 0.05, 0.32, 0.34)
    header["worldToCamera"] = np.eye(4, dtype="f4")
    data = file_of((header, {"RGB": LIGHT.astype("f2")}))
    assert silently_rewritten(data) == data
    assert "data window, chromaticities" in rewritten(data, "tif")[1][0]


def test_an_empty_list_is_left_out_and_text_that_is_no_utf8_is_named():
    data = file_of(({"views": ["abcd"], "owner": "Zoe"}, {"Y": plane(1)}))
    picture = read_picture(data)
    picture.stored.headers[0]["views"] = []
    result, warnings = written(picture)
    assert "views" in warnings[0] and opened(result).header()["owner"] == "Zoe"
    with pytest.raises(FuzzydnError, match="one of its attributes"):
        read_picture(data.replace(b"Zoe", b"Zo\xeb"))


def test_only_layers_of_light_are_pages():
    light = ["R", "G", "B", "A", *(f"View.DiffCol.{c}" for c in "RGB"), "shadow.Y"]
    data = ["Z", "depth.Z", *(f"N.{c}" for c in "XYZ")]
    data += [f"{name}.{c}" for name in ("CryptoObject00", "View.worldNormal") for c in "RGB"]
    channels = {name: plane(n, "f2" if n % 2 else "f4") for n, name in enumerate(light + data)}
    channels["id"] = plane(99, "u4")
    result = opened(silently_rewritten(file_of(({}, channels)), change=negate)).channels()
    for name, pixels in channels.items():
        expected = -pixels if name in light else pixels
        np.testing.assert_array_equal(result[name].pixels, expected, strict=True)


def test_parts_keep_their_names_and_a_data_part_is_untouched():
    parts = [
        ({"name": name}, {"RGB": LIGHT.astype("f4")}) for name in ("left", "position", "right")
    ]
    result = opened(silently_rewritten(file_of(*parts), change=negate)).parts
    signs = {part.name(): part.channels["R"].pixels[0, 0] / LIGHT[0, 0, 0] for part in result}
    assert signs == {"left": -1, "position": 1, "right": -1}


def test_lossy_compression_is_not_applied_twice():
    channels = {"RGB": LIGHT.astype("f2"), "Z": plane(1, "f2")}
    data = file_of(({"compression": OpenEXR.B44_COMPRESSION}, channels))
    result, warnings = rewritten(data)
    for name in "RZ":
        np.testing.assert_array_equal(
            *(opened(file).channels()[name].pixels for file in (result, data))
        )
    assert "ZIP" in warnings[0]


def test_conversions_keep_floats_and_mind_that_colour_is_multiplied_by_alpha():
    data = rewritten(tiff_of(np.stack([LIGHT.astype("f4")] * 2), photometric="rgb"), "exr")[0]
    back = tifffile.imread(io.BytesIO(silently_rewritten(data, "tif")))
    np.testing.assert_array_equal(back, [LIGHT] * 2)
    data = silently_rewritten(saved(np.full((4, 4, 4), (255, 0, 0, 51), "u1"), "PNG"), "exr")
    assert opened(data).channels()["R"].pixels[0, 0] == pytest.approx(0.2)
    assert read_picture(rewritten(data, "webp")[0]).pages[0][0, 0].tolist() == [255, 0, 0, 51]
    assert read_picture(silently_rewritten(data, "tif")).model_of(0) == "premultiplied"


def test_a_cut_part_is_refused_and_nothing_reaches_standard_output(capsys):
    data = file_of(*(({"name": name}, {"Y": plane(1)}) for name in ("left", "right")))
    with pytest.raises(FuzzydnError, match="truncated"):
        read_picture(data[:-99])
    assert capsys.readouterr().out == ""


def test_a_file_of_depth_alone_is_not_filtered():
    with pytest.raises(Unsupported, match="no colour"):
        read_picture(file_of(({}, {"Z": plane(1)})))
