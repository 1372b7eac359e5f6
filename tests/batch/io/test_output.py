import ctypes
import errno
import fcntl
import os
from types import SimpleNamespace
from unittest import mock

import pytest

from fuzzydn.batch.io import system
from fuzzydn.batch.io import temporary as temporaries
from fuzzydn.batch.io.output import Care, whole_file, whole_path
from fuzzydn.batch.io.temporary import clear_leftovers
from fuzzydn.errors import FuzzydnError
from tests.cli.pictures import contents


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "a.png"
    path.write_bytes(b"old")
    with pytest.raises(KeyboardInterrupt), whole_file(path) as stream:
        stream.write(b"half")
        stream.flush()
        assert path.read_bytes() == b"old"
        raise KeyboardInterrupt
    assert (list(tmp_path.iterdir()), path.read_bytes()) == ([path], b"old")


def test_a_new_file_is_like_any_other_even_with_the_longest_name(tmp_path):
    path, usual = tmp_path / "new" / f"{'x' * 251}.mkv", tmp_path / "usual"
    usual.touch()
    with whole_path(path) as temporary:
        assert temporary.suffix == ".mkv"
        temporary.write_bytes(b"clip")
        assert clear_leftovers(path.parent) == 0
    assert (path.read_bytes(), path.stat().st_mode) == (b"clip", usual.stat().st_mode)


def test_a_private_file_is_never_readable_on_the_way(tmp_path):
    path = tmp_path / "a.png"
    path.touch(0o600)
    with whole_path(path, Care(in_place=True)) as temporary:
        assert temporary.stat().st_mode & 0o077 == 0
    assert path.stat().st_mode & 0o777 == 0o600


def test_what_is_no_file_is_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "a.png")
    with pytest.raises(FuzzydnError, match="folder or a device"), whole_file(tmp_path / "a.png"):
        pass
    assert (tmp_path / "a.png").is_fifo()


def test_without_locks_only_old_leftovers_go(tmp_path, monkeypatch):
    def no_locks(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(temporaries.fcntl, "flock", no_locks)
    old = tmp_path / f".fuzzydn-{'0' * 16}.part.png"
    old.touch()
    os.utime(old, (0, 0))
    with whole_file(tmp_path / "a.png"):
        assert clear_leftovers(tmp_path) == 1
    assert [path.name for path in tmp_path.iterdir()] == ["a.png"]


def test_another_program_writes_to_a_file_that_is_not_locked(tmp_path):
    """On SMB a lock would bar it. The sweep must still see that the file is in use."""
    with whole_path(tmp_path / "a.mkv") as temporary:
        with temporary.open("r+b") as other:
            fcntl.flock(other, fcntl.LOCK_EX | fcntl.LOCK_NB)
        assert clear_leftovers(tmp_path) == 0
        assert temporary.exists()
    assert [path.name for path in tmp_path.iterdir()] == ["a.mkv"]


def test_a_dead_runs_lock_goes_with_its_file(tmp_path):
    for ending in ("part.mkv", "lock"):
        (tmp_path / f".fuzzydn-{'0' * 16}.{ending}").touch()
    assert (clear_leftovers(tmp_path), list(tmp_path.iterdir())) == (1, [])


def test_file_systems_that_count_no_links_or_refuse_every_lock(tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(errno.EACCES, "Permission denied")

    fstat = os.fstat
    monkeypatch.setattr(os, "fstat", lambda h: os.stat_result((*fstat(h)[:3], 0, *fstat(h)[4:])))
    with whole_file(tmp_path / "a.png") as stream:
        stream.write(b"a")
    monkeypatch.setattr(temporaries.fcntl, "flock", refuse)
    with whole_path(tmp_path / "b.mkv") as temporary:
        temporary.write_bytes(b"b")
    assert contents(tmp_path) == {"a.png": b"a", "b.mkv": b"b"}


def test_macos_flushes_the_drive_and_copies_finders_tags(tmp_path, monkeypatch):
    path, library, control = tmp_path / "a.png", mock.Mock(), mock.Mock()
    path.touch()
    monkeypatch.setattr(system, "sys", SimpleNamespace(platform="darwin"))
    monkeypatch.setattr(ctypes, "CDLL", lambda name: library)
    monkeypatch.setattr(fcntl, "fcntl", control)
    with whole_path(path, Care(in_place=True)) as temporary:
        pass
    control.assert_called_once_with(mock.ANY, 51)  # F_FULLFSYNC
    library.copyfile.assert_called_once_with(bytes(path), bytes(temporary), None, 5)
