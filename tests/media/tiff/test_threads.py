"""A large TIFF is read and written on the pool, and nothing depends on that."""

import io
import threading

import numpy as np
import pytest
import tifffile

from fuzzydn.errors import FuzzydnError
from fuzzydn.kernels.threads import set_jobs
from fuzzydn.media import bands, samples
from fuzzydn.media.files import read_picture, write_picture
from fuzzydn.media.tiff import decoder, writer

PATIENCE = 60
PAGE = np.random.default_rng(0).integers(0, 4096, (301, 700, 3), np.uint16)


@pytest.fixture(autouse=True)
def small_shares(monkeypatch):
    monkeypatch.setattr(samples, "_READ_BYTES", 100_001)
    monkeypatch.setattr(decoder, "_TASK_BYTES", 30_000)
    monkeypatch.setattr(writer, "_TASK_BYTES", 10_000)
    set_jobs(3)
    yield
    set_jobs(None)


@pytest.mark.parametrize(
    "form",
    [
        {},
        {"byteorder": ">", "rowsperstrip": 7},
        {"compression": "lzw", "predictor": True, "rowsperstrip": 1},
        {"compression": "zlib", "tile": (32, 48)},
    ],
)
def test_the_threads_change_no_byte(tmp_path, form):
    tifffile.imwrite(tmp_path / "a.tif", PAGE, **form)
    files = []
    for count in (3, 1):
        set_jobs(count)
        picture, file = read_picture(tmp_path / "a.tif"), io.BytesIO()
        write_picture(picture, file)
        files.append(file.getvalue())
    assert files[0] == files[1]
    assert np.array_equal(tifffile.imread(io.BytesIO(files[0])), PAGE)


def test_strips_of_one_row_are_decoded_side_by_side(tmp_path, monkeypatch):
    tifffile.imwrite(tmp_path / "a.tif", PAGE, compression="lzw", rowsperstrip=1)
    put, both, met = decoder._Decoder.put, threading.Barrier(2), set()

    def waiting_put(*arguments):
        if len(met) < 2:
            met.add(threading.get_ident())
            both.wait(PATIENCE)
        put(*arguments)

    set_jobs(2)
    monkeypatch.setattr(decoder._Decoder, "put", waiting_put)
    assert np.array_equal(read_picture(tmp_path / "a.tif").pages[0], PAGE)
    assert len(met) == 2


def test_a_long_read_starts_and_ends_where_a_plain_one_would(tmp_path):
    (tmp_path / "data").write_bytes(b"head" + PAGE.tobytes() + b"tail")
    page = np.empty_like(PAGE)
    with (tmp_path / "data").open("rb") as file:
        file.read(4)
        samples.read_into(file, page, "its pixels")
        assert file.read() == b"tail"
        assert np.array_equal(page, PAGE)
        file.seek(9)
        with pytest.raises(EOFError, match="inside its pixels"):
            samples.read_into(file, page, "its pixels")


def test_results_are_written_while_the_next_are_made():
    taken, writing = [], threading.Event()

    def take(number):
        if number == 0:
            writing.set()
            assert made_meanwhile.wait(PATIENCE)
        taken.append(number)

    def work(number):
        if writing.is_set():
            made_meanwhile.set()
        elif number >= 3 * bands._ITEMS_PER_THREAD:
            assert writing.wait(PATIENCE)
        return number

    made_meanwhile = threading.Event()
    bands.streamed_into(take, work, range(100))
    assert taken == list(range(100))


def test_a_full_disk_is_reported_from_any_thread(tmp_path):
    class Full(io.BytesIO):
        def write(self, data):
            if self.tell() > 300_000:
                raise FuzzydnError("full")
            return super().write(data)

    tifffile.imwrite(tmp_path / "a.tif", PAGE, rowsperstrip=1)
    with pytest.raises(FuzzydnError, match="full"):
        write_picture(read_picture(tmp_path / "a.tif"), Full())
