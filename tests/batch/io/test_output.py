import errno
import os

import pytest

from fuzzydn.batch.io import temporary as temporaries
from fuzzydn.batch.io.output import Care, whole_file, whole_path
from fuzzydn.batch.io.temporary import clear_leftovers
from fuzzydn.errors import FuzzydnError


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
