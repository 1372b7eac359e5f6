"""What `fuzzydn denoise` does to one picture."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from fuzzydn.batch import control
from fuzzydn.batch.io.pictures import PictureFiles, asked_format, working_memory
from fuzzydn.batch.job import Job, Task
from fuzzydn.batch.records import Record
from fuzzydn.kernels.threads import parallel_map
from fuzzydn.media.picture import Picture
from fuzzydn.methods.apply import apply_recipe, merge_estimates
from fuzzydn.methods.mosaic import with_pattern
from fuzzydn.methods.recipe import Recipe

if TYPE_CHECKING:
    from fuzzydn.batch.scoring.measuring import Measuring


@dataclass(frozen=True)
class _Page:
    changed: bool
    parameters: dict[str, Any]
    warnings: tuple[str, ...]
    mask: Any = None


@dataclass(frozen=True)
class DenoiseTask(Task):
    recipe: Recipe
    format: str | None = None
    quality: int | None = None
    max_pixels: int | None = None
    measuring: "Measuring | None" = None
    bayer: str | None = None

    @property
    def method(self) -> str:
        return self.recipe.name

    def memory(self, job: Job) -> int:
        return working_memory(job.source)

    def _filter(self, picture: Picture, job: Job) -> list[_Page]:
        """Replace each page as soon as it is done, so that no noisy page outlives its filter."""
        finished = []

        def filter_page(index: int) -> _Page:
            control.check_cancelled()
            layout = with_pattern(picture.layout_of(index), self.bayer)
            denoised = apply_recipe(picture.pages[index], self.recipe, layout)
            mask = None
            if job.mask:
                from fuzzydn.batch.io.masks import change_mask

                mask = change_mask(picture.pages[index], denoised.image, layout)
            picture.pages[index] = denoised.image
            finished.append(index)
            if len(picture.pages) > 1:
                control.show_part(job.name, len(finished), len(picture.pages))
            return _Page(denoised.changed, denoised.parameters, denoised.warnings, mask)

        return parallel_map(filter_page, range(len(picture.pages)))

    def __call__(self, job: Job) -> Record:
        files = PictureFiles(job, self.max_pixels)
        picture = files.read()
        before = replace(picture, pages=list(picture.pages)) if self.measuring else None
        pages = self._filter(picture, job)
        changed = any(page.changed for page in pages)
        record = job.record(
            method=self.method,
            parameters=merge_estimates([page.parameters for page in pages]),
            warnings=list(dict.fromkeys(text for page in pages for text in page.warnings)),
            results={"changed": changed},
        )
        control.check_cancelled()
        # The output comes last: `--skip-existing` takes it as proof that all else is there.
        if job.mask:
            from fuzzydn.batch.io.masks import write_masks

            write_masks([page.mask for page in pages], picture, job)
        converts = asked_format(job, picture, self.format) not in (None, picture.format)
        if changed or converts or self.quality is not None:
            record.warnings += files.write(picture, self.quality, self.format)
        else:
            record.warnings += files.copy()
        if self.measuring and before:
            self.measuring.add_to(record, job, before, picture)
        return record
