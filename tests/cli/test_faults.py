"""Faults staged on the real command, in a process of its own where the fault needs one."""

import itertools
import json
import os
import signal
import sys
from pathlib import Path

import pytest

from fuzzydn.batch.io import pictures
from tests.cli.pictures import contents, fill, is_cleaned, save, specked

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the faults are staged for Linux")

INRC = ("denoise", "-m", "inrc", "-j", "1")

# Stops half-way through writing the second picture, says so, and goes on when stdin closes.
PAUSE = """
import io, itertools, os
from fuzzydn.batch.io import pictures
write, calls = pictures.write_picture, itertools.count(1)
def write_slowly(picture, stream, *options):
    whole = io.BytesIO()
    warnings = write(picture, whole, *options)
    stream.write(whole.getvalue()[:200])
    stream.flush()
    if next(calls) == 2:
        os.write(1, b"paused\\n")
        os.read(0, 1)
    stream.write(whole.getvalue()[200:])
    return warnings
pictures.write_picture = write_slowly
"""
# Root ignores permissions, until the process gives up its own capabilities.
NO_PRIVILEGES = """
import ctypes
header, nothing = (ctypes.c_uint32 * 2)(0x20080522, 0), (ctypes.c_uint32 * 6)()
assert ctypes.CDLL(None).capset(header, nothing) == 0
"""


@pytest.fixture(autouse=True)
def expected(cli, tmp_path, monkeypatch):
    """What an undisturbed run writes."""
    monkeypatch.chdir(tmp_path)
    assert cli(*INRC, fill(Path("in"), 4), "expected").status == 0
    return contents(Path("expected"))


@pytest.fixture
def paused(start_cli):
    def start(*arguments):
        process = start_cli(*INRC, *arguments, prelude=PAUSE)
        assert process.stdout.readline() == b"paused\n", process.stderr.read()
        return process

    return start


def hidden(folder):
    return [name for name in contents(Path(folder)) if name.startswith(".")]


def test_killed_in_mid_write_then_resumed(cli, paused, expected):
    process = paused("in", "out")
    process.kill()
    process.wait()
    (leftover,) = hidden("out")
    assert set(contents(Path("out"))) == {"00.png", leftover}
    Path("out/.notes.part").write_text("the user's own")
    run = cli(*INRC, "--skip-existing", "in", "out")
    assert "3 done, 1 skipped" in run.stderr
    assert contents(Path("out")) == expected | {".notes.part": b"the user's own"}


def test_killed_in_place_harms_no_input(cli, paused, expected):
    before = contents(Path("in"))
    process = paused("--in-place", "in")
    process.kill()
    process.wait()
    (leftover,) = hidden("in")
    after = contents(Path("in"))
    assert after == before | {"00.png": expected["00.png"], leftover: after[leftover]}
    assert cli(*INRC, "--in-place", "in/01.png", "in/02.png", "in/03.png").status == 0
    assert contents(Path("in")) == expected


def test_two_runs_share_a_destination(cli, paused, expected):
    first = paused("in", "out")
    in_progress = hidden("out")
    assert cli(*INRC, "--skip-existing", "in", "out").status == 0
    assert hidden("out") == in_progress != []
    first.communicate(timeout=120)
    assert first.returncode == 0
    assert contents(Path("out")) == expected


def before_second_write(monkeypatch, fault):
    write, calls = pictures.write_picture, itertools.count(1)

    def write_after_fault(picture, stream, *options):
        if next(calls) == 2:
            fault(stream)
        return write(picture, stream, *options)

    monkeypatch.setattr(pictures, "write_picture", write_after_fault)


def test_a_source_that_vanishes(cli, monkeypatch, expected):
    before_second_write(monkeypatch, lambda _: Path("in/02.png").unlink())
    run = cli(*INRC, "in", "out")
    assert run.status == 1
    assert "in/02.png: It cannot be read: No such file" in run.stderr
    del expected["02.png"]
    assert contents(Path("out")) == expected


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interruption_waits_for_no_stuck_file(paused, expected, number):
    process = paused("--report", "report.json", "in", "out")
    process.send_signal(number)
    # The paused write never ends, since stdin stays open.
    assert process.wait(timeout=60) == 130
    errors = process.stderr.read().decode()
    assert "1 done, 3 not finished" in errors
    assert "--skip-existing" in errors
    assert "Traceback" not in errors
    assert contents(Path("out")) == {"00.png": expected["00.png"]}
    records = json.loads(Path("report.json").read_text())["records"]
    assert [(record["input"], record["status"]) for record in records] == [("in/00.png", "done")]


def test_a_full_disk_in_place(cli, monkeypatch, expected):
    def fill_disk(stream):
        with Path("/dev/full").open("r+b") as full:
            os.dup2(full.fileno(), stream.fileno())

    before_second_write(monkeypatch, fill_disk)
    before = contents(Path("in"))
    run = cli(*INRC, "--in-place", "in")
    assert run.status == 1
    assert "in/01.png: No space left on device. Free some space" in run.stderr
    assert contents(Path("in")) == expected | {"01.png": before["01.png"]}


@pytest.mark.parametrize("suffix", ["png", "jpg", "tif", "webp", "gif", "bmp", "ppm"])
def test_room_for_all_but_the_last_bytes(cli, suffix):
    """The system then writes short without an error, which some encoders take for success."""
    import resource

    source = save(Path(f"a.{suffix}"), specked(0, 200, 300))
    assert cli(*INRC, "--quality", "90", source, "whole").status == 0
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (Path("whole", source).stat().st_size - 9, limits[1]))
    try:
        run = cli(*INRC, "--quality", "90", source, "out")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert (run.status, contents(Path("out"))) == (1, {})
    assert f"Cannot write out/a.{suffix}: File too large" in run.stderr


def test_folders_that_cannot_be_written_or_read(cli_process, expected):
    save(Path("in/locked/a.png"))
    save(Path("in/secret/b.png"))
    Path("out/locked").mkdir(parents=True, mode=0o555)
    Path("in/secret").chmod(0)
    run = cli_process(*INRC, "in", "out", prelude=NO_PRIVILEGES)
    Path("in/secret").chmod(0o755)
    assert run.status == 1
    assert "Cannot write out/locked/a.png: Permission denied" in run.stderr
    assert "in/secret: Cannot list this folder: Permission denied" in run.stderr
    assert contents(Path("out")) == expected


@pytest.fixture
def closed_pipe():
    reader, writer = os.pipe()
    os.close(reader)
    yield writer
    os.close(writer)


def test_the_work_outlives_the_reader_of_its_records(cli_process, closed_pipe, expected):
    run = cli_process(*INRC, "--json", "in", "out", stdout=closed_pipe, stderr=closed_pipe)
    assert run.status == 0
    assert contents(Path("out")) == expected


def test_a_picture_sent_into_a_closed_pipe(cli_process, closed_pipe):
    run = cli_process(*INRC, "in/00.png", "-", stdout=closed_pipe)
    assert run.status == 1
    assert "stopped reading" in run.stderr
    assert "Traceback" not in run.stderr
    assert "Exception" not in run.stderr


def test_real_pipes_carry_the_picture_alone(cli_process):
    run = cli_process(*INRC, "-", "-", stdin=save(Path("a.png"), specked(0, 300, 400)).read_bytes())
    Path("b.png").write_bytes(run.stdout_bytes)
    assert run.stdout_bytes.endswith(b"IEND\xaeB`\x82")
    assert is_cleaned("b.png")
