"""An ffmpeg that is old or crashes is not taken for a damaged clip."""

import shlex
import sys

import imageio_ffmpeg
import pytest

from tests.media.video.making import UNCHANGED, make_clip

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the stand-ins are shell scripts")

OLD = "echo 'ffmpeg version 4.4.2-0ubuntu1'; echo 'libavformat    58. 76.100 / 58. 76.100'; exit"


@pytest.mark.parametrize(
    ("when", "then", "words"),
    [
        ("-version", OLD, "is version 4.4.2-0ubuntu1, and fuzzydn needs"),
        ("-version", "echo 'cat 9.1'; exit", "is another program"),
        ("-version", "kill -ILL $$", "ffmpeg did not start (it was ended by signal 4"),
        ("showinfo", "kill -SEGV $$", "ffmpeg crashed or was killed (it was ended by signal 11"),
        ("showinfo", "exit 139", "ffmpeg crashed or was killed (it ended with status 139"),
        ("rawvideo", "kill -KILL $$", "The decoder failed after 0 frames: ffmpeg crashed"),
    ],
)
def test_the_fault_is_laid_at_ffmpegs_door(cli, tmp_path, monkeypatch, when, then, words):
    source, script = make_clip(tmp_path / "a.mp4"), tmp_path / "ffmpeg"
    real = shlex.quote(imageio_ffmpeg.get_ffmpeg_exe())
    script.write_text(
        f'#!/bin/sh\nulimit -c 0\ncase "$*" in *{when}*) {then};; esac\nexec {real} "$@"\n'
    )
    script.chmod(0o755)
    monkeypatch.setenv("IMAGEIO_FFMPEG_EXE", str(script))
    run = cli("video", *UNCHANGED, source, tmp_path / "b.mp4")
    assert (run.status, words in run.stderr) == (1, True), run.stderr
    assert "truncated" not in run.stderr and "damaged" not in run.stderr
