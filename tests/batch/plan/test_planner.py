import contextlib
import os
import unicodedata
from pathlib import Path
from types import SimpleNamespace

import pytest

from fuzzydn.batch.plan import clashes, sources
from fuzzydn.batch.plan.planner import plan_inputs, plan_outputs
from fuzzydn.batch.plan.sources import CLIPS, PICTURES
from fuzzydn.errors import UsageError


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def touch(*names):
    for path in map(Path, names):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()


def outputs(*paths, kinds=PICTURES, **options):
    return [job.output.as_posix() for job in plan_outputs(paths, kinds, **options).jobs]


def test_links_are_followed_but_never_in_circles():
    touch("in/real/a.png", "elsewhere/b.png", "beside.png", "out/old/c.png", "in/.git/d.png")
    links = {
        "in/real/self": ".",
        "in/real/up": "../..",
        "in/alias": "real",
        "in/far": "../elsewhere",
        "elsewhere/back": "../in",
        "in/results": "../out/old",
        "in/knot": "knot",
    }
    for name, target in links.items():
        Path(name).symlink_to(target)
    os.mkfifo("in/pipe.png")
    assert outputs("in", "out") == ["out/far/b.png", "out/real/a.png"]


def test_a_source_inside_the_destination():
    touch("all/raw/a.png")
    assert outputs("all/raw", "all") == ["all/a.png"]
    touch("all/raw/raw/a.png")
    with pytest.raises(UsageError, match="would overwrite"):
        outputs("all/raw", "all")


def test_an_input_that_links_to_its_own_output():
    touch("out/a.png", "in/b.png")
    Path("in/a.png").symlink_to("../out/a.png")
    with pytest.raises(UsageError, match="would overwrite"):
        outputs("in/a.png", "out")


def test_two_outputs_joined_by_a_linked_folder():
    touch("in/x/a.png", "in/y/a.png", "out/x/keep.txt")
    Path("out/y").symlink_to("x")
    with pytest.raises(UsageError, match="both be written"):
        outputs("in", "out")


@pytest.mark.parametrize("twin", ["É.png", "é.PNG", unicodedata.normalize("NFD", "é.png")])
def test_names_that_only_some_file_systems_tell_apart(monkeypatch, twin):
    touch("one/é.png", f"two/{twin}")
    if not Path("one", twin).exists():
        assert outputs("one", "two", "out") == ["out/é.png", f"out/{twin}"]
        assert sorted(map(str, Path().iterdir())) == ["one", "two"]
        monkeypatch.setattr(clashes, "same_on_disk", lambda *_: True)
    with pytest.raises(UsageError, match="does not tell their names apart"):
        outputs("one", "two", "out")


def test_a_file_named_twice_is_one_job():
    touch("in/a.png")
    assert outputs("in", "./in/a.png", "out") == ["out/a.png"]


def test_format_converts_only_its_own_kind():
    touch("in/a.b.JPG", "in/c.mp4")
    assert outputs("in", "out", kinds=PICTURES + CLIPS, format="png") == [
        "out/a.b.png",
        "out/c.mp4",
    ]


def test_a_file_called_dash_is_not_the_stream():
    touch("-")
    (job,) = plan_inputs(["./-"], PICTURES).jobs
    assert job.source == Path("-").absolute()


def test_shards_are_disjoint_and_complete_in_any_listing_order(monkeypatch):
    names = [f"in/{folder}/{number}.png" for folder in "abc" for number in range(7)]
    touch(*names, "in/x.nef")
    scandir = os.scandir

    def shard(index):
        def listing(folder):
            entries = sorted(scandir(folder), key=lambda entry: entry.name, reverse=index % 2 == 0)
            return contextlib.nullcontext(entries)

        with monkeypatch.context() as patched:
            patched.setattr(os, "scandir", listing)
            return plan_inputs(["in"], PICTURES).shard(f"{index}/4")

    shards = [shard(index) for index in range(1, 5)]
    assert sorted(str(job.source) for plan in shards for job in plan.jobs) == names
    assert [len(plan.jobs) for plan in shards] == [6, 5, 5, 5]
    assert sum(len(plan.left_out) for plan in shards) == 1


def test_bins_snapshots_and_libraries_are_entered_only_when_named():
    theirs = ["#recycle", "@Recycle", "@Recently-Snapshot", "System Volume Information"]
    theirs += ["$RECYCLE.BIN", "@GMT-2020.01.01-00.00.00", "x/Trip.photoslibrary", "a.lrdata"]
    ours = ["#1 best", "@home", "Recycled", "photoslibrary"]
    touch(*(f"in/{folder}/a.png" for folder in theirs + ours))
    touch("in/@eaDir/a.png", "in/._a.png", "in/Thumbs.db", "in/notes.TXT", "in/scan")
    plan = plan_outputs(["in"], PICTURES, in_place=True)
    assert [job.name for job in plan.jobs] == [f"{folder}/a.png" for folder in ours]
    assert sorted(plan.passed_over.folders) == sorted(Path("in", name) for name in theirs)
    assert plan.passed_over.files == {".txt": 1, "": 1}
    assert outputs("in/#recycle", "in/x/Trip.photoslibrary/", in_place=True) == [
        "in/#recycle/a.png",
        "in/x/Trip.photoslibrary/a.png",
    ]


def test_on_windows_the_sources_wildcards_are_expanded(monkeypatch):
    touch("[x]/b.png", "[x]/a.png", "[x]/c.jpg")
    monkeypatch.setattr(sources, "sys", SimpleNamespace(platform="win32"))
    assert outputs("[x]/*.png", "out") == ["out/a.png", "out/b.png"]
    assert outputs("[x]/?.jpg", in_place=True) == ["[x]/c.jpg"]
    with pytest.raises(UsageError, match="Give a DEST"):
        outputs("[x]/*.png")
    with pytest.raises(UsageError, match="no such file"):
        outputs("*.gif", "out")


def test_a_drive_that_numbers_no_files(monkeypatch):
    touch("in/x/a.png", "in/y/b.png", "out/x/a.png")
    stat = Path.stat

    def without_number(path, **options):
        status = stat(path, **options)
        return os.stat_result((status[0], 0, *status[2:]))

    monkeypatch.setattr(Path, "stat", without_number)
    assert outputs("in", "out") == ["out/x/a.png", "out/y/b.png"]
