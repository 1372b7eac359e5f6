import os
import subprocess
import sys
import time

import numpy as np
import pytest

from fuzzydn.kernels import gaps
from fuzzydn.kernels.compiler import cache
from fuzzydn.kernels.jit import kernel

FILL = """
import numpy as np
from fuzzydn.kernels.gaps import fill_gaps
row = np.array([[[4.0], [np.nan]]])
print(fill_gaps(row, np.isnan(row)).sum())
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("FUZZYDN_CACHE_DIR", str(tmp_path / "kernels"))
    return tmp_path / "kernels"


def was_loaded():
    """Run a small kernel as a new process would, and say whether it came from the disk."""
    fresh = kernel(gaps._mirror_sources.py_func)
    sources = np.empty((1, 2), np.int32)
    fresh(np.array([[False, True]]), sources)
    assert sources.tolist() == [[0, 0]]
    return bool(fresh.stats.cache_hits)


def test_processes_starting_together_leave_one_sound_entry(folder):
    command = [sys.executable, "-c", FILL]
    runs = [subprocess.Popen(command, stdout=subprocess.PIPE, text=True) for _ in range(3)]
    assert [run.communicate(timeout=300)[0] for run in runs] == ["8.0\n"] * 3
    assert [path.suffix for path in folder.iterdir()] == [".kernel"]
    assert was_loaded()


def test_a_damaged_entry_is_compiled_again_and_replaced(folder):
    assert not was_loaded()
    (entry,) = folder.iterdir()
    entry.write_bytes(entry.read_bytes()[:-100])
    assert not was_loaded()
    assert was_loaded()


def test_kernels_run_where_the_folder_cannot_be_made(folder):
    folder.write_text("in the way")
    assert not was_loaded()
    assert folder.read_text() == "in the way"


@pytest.mark.skipif(os.name != "posix" or os.geteuid() == 0, reason="needs permissions to apply")
def test_a_read_only_folder_is_read_but_not_written(folder):
    folder.mkdir(0o555)
    assert not was_loaded()
    assert not list(folder.iterdir())
    folder.chmod(0o755)
    assert not was_loaded()
    folder.chmod(0o555)
    assert was_loaded()


def test_a_change_in_an_indirect_import_changes_the_fingerprint(monkeypatch):
    def after_editing(edited):
        with monkeypatch.context() as patch:
            source = cache._source
            patch.setattr(cache, "_source", lambda name: source(name) + b"#" * (name == edited))
            return cache.source_fingerprint.__wrapped__("fuzzydn.kernels.gaps")

    assert after_editing("fuzzydn.kernels.compiler.lanes_codegen") != after_editing(None)
    assert after_editing("fuzzydn.methods.apply") == after_editing(None)


def aged(path, days):
    path.touch()
    os.utime(path, (time.time() - days * 24 * 3600,) * 2)
    return path


def test_compiling_prunes_only_the_idle_kernels_of_other_versions(folder):
    assert not was_loaded()
    (own,) = folder.iterdir()
    name, source, compiler, _ = own.name.split("-")
    own.unlink()
    other = "0" * 8
    foreign = [
        f"{name}-{other}-{compiler}-{{}}.kernel",
        f"{name}-{source}-{other}-{{}}.kernel",
        f"fuzzydn.gone._work-{source}-{compiler}-{{}}.kernel",
        "_first_release-{}.kernel",
    ]
    for pattern in foreign:
        aged(folder / pattern.format("a" * 24), cache.IDLE_DAYS + 1)
    kept = {aged(folder / pattern.format("b" * 24), cache.IDLE_DAYS - 1) for pattern in foreign}
    another_cpu = f"{name}-{source}-{compiler}-{'c' * 24}.kernel"
    lasting = {aged(folder / name, 999) for name in (another_cpu, "linux.kernel", "notes.txt")}
    cache._prune_once.cache_clear()
    assert not was_loaded()
    assert set(folder.iterdir()) == {own, *kept, *lasting}
    assert cache.prune(folder, at_once=True) == 3
    assert set(folder.iterdir()) == {own, folder / foreign[1].format("b" * 24), *lasting}


def test_a_kernel_that_is_loaded_is_not_idle(folder):
    assert not was_loaded()
    (own,) = folder.iterdir()
    aged(own, 999)
    assert was_loaded()
    assert time.time() - own.stat().st_mtime < 3600
