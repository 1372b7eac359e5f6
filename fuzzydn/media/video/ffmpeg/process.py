"""Runs the ffmpeg that imageio-ffmpeg brings, and makes sure that it ends with us."""

import atexit
import contextlib
import io
import math
import os
import re
import shutil
import signal
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cache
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
# ffmpeg would turn the frames, and cut them to the container's crop, which can swap their fields.
AS_STORED = ("-noautorotate", "-apply_cropping", "codec")
# These have no index of key frames, and may begin in the middle of a group of pictures.
BROADCAST_FORMATS = ("mpegts", "mpeg")
_LOG_LINE = re.compile(r"(?:\[[^\]]*@ [0-9a-fx]+\] )*\[(warning|error|fatal|panic)\] (.*)", re.I)
_OLDEST_VERSION, _OLDEST_LIBAVFORMAT = "7.1", (61, 7)
"""7.0 garbles frames of odd sizes without a word, and older ones lack options that are used."""
_WINDOWS_CRASHES = range(0xC0000000, 0xD0000000)
_OTHER_FFMPEG = "Upgrade imageio-ffmpeg, or set IMAGEIO_FFMPEG_EXE to another ffmpeg."
_running: set["Ffmpeg"] = set()


def local_file(path: Path) -> str:
    """A name that ffmpeg cannot take for an option or a protocol."""
    return f"file:{path.absolute()}"


def input_options(source: Path | Pattern) -> list[str]:
    if isinstance(source, Pattern):
        kind = ["-f", "image2", "-start_number", str(source.numbers()[0])]
        return ["-protocol_whitelist", "file", *kind, "-i", local_file(source.for_ffmpeg())]
    return ["-protocol_whitelist", "file", "-format_whitelist", _DEMUXERS, "-i", local_file(source)]


def list_options(name: str) -> list[str]:
    """Opens a list of our own files, in ffmpeg's working folder, as if they were one."""
    allowed = ["-protocol_whitelist", "file", "-format_whitelist", f"concat,{_DEMUXERS}"]
    return [*allowed, "-f", "concat", "-auto_convert", "0", "-i", name]


def microseconds(time: Fraction) -> str:
    """Rounded down to ffmpeg's unit."""
    return f"{math.floor(time * 10**6)}us"


def problem_in(line: str) -> tuple[str, str] | None:
    """The level and the text of a log line, if it is a warning or worse."""
    found = _LOG_LINE.match(line)
    return (found[1], found[2].strip()) if found else None


def fault_in(line: str) -> str | None:
    """The text of a log line that speaks of damage."""
    level, text = problem_in(line) or ("warning", "")
    is_fault = level != "warning" or "corrupt" in text.lower()
    return text.rstrip(".") if is_fault and "monotonically" not in text else None


def _not_started(cause: str | None) -> FuzzydnError:
    return FuzzydnError(
        f"ffmpeg did not start ({cause}). Reinstall imageio-ffmpeg, or set"
        " IMAGEIO_FFMPEG_EXE to a working ffmpeg."
    )


def _ending(status: int) -> str:
    if status < 0:
        return f"it was ended by signal {-status}, {signal.strsignal(-status) or 'unknown'}"
    return f"it ended with status {status:#x}" if status > 255 else f"it ended with status {status}"


@cache
def _require_recent(executable: str) -> None:
    """Builds name themselves in every way, so the version of a library decides."""
    try:
        run = subprocess.run(
            [executable, "-version"], stdin=subprocess.DEVNULL, capture_output=True
        )
    except OSError as error:
        raise _not_started(error.strerror) from None
    if run.returncode:
        raise _not_started(_ending(run.returncode))
    text = run.stdout.decode("utf-8", "replace")
    if not (library := re.search(r"^libavformat +(\d+)\. *(\d+)", text, re.M)):
        raise _not_started(f"{executable} is another program")
    if (int(library[1]), int(library[2])) < _OLDEST_LIBAVFORMAT:
        version = "".join(re.findall(r"^ffmpeg version (\S+)", text)) or "unknown"
        raise FuzzydnError(
            f"ffmpeg is too old: {executable} is version {version}, and fuzzydn needs"
            f" {_OLDEST_VERSION} or later. {_OTHER_FFMPEG}"
        )


def _executable() -> str:
    import imageio_ffmpeg

    try:
        executable = str(imageio_ffmpeg.get_ffmpeg_exe())
    except RuntimeError:
        raise FuzzydnError(
            "There is no ffmpeg. Reinstall imageio-ffmpeg, or set IMAGEIO_FFMPEG_EXE to one."
        ) from None
    _require_recent(executable)
    return str(Path(shutil.which(executable) or executable).absolute())


class Ffmpeg:
    """One process. `on_line` gets each line of its log, on another thread, and None at the end."""

    def __init__(
        self,
        arguments: Sequence[str],
        on_line: Callable[[str | None], None] = lambda line: None,
        level: str = "error",
        fed: bool = False,
        folder: Path | None = None,
    ) -> None:
        quiet = ["-hide_banner", "-nostdin", "-nostats", "-loglevel", f"repeat+level+{level}"]
        environment = {key: value for key, value in os.environ.items() if key != "FFREPORT"}
        try:
            self._process = subprocess.Popen(
                [_executable(), *quiet, *arguments],
                stdin=subprocess.PIPE if fed else subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                cwd=folder,
                env=environment | {"AV_LOG_FORCE_NOCOLOR": "1", "SVT_LOG": "1"},
                # Ctrl-C must reach only us: ffmpeg would answer it by finishing its file.
                process_group=None if sys.platform == "win32" else 0,
            )
        except OSError as error:
            raise _not_started(error.strerror) from None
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
        return self.errors[0].rstrip(".") if self.errors and not self._crashed else _ending(status)

    @property
    def _crashed(self) -> bool:
        """An ffmpeg that gives up on a file says why first."""
        status = self.wait()
        return status < 0 or status in _WINDOWS_CRASHES or (status != 0 and not self.errors)

    def refuse_crash(self, lead: str) -> None:
        """Once it has ended: raise if it crashed, so that the file is not blamed."""
        if self._crashed:
            raise FuzzydnError(
                f"{lead}: ffmpeg crashed or was killed ({self.cause()}), so the clip itself may be"
                f" fine. Check that memory is not short. {_OTHER_FFMPEG}"
            )

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()
        for pipe in (self.stdin, self.stdout):
            if pipe:
                with contextlib.suppress(OSError):
                    pipe.close()
        _running.discard(self)


def output_lines(
    arguments: Sequence[str], on_log: Callable[[str], None], level: str = "warning"
) -> Iterator[str]:
    """The text that a long run prints, line by line."""
    process = Ffmpeg(arguments, lambda line: on_log(line) if line else None, level)
    try:
        yield from io.TextIOWrapper(io.BufferedReader(process.stdout), "ascii", "replace")
        process.refuse_crash("It could not be examined")
    finally:
        process.stop()


def run(arguments: Sequence[str], level: str = "error") -> tuple[int, bytes, list[str]]:
    """The exit status, output and log of a short run."""
    lines: list[str] = []
    process = Ffmpeg(arguments, lambda line: lines.append(line) if line else None, level)
    try:
        output = process.stdout.readall()
        process.refuse_crash("It could not be examined")
        return process.wait(), output, lines
    finally:
        process.stop()


@atexit.register
def stop_all() -> None:
    for process in list(_running):
        process.stop()
