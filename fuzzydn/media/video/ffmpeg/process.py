"""Runs the ffmpeg that imageio-ffmpeg brings, and makes sure that it ends with us."""

import atexit
import contextlib
import os
import re
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from fuzzydn.errors import FuzzydnError
from fuzzydn.media.video.pattern import Pattern
from fuzzydn.media.video.streams import unbuffered

# Only formats that hold their own data: a playlist or script could name any other file.
_DEMUXERS = (
    "mov,matroska,avi,mpegts,mpeg,flv,asf,mxf,ogg,nut,dv,ivf,rm,wtv,yuv4mpegpipe,gif,apng,ser,cine,"
    "h264,hevc,vvc,obu,av1,mpegvideo,m4v,vc1,dnxhd,mjpeg"
)
_LOG_LINE = re.compile(r"(?:\[[^\]]*@ [0-9a-fx]+\] )*\[(warning|error|fatal|panic)\] (.*)", re.I)
_running: set["Ffmpeg"] = set()


def local_file(path: Path) -> str:
    """A name that ffmpeg cannot take for an option or a protocol."""
    return f"file:{path.absolute()}"


def input_options(source: Path | Pattern) -> list[str]:
    if isinstance(source, Pattern):
        kind = ["-f", "image2", "-start_number", str(source.numbers()[0])]
        return ["-protocol_whitelist", "file", *kind, "-i", local_file(source.for_ffmpeg())]
    return ["-protocol_whitelist", "file", "-format_whitelist", _DEMUXERS, "-i", local_file(source)]


def problem_in(line: str) -> tuple[str, str] | None:
    """The level and the text of a log line, if it is a warning or worse."""
    found = _LOG_LINE.match(line)
    return (found[1], found[2].strip()) if found else None


def _executable() -> str:
    import imageio_ffmpeg

    try:
        return str(imageio_ffmpeg.get_ffmpeg_exe())
    except RuntimeError:
        raise FuzzydnError(
            "There is no ffmpeg. Reinstall imageio-ffmpeg, or set IMAGEIO_FFMPEG_EXE to one."
        ) from None


class Ffmpeg:
    """One process. `on_line` gets each line of its log, on another thread, and None at the end."""

    def __init__(
        self,
        arguments: Sequence[str],
        on_line: Callable[[str | None], None] = lambda line: None,
        level: str = "error",
        fed: bool = False,
    ) -> None:
        quiet = ["-hide_banner", "-nostdin", "-nostats", "-loglevel", f"repeat+level+{level}"]
        environment = {key: value for key, value in os.environ.items() if key != "FFREPORT"}
        try:
            self._process = subprocess.Popen(
                [_executable(), *quiet, *arguments],
                stdin=subprocess.PIPE if fed else subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                env=environment | {"AV_LOG_FORCE_NOCOLOR": "1", "SVT_LOG": "1"},
                # Ctrl-C must reach only us: ffmpeg would answer it by finishing its file.
                process_group=None if sys.platform == "win32" else 0,
            )
        except OSError as error:
            raise FuzzydnError(
                f"ffmpeg did not start ({error.strerror}). Reinstall imageio-ffmpeg, or set"
                " IMAGEIO_FFMPEG_EXE to a working ffmpeg."
            ) from None
        _running.add(self)
        self.stdin: Any = unbuffered(self._process.stdin) if fed else None
        self.stdout: Any = unbuffered(self._process.stdout)
        self.errors: deque[str] = deque()
        self._log = threading.Thread(target=self._read_log, args=(on_line,), daemon=True)
        self._log.start()

    def _read_log(self, on_line: Callable[[str | None], None]) -> None:
        log: Any = self._process.stderr
        try:
            for raw in log:
                line = raw.decode("utf-8", "replace").rstrip("\r\n")
                problem = problem_in(line)
                if problem and problem[0] != "warning" and len(self.errors) < 8:
                    self.errors.append(problem[1])
                on_line(line)
        finally:
            log.close()
            on_line(None)

    def wait(self) -> int:
        status = self._process.wait()
        self._log.join()
        return status

    def cause(self) -> str:
        """Why it failed: its first complaint is the cause, the later ones follow from it."""
        status = self.wait()
        if status < 0:
            return f"it was ended by signal {-status}"
        return self.errors[0].rstrip(".") if self.errors else f"it ended with status {status}"

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()
        for pipe in (self.stdin, self.stdout):
            if pipe:
                with contextlib.suppress(OSError):
                    pipe.close()
        _running.discard(self)


def run(arguments: Sequence[str], level: str = "error") -> tuple[int, bytes, list[str]]:
    """The exit status, output and log of a short run."""
    lines: list[str] = []
    process = Ffmpeg(arguments, lambda line: lines.append(line) if line else None, level)
    try:
        output = process.stdout.readall()
        return process.wait(), output, lines
    finally:
        process.stop()


@atexit.register
def stop_all() -> None:
    for process in list(_running):
        process.stop()
