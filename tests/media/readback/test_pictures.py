"""Faults staged in the codecs: the guard must keep the original from each of them."""

import io
from dataclasses import replace

import numpy as np
import pytest
import tifffile

from fuzzydn.batch.io import pictures
from fuzzydn.batch.tasks import add_noise
from fuzzydn.media import formats
from fuzzydn.media.readback.likeness import difference
from fuzzydn.media.readback.readers import READERS
from fuzzydn.media.video import numbered
from tests.cli.pictures import contents, save, specked
from tests.media.support import noise, scene, tiff_of

IN_PLACE = ("denoise", "-m", "inrc", "--in-place")
SUFFIXES = ["png", "jpg", "tif", "webp", "gif", "bmp", "ppm"]


def kept(cli, path, words, command=IN_PLACE):
    before = contents(path.parent)
    run = cli(*command, path)
    assert (run.status, contents(path.parent)) == (1, before), run.stderr
    assert words in run.stderr and path.name in run.stderr and "original was kept" in run.stderr


def with_pages(change):
    return lambda picture: replace(picture, pages=[change(page.copy()) for page in picture.pages])


def black_strip(page):
    page[-8:] = 0
    return page


def misread(monkeypatch, fault):
    read = pictures.read_picture
    monkeypatch.setattr(pictures, "read_picture", lambda *given: fault(read(*given)))


def miswrite(monkeypatch, fault, module=pictures):
    write = module.write_picture
    monkeypatch.setattr(module, "write_picture", lambda meant, *rest: write(fault(meant), *rest))


def test_every_format_has_a_second_reader():
    assert set(formats.PICTURE_SUFFIXES.values()) <= set(READERS)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_reader_that_pads_with_black(cli, tmp_path, monkeypatch, suffix):
    misread(monkeypatch, with_pages(black_strip))
    kept(cli, save(tmp_path / f"a.{suffix}"), "A second reader sees it differently")


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("fault", [black_strip, lambda page: page[..., ::-1].copy()])
def test_a_writer_that_garbles(cli, tmp_path, monkeypatch, suffix, fault):
    miswrite(monkeypatch, with_pages(fault))
    kept(cli, save(tmp_path / f"a.{suffix}"), "did not read back as written")


