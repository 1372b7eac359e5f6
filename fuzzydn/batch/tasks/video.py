"""What `fuzzydn video` does to one clip."""

from collections.abc import Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

from fuzzydn.batch import control
from fuzzydn.batch.io.clips import ClipFiles, check_source, mask_frame, run_frames
from fuzzydn.batch.io.numbered_output import has_numbered_output
from fuzzydn.batch.job import STREAM, Job, Task, explain
from fuzzydn.batch.parts import store
from fuzzydn.batch.parts.division import Division, divide
from fuzzydn.batch.parts.identity import key_of
from fuzzydn.batch.parts.making import Maker
from fuzzydn.batch.parts.store import Receipt, Store
from fuzzydn.batch.parts.summary import attachments_of, parameters_of
from fuzzydn.batch.records import Record
from fuzzydn.batch.tasks.filtering import Filtered, Output, Tally, filtered
from fuzzydn.errors import FuzzydnError
from fuzzydn.media.readback.refusals import Refused
from fuzzydn.media.video.clip import WHOLE, Clip, ClipReader, CutShort, Window
from fuzzydn.media.video.codecs import USUAL_ENCODING, Encoding
from fuzzydn.methods.recipe import Recipe
from fuzzydn.methods.video import VideoFilter

if TYPE_CHECKING:
    from fuzzydn.batch.scoring.measuring import Measuring

FRAMES_AT_PEAK = 400
"""An allowance for a clip in work, in decoded frames: half for the filter, half for the codecs."""
_OTHER_PARTS = (
    "Parts from other settings or another source lay beside the output, and were not used."
)


def _is_between_files(job: Job) -> bool:
    return job.output is not None and STREAM not in (job.source, job.output)


def _total(receipts: Sequence[Receipt]) -> Tally:
    filled = [receipt for receipt in receipts if receipt.frames]
    times = Fraction(filled[0].first), Fraction(filled[-1].last)
    return Tally(sum(r.frames for r in filled), *times, any(r.changed for r in filled))


