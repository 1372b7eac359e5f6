"""What `fuzzydn evaluate` does: pair the files, score each pair, and apply the gates."""

from dataclasses import dataclass, replace

from fuzzydn.batch.io.pictures import read_source
from fuzzydn.batch.job import Job, Task
from fuzzydn.batch.plan.clip_plan import is_pattern, one_clip
from fuzzydn.batch.plan.planner import Plan, plan_inputs
from fuzzydn.batch.plan.sources import CLIPS, PICTURES, as_path, find_sources
from fuzzydn.batch.records import Record
from fuzzydn.batch.scoring.measuring import read_reference, require_reference, undefined_scores
from fuzzydn.batch.scoring.picture_scores import score_pictures
from fuzzydn.batch.tasks.either_kind import is_clip, memory_for
from fuzzydn.errors import FuzzydnError
from fuzzydn.media import formats
from fuzzydn.metrics.gates import Gate
from fuzzydn.metrics.names import DEFAULT_METRICS, FIELDS
from fuzzydn.reports.previews import Previews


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
        for root, name in originals.files:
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
    return Plan(plan.jobs, left_out)


@dataclass(frozen=True)
class EvaluateTask(Task):
    """Without `metrics`, pictures and clips each get their usual ones."""

    metrics: tuple[str, ...] | None = None
    gates: tuple[Gate, ...] = ()
    previews: Previews | None = None
    max_pixels: int | None = None

    def memory(self, job: Job) -> int:
        return memory_for(job.source)

    def _metrics(self, usual: tuple[str, ...]) -> tuple[str, ...]:
        gated = (FIELDS[gate.field].metric for gate in self.gates)
        return tuple(dict.fromkeys((*(self.metrics or usual), *gated)))

    def _score_picture(self, job: Job) -> Record:
        test = read_source(job.source, self.max_pixels)
        clean = read_reference(job, self.max_pixels)
        scores = score_pictures(clean, test, self._metrics(DEFAULT_METRICS))
        record = job.record(results=scores, warnings=undefined_scores(scores))
        if self.previews:
            record.attachments |= self.previews.make(job.name, test, clean=clean)
        return record

    def _score_clip(self, job: Job) -> Record:
        from fuzzydn.batch.scoring.clip_scores import CLIP_METRICS
        from fuzzydn.batch.tasks.clip_evaluate import ClipEvaluateTask

        return ClipEvaluateTask(self._metrics(CLIP_METRICS), self.previews, self.max_pixels)(job)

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
