"""Makes the parts that a clip still lacks."""

from collections.abc import Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from fuzzydn.batch import control
from fuzzydn.batch.io.clips import ClipFiles, blaming_source
from fuzzydn.batch.job import Job
from fuzzydn.batch.parts.division import Division
from fuzzydn.batch.parts.feed import Feed
from fuzzydn.batch.parts.store import Receipt, Store
from fuzzydn.batch.tasks.filtering import Filtered, Output, Tally, filtered
from fuzzydn.media.video.clip import Clip, ClipReader, ClipWriter, NoFramesThere, TimedFrame
from fuzzydn.media.video.files import create_clip
from fuzzydn.media.video.overlap import ahead
from fuzzydn.media.video.pattern import Pattern
from fuzzydn.methods.recipe import Recipe
from fuzzydn.methods.video import VideoFilter

if TYPE_CHECKING:
    from fuzzydn.batch.scoring.measuring import Measuring


class _End(NamedTuple):
    """Follows the frames of a part. `successor` is the next one, if that is finished and fits."""

    video_filter: VideoFilter
    tail: int
    is_last: bool
    successor: Receipt | None


class _Misplaced(Exception):
    """A seek gave other frames than reading on would have."""


@dataclass
class Maker:
    job: Job
    files: ClipFiles
    division: Division
    store: Store
    recipe: Recipe
    output: Output
    measuring: "Measuring | None"
    _done: int = 0

    def _fitting(self, index: int, lead: int | None) -> Receipt | None:
        receipt = self.store.finished(index)
        return receipt if receipt and lead in (None, receipt.lead) else None

    def _results(self, feed: Feed, clip: Clip, only_one: bool) -> Iterator[Filtered | _End]:
        while True:
            video_filter = VideoFilter(self.recipe, clip.layout)
            with closing(filtered(video_filter, feed.frames(), clip.sensor_peak)) as results:
                for result in results:
                    if not feed.comes_before(result.source, feed.index + 1):
                        break
                    if not feed.comes_before(result.source, feed.index):
                        yield result
            feed.advance()
            tail, goes_on = feed.junction()
            successor = self._fitting(feed.index, tail) if goes_on and not only_one else None
            yield _End(video_filter, tail, not goes_on, successor)
            if only_one or successor or not goes_on:
                return

    def _writer(self, path: Path, clip: Clip) -> ClipWriter:
        assert self.job.output is not None
        if pattern := Pattern.of(self.job.output):
            from fuzzydn.media.video.numbered import numbered_writer

            path.mkdir()
            return numbered_writer(path, pattern.suffix, clip)
        return create_clip(path, clip, self.output.encoding, as_part=True)

    def _write(
        self, index: int, lead: int, reader: ClipReader, results: Iterator[Filtered | _End]
    ) -> tuple[Receipt, Receipt | None]:
        """Take one part's share of `results`. Gives its receipt, and its successor's."""
        assert self.job.output is not None
        receipt, tally = Receipt(lead), Tally()
        saved: list[Any] = []
        clip, arranged = self.output.arrangement(reader.clip)
        suffix = "" if Pattern.of(self.job.output) else self.job.output.suffix.lower()
        with self.store.new_part(index, suffix, receipt, saved) as path, ExitStack() as stack:
            scores = None
            if self.measuring:
                previews = (
                    self.measuring.previews if index == (self.division.count - 1) // 2 else None
                )
                measuring = replace(self.measuring, previews=previews)
                scores = stack.enter_context(measuring.of_clip(self.job, reader))
            notes = stack.enter_context(self.files.frame_notes(clip))
            writer = self._writer(path, clip)
            with notes.watching(writer) if notes else writer as watched:
                while not isinstance(result := next(results), _End):
                    control.check_cancelled()
                    watched.write(arranged(result))
                    tally.add(result)
                    receipt.numbers += _number_of(result.source)
                    if scores:
                        scores.add(result.source.planes, result.planes)
                    self._show(1)
            saved += notes.saved() if notes else []
            if not result.is_last:
                reader.take_stock()
            receipt.tail, receipt.is_last = result.tail, result.is_last
            receipt.frames, receipt.changed = tally.frames, tally.changed
            receipt.first, receipt.last = str(tally.first), str(tally.last)
            receipt.damaged, receipt.reading_warnings = reader.damaged, list(reader.warnings)
            receipt.excused = sorted(reader.excused)
            receipt.parameters = result.video_filter.parameters
            receipt.filter_warnings = list(result.video_filter.warnings)
            receipt.writing_warnings = writer.warnings
            if scores:
                scores.add_to(record := self.job.record(), self.job.name)
                receipt.figures = record.attachments.get("per_frame", {})
                receipt.preview = record.attachments.get("preview")
        return receipt, result.successor

    def _show(self, more: int) -> None:
        self._done += more
        control.show_part(self.job.name, self._done, max(self._done, self.division.frames))

    def _stretch(
        self, reader: ClipReader, index: int, lead: int | None, only_one: bool = False
    ) -> list[Receipt]:
        """From the part of `index` to the end, or to one that is finished already."""
        receipts: list[Receipt] = []
        with ahead(blaming_source(reader)) as frames:
            feed = Feed(frames, reader.clip, self.division, index)
            found, _ = feed.junction()
            if lead not in (None, found):
                raise _Misplaced
            with ahead(self._results(feed, reader.clip, only_one)) as results:
                while True:
                    receipt, successor = self._write(index + len(receipts), found, reader, results)
                    receipts.append(receipt)
                    if successor:
                        self._show(successor.frames)
                        return [*receipts, successor]
                    if only_one or receipt.is_last:
                        return receipts
                    found = receipt.tail

    def make_one(self, index: int) -> None:
        """Whether it fits its neighbours shows only in `make_all`."""
        if not self.store.finished(index):
            with self.files.read(self.division.from_run_up(index)) as reader:
                self._stretch(reader, index, None, only_one=True)

    def _from(self, index: int, lead: int | None) -> list[Receipt]:
        try:
            with self.files.read(self.division.from_run_up(index)) as reader:
                return self._stretch(reader, index, lead)
        except (_Misplaced, NoFramesThere):
            # Without an index, or with a clock that jumps, only reading all of it is exact.
            with self.files.read() as reader:
                return self._stretch(reader, index, None)

    def make_all(self, reader: ClipReader) -> list[Receipt]:
        """`reader` is at the start, and has not been read."""
        receipts: list[Receipt] = []
        while not (receipts and receipts[-1].is_last):
            lead = receipts[-1].tail if receipts else None
            if receipt := self._fitting(len(receipts), lead):
                receipts.append(receipt)
                self._show(receipt.frames)
            elif receipts:
                reader.close()
                receipts += self._from(len(receipts), lead)
            else:
                receipts += self._stretch(reader, 0, None)
        reader.close()  # Windows replaces no file that is open.
        return receipts


def _number_of(frame: TimedFrame) -> list[int]:
    """Of a frame that is a numbered file."""
    return [frame.origin.number] if hasattr(frame.origin, "number") else []