@dataclass(frozen=True)
class VideoTask(Task):
    """`rate` is for numbered frames. With `only_part`, it makes that part and no output."""

    recipe: Recipe
    encoding: Encoding = USUAL_ENCODING
    window: Window = WHOLE
    before_and_after: bool = False
    rate: Fraction | None = None
    max_pixels: int | None = None
    measuring: "Measuring | None" = None
    only_part: tuple[Division, int] | None = None

    concurrent: ClassVar[bool] = False

    @property
    def method(self) -> str:
        return self.recipe.name

    @property
    def _output(self) -> Output:
        return Output(self.encoding, self.before_and_after)

    def _files(self, job: Job) -> ClipFiles:
        return ClipFiles(job, self.window, self.max_pixels, self.rate)

    def memory(self, job: Job) -> int:
        with self._files(job).read() as reader:
            return FRAMES_AT_PEAK * reader.clip.frame_bytes

    def _store(self, job: Job) -> Store:
        assert job.output is not None
        settings = self.recipe, self._output, self.window, self.rate, job.in_place
        return Store(job.output, key_of(job.source, settings), private=job.in_place)

    def _division(self, job: Job, clip: Clip) -> Division | None:
        # A reference and a motion mask run beside the whole clip, frame by frame.
        is_divisible = _is_between_files(job) and not (job.reference or job.mask)
        return divide(clip, self.window) if is_divisible else None

    def kept_work(self, job: Job) -> Path | None:
        with suppress(OSError):
            if job.output and _is_between_files(job) and store.folder_for(job.output).is_dir():
                parts = self._store(job)
                return parts.folder if parts.count() else None
        return None

    def is_written(self, job: Job) -> bool:
        is_there = super().is_written(job) or has_numbered_output(job, self.window == WHOLE)
        # With parts beside it, the output is an older one, which this very job was replacing.
        return is_there and not self.kept_work(job)

    def pieces(self, job: Job) -> list[Task]:
        with self._files(job).read() as reader:
            division = self._division(job, reader.clip)
        indices = range(division.count) if division else ()
        return [replace(self, only_part=(division, index)) for index in indices if division]

    def _copy(self, files: ClipFiles, reader: ClipReader, tally: Tally) -> list[str] | None:
        """A clip that needed nothing is not encoded again, unless the user has said how to."""
        is_plain = self._output == Output(USUAL_ENCODING, False) and self.window == WHOLE
        if tally.changed or reader.damaged or not is_plain:
            return None
        # What a reader has to warn of, another container may not survive.
        return files.copy(
            reader.clip, tally.frames, tally.last - tally.first, bool(reader.warnings)
        )

    def _at_once(self, job: Job, files: ClipFiles, reader: ClipReader) -> Record:
        clip, arranged = self._output.arrangement(reader.clip)
        tally, mismatch, copied = Tally(), [], None
        with ExitStack() as stack:
            scores = None
            if self.measuring:
                scores = stack.enter_context(self.measuring.of_clip(job, reader, self.window))
            writer = stack.enter_context(files.write(clip, self.encoding))
            # Finished first: `--skip-existing` takes the output as proof of both.
            with files.write_mask(reader.clip) as masks:
                video_filter = VideoFilter(self.recipe, reader.clip.layout, masks is not None)

                def write(result: Filtered) -> None:
                    if scores:
                        scores.add(result.source.planes, result.planes)
                    if masks and result.motion is not None:
                        masks.write(mask_frame(result.motion, result.source))
                    writer.write(arranged(result))
                    tally.add(result)

                peak = reader.clip.sensor_peak
                run_frames(job, reader, lambda read: filtered(video_filter, read, peak), write)
            # A reference of the wrong length is no reason to throw the result away.
            if scores and (length := scores.mismatch()):
                mismatch.append(
                    f"The reference is {length}; the first {scores.scored:,} frames were scored."
                )
            if (copied := self._copy(files, reader, tally)) is not None:
                files.abandon()
        warnings = [*reader.warnings, *writer.warnings] if copied is None else copied
        record = job.record(
            method=self.method,
            parameters=video_filter.parameters,
            warnings=[*warnings, *video_filter.warnings, *files.warnings, *mismatch],
            results={"frames": tally.frames, "changed": tally.changed},
        )
        if scores:
            scores.add_to(record, job.name)
        return record

    def _maker(self, job: Job, files: ClipFiles, division: Division) -> Maker:
        parts = self._store(job)
        return Maker(job, files, division, parts, self.recipe, self._output, self.measuring)

    def _join(self, maker: Maker, reader: ClipReader, receipts: list[Receipt]) -> Record:
        job, files, parts, tally = maker.job, maker.files, maker.store, _total(receipts)
        if self._store(job).key != parts.key:
            parts.clear_own()
            raise FuzzydnError(
                "Another program changed it while it was filtered. Run again once that program"
                " has finished."
            )
        reader.damaged = any(receipt.damaged for receipt in receipts)
        reader.excused = set(receipts[0].excused)
        reader.warnings = [text for receipt in receipts for text in receipt.reading_warnings]
        check_source(job, reader, tally.frames)
        if (warnings := self._copy(files, reader, tally)) is None:
            clip, _ = self._output.arrangement(reader.clip)
            filled = [parts.part(receipt) for receipt in receipts if receipt.frames]
            joined = files.join(clip, self.encoding, filled, parts.frame_notes(len(receipts)))
            warnings = reader.warnings + joined
            warnings += [text for receipt in receipts for text in receipt.writing_warnings]
        warnings += (
            receipts[0].filter_warnings + files.warnings + [_OTHER_PARTS] * parts.has_others()
        )
        return job.record(
            method=self.method,
            parameters=parameters_of(receipts),
            warnings=list(dict.fromkeys(warnings)),
            results={"frames": tally.frames, "changed": tally.changed},
            attachments=attachments_of(receipts) if self.measuring else {},
        )

    def _in_parts(self, maker: Maker, reader: ClipReader) -> Record:
        parts = maker.store
        try:
            return self._join(maker, reader, maker.make_all(reader))
        except Exception as error:
            # The same parts would be refused again.
            if isinstance(error, CutShort | Refused) and not control.cancelled():
                parts.clear_own()
            if not (finished := parts.count()):
                parts.clear_own()
                raise
            again = "" if maker.job.in_place else " with --skip-existing"
            raise FuzzydnError(
                f"{explain(error)} {finished:,} of its {maker.division.count:,} parts are finished,"
                f" in {parts.folder}; the same command{again} goes on from them."
            ) from error

    def __call__(self, job: Job) -> Record:
        files = self._files(job)
        if self.only_part:
            self._maker(job, files, self.only_part[0]).make_one(self.only_part[1])
            return job.record()
        with files.read() as reader:
            if division := self._division(job, reader.clip):
                record = self._in_parts(self._maker(job, files, division), reader)
            else:
                record = self._at_once(job, files, reader)
        if job.output and job.output != STREAM:
            store.clear(job.output)
        return record