def test_one_wrong_sample_in_an_exact_format(cli, tmp_path, monkeypatch):
    def flip_a_bit(page):
        page[3, 4, 1] ^= 1
        return page

    miswrite(monkeypatch, with_pages(flip_a_bit))
    kept(cli, save(tmp_path / "a.png"), "other pixels")
    miswrite(monkeypatch, with_pages(flip_a_bit), add_noise)
    kept(cli, tmp_path / "a.png", "other pixels", ("add-noise", "-n", "gaussian:5", "--in-place"))


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_disk_that_drops_the_end(cli, tmp_path, monkeypatch, suffix):
    write = pictures.write_picture

    def write_half(picture, stream, *rest):
        warnings = write(picture, stream, *rest)
        stream.truncate(stream.tell() // 2)
        return warnings

    monkeypatch.setattr(pictures, "write_picture", write_half)
    kept(cli, save(tmp_path / f"a.{suffix}"), "it does not open")


@pytest.mark.parametrize("truncate", [False, True])
def test_pages_that_the_reader_overlooks(cli, tmp_path, monkeypatch, truncate):
    stack = np.stack([specked(seed) for seed in range(4)])
    (tmp_path / "a.tif").write_bytes(tiff_of(stack, photometric="rgb", truncate=truncate))
    first_alone = pictures.read_picture(tiff_of(stack[0]))
    misread(monkeypatch, lambda _: first_alone)
    kept(cli, tmp_path / "a.tif", "1 pages, not 4")


@pytest.mark.parametrize("imagej", [False, True])
def test_a_stack_that_is_cut_inside_its_second_page(cli, tmp_path, imagej):
    stack = np.stack([specked(seed)[..., 0] for seed in range(5)])
    data = tiff_of(stack, truncate=True, imagej=imagej)[: -7 * stack[0].size // 2]
    (tmp_path / "a.tif").write_bytes(data)
    assert (cli(*IN_PLACE, tmp_path).status, contents(tmp_path)) == (1, {"a.tif": data})


def test_a_thumbnail_is_no_disagreement_but_must_survive(cli, tmp_path, monkeypatch):
    file = io.BytesIO()
    with tifffile.TiffWriter(file) as writer:
        writer.write(noise((8, 8, 3)), subfiletype=1)
        writer.write(specked())
    for name in ("a.tif", "b.tif"):
        (tmp_path / name).write_bytes(file.getvalue())
    assert cli(*IN_PLACE, tmp_path / "a.tif").status == 0

    def blank_thumbnail(picture):
        copies = {key: [bytes(192)] for key in picture.stored.copies}
        return replace(picture, stored=replace(picture.stored, copies=copies))

    miswrite(monkeypatch, blank_thumbnail)
    kept(cli, tmp_path / "b.tif", "picture 1 of the file was not carried over")


def test_a_stack_must_stay_one_array(cli, tmp_path, monkeypatch):
    stack = np.stack([specked(seed) for seed in range(2)])
    (tmp_path / "a.tif").write_bytes(tiff_of(stack, photometric="rgb"))
    second_reader = READERS["tiff"]

    def deeper_when_new(path):
        first, second = second_reader.pages(path)
        yield from (first, second if path.name == "a.tif" else second * np.uint16(257))

    monkeypatch.setitem(READERS, "tiff", second_reader._replace(pages=deeper_when_new))
    kept(cli, tmp_path / "a.tif", "no longer of one type")


def test_one_bad_frame_keeps_all_numbered_frames(cli, tmp_path, monkeypatch):
    for number in range(3):
        save(tmp_path / f"{number}.png", specked(number))
    faults = iter([lambda picture: picture] * 2 + [with_pages(black_strip)])
    miswrite(monkeypatch, lambda picture: next(faults)(picture), numbered)
    kept(cli, tmp_path / "%d.png", "other pixels", ("video", "-m", "inrc", "--in-place"))


def test_a_file_that_changes_while_it_is_filtered(cli, tmp_path, monkeypatch):
    path = save(tmp_path / "a.png")
    miswrite(monkeypatch, lambda picture: path.write_bytes(b"a newer version") and picture)
    run = cli(*IN_PLACE, path)
    assert (run.status, contents(tmp_path)) == (1, {"a.png": b"a newer version"})
    assert "Another program changed it" in run.stderr


@pytest.mark.parametrize("suffix", ["jpg", "webp"])
def test_the_lowest_quality_is_still_a_likeness(cli, tmp_path, suffix):
    path = save(tmp_path / f"a.{suffix}", scene(90, 120))
    assert cli(*IN_PLACE, "--quality", 1, path).status == 0


def test_heavy_noise_that_clips_at_black_is_still_a_likeness(cli, tmp_path):
    path = save(tmp_path / "a.jpg", np.zeros((64, 64, 3), np.uint8), quality=98)
    assert cli("add-noise", "-n", "salt-pepper:30%", "--seed", 1, "--in-place", path).status == 0


def test_what_another_reader_may_show_differently():
    deep, grey = noise((9, 9, 4), 65535), noise((9, 9))
    assert difference(deep, True, (deep >> 8).astype(np.uint8)) is None
    assert difference(deep, True, deep[..., :3]) is None
    assert difference(grey, False, np.dstack([grey] * 3)) is None
    assert difference(deep[..., :3], False, deep) == "other pixels"  # Its alpha would be lost.
    assert difference(grey, False, grey.astype(np.int8)) == "int8 samples, not uint8"
    assert difference(grey, False, grey[:8]) == "9 x 8 pixels, not 9 x 9"
