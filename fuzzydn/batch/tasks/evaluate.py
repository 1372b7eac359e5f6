"""What `fuzzydn evaluate` does: pair the files, score each pair, and apply the gates."""

from dataclasses import dataclass, replace

from fuzzydn.batch.io.clips import read_clip, run_frames
from fuzzydn.batch.io.pictures import read_source
from fuzzydn.batch.job import Job, Task
from fuzzydn.batch.plan.jobs import LazyJobs, Plan
from fuzzydn.batch.plan.planner import plan_inputs
from fuzzydn.batch.plan.sources import CLIPS, PICTURES, as_path, find_sources, is_pattern, one_clip
from fuzzydn.batch.records import Record
from fuzzydn.batch.scoring.measuring import Measuring
from fuzzydn.batch.scoring.references import require_reference
from fuzzydn.batch.tasks.either_kind import is_clip, memory_for
from fuzzydn.errors import FuzzydnError
from fuzzydn.media import formats
from fuzzydn.media.video.clip import TimedFrame
from fuzzydn.metrics.gates import Gate


def plan_pairs(clean: str, test: str, gated: bool) -> Plan:
    """A job for each file under test, and a failed record for each clean file that has none.

    Under a gate, a file that cannot be scored fails too, rather than being left out.
    """
    if is_pattern(clean) or is_pattern(test):
        return Plan([Job(one_clip(test), None, as_path(test).name, one_clip(clean))])
    plan = plan_inputs([test], PICTURES + CLIPS, references=clean)
    left_out = [replace(record, status="failed") if gated else record for record in plan.left_out]
    clean_folder, test_folder = as_path(clean), as_path(test)
    if clean_folder.is_dir() and test_folder.is_dir():
        paired = {job.reference for job in plan.jobs}
        originals = find_sources([clean_folder], PICTURES + CLIPS, avoid=[test_folder])
        required = [file for file in originals.files if not originals.is_optional(file)]
        for root, name in required or originals.files:
            if root / name not in paired:
                error = (
                    f"It is missing: {root / name} has no partner to score. Files are paired by"
                    " their path below the folder; only the extension may differ."
                )
                results = {"reference": str(root / name)}
                left_out.append(
                    Record(str(test_folder / name), status="failed", error=error, results=results)
                )
        left_out += [record for record in originals.left_out if record.status == "failed"]
    if gated:
        jobs = plan.jobs
        plan = replace(
            plan, jobs=LazyJobs(len(jobs), lambda: (replace(job, optional=False) for job in jobs))
        )
    return replace(plan, left_out=left_out)


def _lengths_differ(which: str) -> FuzzydnError:
    return FuzzydnError(
        f"The numbers of frames differ: the clean clip is {which}. Check that they belong together."
    )


@dataclass(frozen=True)
class EvaluateTask(Task):
    """The job's source is under test, and its reference is clean. Frames pair up by their order."""

    measuring: Measuring
    gates: tuple[Gate, ...] = ()

    def memory(self, job: Job) -> int:
        return memory_for(job.source)

    def _score_picture(self, job: Job) -> Record:
        return self.measuring.of_picture(job, read_source(job.source, self.measuring.max_pixels))

    def _score_clip(self, job: Job) -> Record:
        with (
            read_clip(job.source, max_pixels=self.measuring.max_pixels) as reader,
            self.measuring.of_clip(job, reader) as scores,
        ):

            def add(frame: TimedFrame) -> None:
                scores.add(frame.planes)
                if scores.scored < scores.frames:
                    raise _lengths_differ("shorter")

            count = run_frames(job, reader, iter, add)
            if length := scores.mismatch():
                raise _lengths_differ(length)
        record = job.record(warnings=reader.warnings, results={"frames": count})
        scores.add_to(record, job.name)
        return record

    def __call__(self, job: Job) -> Record:
        assert job.reference is not None
        if not is_pattern(job.reference):
            require_reference(job)
        pair = (job.source, job.reference)
        clips = [path for path in pair if is_clip(path)]
        if clips and any(formats.kind_of(path) == "picture" for path in {*pair} - {*clips}):
            raise FuzzydnError(
                f"It is paired with {job.reference}, but one is a clip and the other a picture."
                " Check that they belong together."
            )
        record = self._score_clip(job) if clips else self._score_picture(job)
        record.results = {"reference": str(job.reference), **record.results}
        if complaints := [text for gate in self.gates if (text := gate.complaint(record.results))]:
            record.status, record.error = "failed", " ".join(complaints)
        return record
