"""Progress bars for a terminal: one for the files, and one for the frames of each long file."""

import contextlib
import sys
import time
from typing import Self

from rich import progress as rich
from rich.console import Console
from rich.live import Live
from rich.table import Column

from fuzzydn.batch import control
from fuzzydn.cli.console import around_each_line, printable


class Bars:
    def __init__(self, total: int, unit: str, started: float) -> None:
        self._unit, self._started = unit, started
        self._console = Console(file=sys.stderr)
        self._live: Live | None = None
        self._display = rich.Progress(
            rich.SpinnerColumn(),
            rich.TextColumn(
                "{task.description}", markup=False, table_column=Column(max_width=32, no_wrap=True)
            ),
            rich.BarColumn(),
            rich.MofNCompleteColumn(),
            rich.TextColumn("{task.fields[rate]}"),
            rich.TimeRemainingColumn(),
            rich.TextColumn("left"),
            console=self._console,
            speed_estimate_period=120,
        )
        self._whole = self._display.add_task(f"{unit}s", total=total, rate="")
        self._parts: dict[str, rich.TaskID] = {}
        self._lines = contextlib.ExitStack()

    def __enter__(self) -> Self:
        self._guard = self._lines.enter_context(around_each_line(self._erase))
        return self

    def __exit__(self, *_: object) -> None:
        with self._lines, self._guard:
            self._erase()

    def _erase(self) -> None:
        # A restarted display would wipe the lines printed since, so each is used once.
        if self._live:
            self._live.stop()
            self._live = None

    def _draw(self) -> None:
        if not self._live:
            self._live = Live(
                self._display,
                console=self._console,
                auto_refresh=False,
                transient=True,
                redirect_stdout=False,
                redirect_stderr=False,
            )
            self._live.start()
        self._live.refresh()

    def update(self, finished: int) -> None:
        rate = finished / (time.monotonic() - self._started)
        self._display.update(self._whole, completed=finished, rate=_rate(rate, self._unit))
        parts = control.parts()
        for name in self._parts.keys() - parts.keys():
            self._display.remove_task(self._parts.pop(name))
        speeds = {task.id: task.speed for task in self._display.tasks}
        for name, (done, total) in parts.items():
            if name not in self._parts:
                self._parts[name] = self._display.add_task(printable(name), total=total, rate="")
            part = self._parts[name]
            self._display.update(part, completed=done, rate=_rate(speeds.get(part), "frame"))
        with self._guard:
            self._draw()


def _rate(per_second: float | None, unit: str) -> str:
    if not per_second:
        return ""
    return f"{per_second:.1f} {unit}s/s" if per_second >= 1 else f"{1 / per_second:.1f} s/{unit}"
