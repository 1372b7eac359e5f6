"""Tells the user about each file that needs a word, and sums up the run."""

from collections import Counter

from fuzzydn.batch.plan.passed_over import PassedOver
from fuzzydn.batch.records import Record
from fuzzydn.cli.console import counted, printable, say

SAME_NOTE_LIMIT = 20
"""A warning that thousands of files share is shown for this many, then counted."""
MOST_NOTES_COUNTED = 1000
MOST_SUFFIXES_NAMED = 5


def _duration(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    if minutes >= 60:
        return f"{minutes // 60} h {minutes % 60} min"
    return f"{minutes} min {rest} s" if minutes else f"{seconds:.1f} s"


class Tally:
    def __init__(self, debug: bool, passed_over: PassedOver) -> None:
        self._debug, self._passed_over = debug, passed_over
        self._notes: Counter[str] = Counter()
        self._counts: Counter[str] = Counter()

    @property
    def any_failed(self) -> bool:
        return self._counts["failed"] > 0

    def _note(self, label: str, record: Record, text: str) -> None:
        if text in self._notes or len(self._notes) < MOST_NOTES_COUNTED:
            self._notes[text] += 1
        if self._notes[text] <= SAME_NOTE_LIMIT:
            say(f"{label}: {printable(record.input)}: {printable(text)}")

    def add(self, record: Record) -> None:
        left_out = record.status == "skipped" and record.error is not None
        self._counts["left out" if left_out else record.status] += 1
        self._counts["unchanged"] += record.results.get("changed") is False
        if record.status == "failed":
            if self._debug and record.traceback:
                say(record.traceback.rstrip())
            say(f"Error: {printable(record.input)}: {printable(record.error)}")
        elif record.error is not None:
            self._note("Left out", record, record.error)
        for warning in record.warnings:
            self._note("Warning", record, warning)

    def _outcomes(self, planned: int | None) -> str:
        counts = self._counts
        unchanged = f" ({counts['unchanged']:,} unchanged)" if counts["unchanged"] else ""
        parts = [f"{counts['done']:,} done{unchanged}" if planned is None else f"{planned:,} to do"]
        others = {
            "skipped": counts["skipped"] - (planned or 0),
            "left out (unsupported here)": counts["left out"],
            "failed": counts["failed"],
            "passed over": self._passed_over.files.total(),
        }
        return ", ".join(parts + [f"{count:,} {word}" for word, count in others.items() if count])

    def _name_what_was_passed_over(self) -> None:
        folders, files = sorted(self._passed_over.folders), self._passed_over.files
        for folder in folders[:SAME_NOTE_LIMIT]:
            why = (
                "It is a recycle bin, a snapshot or a library. To include it, name it as a SOURCE."
            )
            say(f"Passed over: {printable(folder)}: {why}")
        if len(folders) > SAME_NOTE_LIMIT:
            say(f"The same for {counted(len(folders) - SAME_NOTE_LIMIT, 'more folder')}.")
        if files:
            kinds = sorted(files.items(), key=lambda kind: (-kind[1], kind[0]))
            named = [f"{count:,} {suffix or 'without a suffix'}" for suffix, count in kinds]
            named[MOST_SUFFIXES_NAMED:] = ["and others"] * (len(named) > MOST_SUFFIXES_NAMED)
            say(f"Passed over, as no picture or clip by name: {printable(', '.join(named))}.")

    def _count_the_rest(self) -> None:
        self._name_what_was_passed_over()
        for text, count in self._notes.items():
            if count > SAME_NOTE_LIMIT:
                more = counted(count - SAME_NOTE_LIMIT, "more file")
                say(f"The same for {more} (--json or --report names all): {printable(text)}")

    def close(self, seconds: float, unfinished: int) -> None:
        self._count_the_rest()
        rest = f", {unfinished:,} not finished" if unfinished else ""
        say(f"{self._outcomes(None)}{rest} in {_duration(seconds)}.")

    def close_dry_run(self, planned: int) -> None:
        self._count_the_rest()
        say(f"Dry run: {self._outcomes(planned)}. Nothing was written.")
