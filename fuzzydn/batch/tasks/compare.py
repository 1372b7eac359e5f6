"""What `fuzzydn compare` does to one clean picture: every noise, seed and method."""

import time
import traceback
from dataclasses import dataclass, replace
from itertools import product
from typing import ClassVar

from numba.core import event

from fuzzydn.batch import control
from fuzzydn.batch.io.pictures import read_source
from fuzzydn.batch.job import Job, Task, explain
from fuzzydn.batch.records import Record
from fuzzydn.batch.scoring.picture_scores import score_pictures
from fuzzydn.batch.tasks.noising import noisy_picture
from fuzzydn.media.picture import Picture
from fuzzydn.methods.apply import Denoised, apply_recipe, merge_estimates
from fuzzydn.methods.recipe import Recipe
from fuzzydn.noise.kinds import Noise, describe
from fuzzydn.noise.models import generator_for
from fuzzydn.reports.previews import Previews
from fuzzydn.reports.summary import NOISY

MOST_TIMINGS = 3
ENOUGH_SECONDS = 0.1
"""A run shorter than this is repeated, because one hiccup of the machine would dominate it."""


def timed_filter(noisy: Picture, recipe: Recipe) -> tuple[list[Denoised], float]:
    """The filtered pages, and the best time of the runs that loaded and compiled nothing."""
    timings: list[float] = []
    for _ in range(MOST_TIMINGS + 1):
        # Numba takes this lock both to compile a kernel and to load one from the cache.
        with event.install_recorder("numba:compiler_lock") as loading:
            start = time.perf_counter()
            pages = [
                apply_recipe(page, recipe, noisy.layout_of(index))
                for index, page in enumerate(noisy.pages)
            ]
            seconds = time.perf_counter() - start
        timings += [] if loading.buffer else [seconds]
        if len(timings) == MOST_TIMINGS or sum(timings) > ENOUGH_SECONDS:
            break
    return pages, min(timings, default=seconds)


@dataclass(frozen=True)
class CompareTask(Task):
    """Only the first seed's rows get previews: the others would look the same."""

    noises: tuple[tuple[Noise, ...], ...]
    recipes: tuple[Recipe, ...]
    seeds: range
    metrics: tuple[str, ...]
    previews: Previews | None = None
    max_pixels: int | None = None

    concurrent: ClassVar[bool] = False
    """A timed method has the machine to itself."""

    def _fill(
        self, record: Record, job: Job, clean: Picture, noisy: Picture, recipe: Recipe | None
    ) -> None:
        filtered = None
        if recipe is not None:
            pages, record.seconds = timed_filter(noisy, recipe)
            filtered = replace(noisy, pages=[page.image for page in pages])
            record.parameters = merge_estimates([page.parameters for page in pages])
            record.warnings = list(dict.fromkeys(text for page in pages for text in page.warnings))
        record.results |= score_pictures(clean, filtered or noisy, self.metrics)
        if self.previews and record.results["seed"] == self.seeds[0]:
            record.attachments |= self.previews.make(
                job.name, noisy, filtered, clean, same_places=True
            )

    def __call__(self, job: Job) -> list[Record]:
        clean = read_source(job.source, self.max_pixels)
        records: list[Record] = []
        total = len(self.noises) * len(self.seeds) * (1 + len(self.recipes))
        for noises, seed in product(self.noises, self.seeds):
            noisy, _ = noisy_picture(clean, noises, generator_for(seed, job.name))
            for recipe in (None, *self.recipes):
                control.check_cancelled()
                control.show_part(job.name, len(records), total)
                results = {"noise": describe(noises), "seed": seed}
                record = job.record(method=recipe.name if recipe else NOISY, results=results)
                try:
                    self._fill(record, job, clean, noisy, recipe)
                except Exception as error:
                    if recipe is None:
                        raise
                    record.status, record.traceback = "failed", traceback.format_exc()
                    record.error = f"{recipe.name} on {describe(noises)}: {explain(error)}"
                records.append(record)
        return records
