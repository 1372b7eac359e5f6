"""`auto` on one frame: find motion, repair impulses, measure grain, remove dirt, merge frames."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from fuzzydn.kernels.threads import parallel_map
from fuzzydn.kernels.words import Words
from fuzzydn.layout import Frame, FrameLayout
from fuzzydn.methods.auto.settings import Settings
from fuzzydn.methods.auto.video import grain, samples
from fuzzydn.methods.auto.video.blobs import REACH
from fuzzydn.methods.auto.video.blocks import Lattice, Source
from fuzzydn.methods.auto.video.canvas import Coding, bands, mirror_rim
from fuzzydn.methods.auto.video.compressed.passes import Restoring
from fuzzydn.methods.auto.video.compressed.watch import CodecWatch
from fuzzydn.methods.auto.video.dirt import DirtFinder, Scene, paint_over
from fuzzydn.methods.auto.video.efforts import effort_for
from fuzzydn.methods.auto.video.exposure import SAME, Exposure, find_exposure
from fuzzydn.methods.auto.video.fast_objects import Trio
from fuzzydn.methods.auto.video.held_frame import TO_OPPONENT, HeldFrame
from fuzzydn.methods.auto.video.impulses import Impulses, Neighbour, restore
from fuzzydn.methods.auto.video.motion import Grid, Search, Vectors, cell_for
from fuzzydn.methods.auto.video.plane_filter import Passes, PlaneFilter
from fuzzydn.methods.auto.video.raw.noise import FAINT, PLAIN, noise_for
from fuzzydn.methods.auto.video.rendering import Rendering

LEAST_STEPS = 0.45
"""Noise under this many steps of the stored samples is little more than their rounding."""
CLEAN_STEPS = 0.9
"""Up to this many, the judge may still call a clip clean that no codec has touched."""
LEAST_WORDS = 0.01
CUT_BLOCKS = 256
GRAIN_BLOCKS = 1024
PIXELS_PER_BLOCK = 16
SETTLING = 3
"""Measurements that are made in a row after a cut, whatever the effort."""
FRESH_UNEVENNESS = 1.1
"""Of the noise from block to block. A codec that copies some blocks makes it more uneven."""
STEADY_PERIOD = 3
"""Frames between measurements of such noise, which does not pulse as a codec's does."""
JUDGING_PERIOD = 4
"""Frames between the judge's looks: its verdict changes slowly."""
MOST_CODEC_SIGMA = 15.0
"""Levels. The networks know no heavier grain, and a codec hides little of it."""


@dataclass(frozen=True)
class Link:
    """A nearby frame, the vectors to it, whether a cut lies between, and the usual change."""

    frame: HeldFrame
    vectors: Vectors
    cut: bool
    change: float
    exposures: list[Exposure]

    def source(self, index: int, canvas: Words) -> Source:
        return Source(canvas, self.vectors, self.exposures[index] if self.exposures else SAME)


class Cleaner:
    """Cleans the frames of one clip, in order."""

    def __init__(self, like: Frame, settings: Settings, layout: FrameLayout) -> None:
        self._settings, self._kind = settings, layout.kind
        self._effort = effort_for(settings.effort, like[0].shape)
        self.coding = Coding.of(like[0].dtype, layout.peak)
        height, width = like[0].shape
        cell = cell_for(height, width, self._effort.largest_cell)
        self._planes = [
            PlaneFilter(
                plane.shape,
                Grid(len(plane) / height, plane.shape[1] / width, cell),
                self._effort.lattices,
            )
            for plane in like
        ]
        self._dirt = DirtFinder(height, width, bool(settings.impulses))
        self._codec = CodecWatch(self.coding, self._planes[0].grid)
        self._judged = False
        self._most_blocks = max(height * width // PIXELS_PER_BLOCK, 1)
        rgb = layout.kind == "rgb"
        self._rgb = [np.zeros_like(plane.result) for plane in self._planes if rgb]
        # Words of deviation in each working plane for one level of noise in the stored ones.
        gains = np.linalg.norm(TO_OPPONENT[:, :3], axis=1) if rgb else np.ones(len(like))
        self._units = [self.coding.unit * float(gain) for gain in gains]
        self._turn, self._change = 0, 0.0
        self._last_vectors: Vectors | None = None
        self._rendering: Rendering | None = None

    @property
    def sigmas(self) -> list[float]:
        """The grain of each plane now, in levels."""
        first, *others = measured = self._changing_sigmas()
        if self._is_clean():
            return [0.0] * len(measured)
        hidden = min(self._codec.verdict[2:]) if self._compressed else 0.0
        return [max(first, float(np.expm1(hidden))), *others]

    @property
    def _compressed(self) -> bool:
        return self._judged and self._codec.compressed and not self._is_fresh(0)

    def _is_fresh(self, index: int) -> bool:
        """Noise that is plainly new in every block is measured better than it is judged."""
        even = self._planes[index].tracker.grain.unevenness < FRESH_UNEVENNESS
        return even and self._changing_sigmas()[index] > PLAIN

    def _is_clean(self) -> bool:
        """A codec's own faults are not noise, and removing them would cost another encoding."""
        codec, settings = self._codec, self._settings
        if codec.noisy or settings.grain or not self._judged:
            return False
        first, *others = self._changing_sigmas()
        if not codec.compressed:
            return max([first, *others]) * self.coding.unit < CLEAN_STEPS * self.coding.step
        # The judge sees only the first plane.
        return first < PLAIN and max(others, default=0) < FAINT

    def _changing_sigmas(self) -> list[float]:
        pairs = zip(self._planes, self._units, strict=True)
        return [float(np.sqrt(plane.tracker.grain.variance)) / unit for plane, unit in pairs]

    @property
    def grain_kind(self) -> str:
        return self._planes[0].tracker.grain.kind

    def clean(
        self, frame: HeldFrame, before: HeldFrame | None, ahead: list[HeldFrame]
    ) -> Rendering:
        """There must be a frame `before` or one `ahead`."""
        self._turn += 1
        links = self._links(frame, before, ahead)
        following = links[1:] if before else links
        past = links[0] if before and not links[0].cut else None
        future = following[: next((k for k, link in enumerate(following) if link.cut), None)]
        self._repair_impulses(frame, past or links[0], future[0] if future else links[-1])
        # The frame ahead shows a change of noise sooner, but still has some of its impulses.
        choices = [past, *future] if any(frame.impulses) else [*future, past]
        self._measure_grain(frame, next(filter(None, choices), links[-1]), after_cut=past is None)
        sides = [link for link in (past, *future[:1]) if link]
        self._judge(frame, sides)
        # Without links ahead, every frame would pass for the end of a shot.
        if sides and (self._effort.ahead or self._settings.impulses or len(sides) == 2):
            self._remove_dirt(frame, sides[0], sides[-1])
        return self._remove_grain(frame, past, future[: self._effort.ahead])

    def _links(
        self, frame: HeldFrame, before: HeldFrame | None, ahead: list[HeldFrame]
    ) -> list[Link]:
        """An effort that merges no frame ahead looks there only for impulses and after a cut."""
        looks_ahead = self._effort.ahead or self._settings.impulses or any(frame.impulses)
        link_ahead = partial(self._link_ahead, frame)
        links = parallel_map(link_ahead, ahead) if looks_ahead or not before else []
        if not before:
            return links
        past = self._link_back(frame, before)
        return [past, *(map(link_ahead, ahead) if past.cut and not looks_ahead else links)]

    def _sample(
        self, frame: HeldFrame, other: HeldFrame, vectors: Vectors, index: int, count: int
    ) -> samples.Sample:
        canvases, grid = (frame.work[index], other.work[index]), self._planes[index].grid
        count = min(count, self._most_blocks)
        return samples.take_sample(*canvases, vectors, grid, self._turn, count)

    def _finish_merging(self) -> None:
        if self._rendering:
            self._rendering.finish_merging()

    def _search(self) -> Search:
        return Search(self._effort.largest_cell, self._planes[0].tracker.grain.coarseness)

    def _link_ahead(self, frame: HeldFrame, other: HeldFrame) -> Link:
        vectors = self._search().through(frame.pyramid, other.pyramid).vectors
        return self._link(frame, other, vectors, other.work if self._effort.ahead else [])

    def _link_back(self, frame: HeldFrame, before: HeldFrame) -> Link:
        """The running mean is what will be moved, and it has less noise to mislead the search.

        Without blocks, waiting for it would be much of the time, and the search much of the work:
        the frame before stands in for it, and every second frame reuses the vectors.
        """
        vectors, search = self._last_vectors if self._turn % 2 else None, self._search()
        if vectors is None:
            search = search.through(frame.pyramid[1:], before.pyramid[1:])
        means = before.work
        if self._effort.lattices:
            self._finish_merging()
            means = [plane.past(own) for plane, own in zip(self._planes, means, strict=True)]
        if vectors is None:
            vectors = search.through(frame.work[:1], means[:1]).vectors
        link = self._link(frame, before, vectors, means)
        if not self._effort.lattices:
            self._last_vectors = None if link.cut else vectors
        return link

    def _link(
        self, frame: HeldFrame, other: HeldFrame, vectors: Vectors, merged: list[Words]
    ) -> Link:
        """`merged` are the canvases that stand for `other` in merging, if it takes part."""
        sample, unit = self._sample(frame, other, vectors, 0, CUT_BLOCKS), self.coding.unit
        exposures = [
            find_exposure(frame.work[index], canvas, vectors, self._planes[index].grid, self._turn)
            for index, canvas in enumerate(merged)
        ]
        cut = samples.is_cut(sample, unit, self._planes[0].tracker.grain.coarse_variance)
        return Link(other, vectors, cut, samples.usual_change(sample, unit), exposures)

    def _repair_impulses(self, frame: HeldFrame, first: Link, second: Link) -> None:
        for index, found in enumerate(frame.impulses):
            if found:
                if first is second and found.dark >= 0:
                    # One other frame agrees with a fixed value by chance too often.
                    found = found._replace(alike=-1.0)
                neighbours = tuple(
                    Neighbour(
                        link.frame.raw[index],
                        link.frame.planes[index],
                        link.vectors,
                        float(not link.cut),
                    )
                    for link in (first, second)
                )
                self._restore(frame, index, neighbours, found)
        if any(frame.impulses):
            frame.refresh()

    def _restore(
        self, frame: HeldFrame, index: int, neighbours: tuple[Neighbour, ...], found: Impulses
    ) -> None:
        plane = self._planes[index]
        for _ in range(self._effort.impulse_rounds + (found.density > 0.15)):
            out = frame.spare(index)
            canvases = (frame.raw[index], frame.planes[index], out)
            parallel_map(
                partial(restore, *canvases, neighbours, plane.grid, found), bands(plane.height)
            )
            mirror_rim(out)
            frame.planes[index] = out

    def _measure_grain(self, frame: HeldFrame, link: Link, after_cut: bool) -> None:
        trackers = [plane.tracker for plane in self._planes]
        if self._settings.sigma is not None:
            for tracker, unit in zip(trackers, self._units, strict=True):
                tracker.grain = grain.Grain.white((self._settings.sigma * unit) ** 2)
            return
        if after_cut:
            for tracker in trackers:
                tracker.measurements = 0
        settled = trackers[0].measurements >= SETTLING and 0.5 < self._change / link.change < 2
        period = max(self._effort.period, STEADY_PERIOD if self._is_fresh(0) else 1)
        if settled and self._turn % period:
            return
        self._change = link.change
        taken = parallel_map(
            lambda index: self._sample(frame, link.frame, link.vectors, index, GRAIN_BLOCKS),
            range(len(trackers)),
        )
        usable = samples.in_picture(taken[0], self.coding.unit, self.coding.zero)
        for tracker, sample in zip(trackers, taken, strict=True):
            tracker.update(grain.measure(sample, usable))

    def _judge(self, frame: HeldFrame, sides: list[Link]) -> None:
        usual = self._settings.sigma is None and not any(frame.impulses)
        usual = usual and self._changing_sigmas()[0] < MOST_CODEC_SIGMA
        if usual and sides:
            sources = [link.source(0, link.frame.work[0]) for link in sides]
            due = self._turn % max(JUDGING_PERIOD, self._effort.period) == 0
            self._codec.look(frame.work[0], sources, due)
        self._judged = usual and self._codec.has_looked

    def _remove_dirt(self, frame: HeldFrame, past: Link, future: Link) -> None:
        """At an end of a shot, both links are the same."""
        grainy, wanted = self.sigmas[0] > FAINT, self._settings.impulses
        if wanted is False or (self._codec.drawn and not (grainy or wanted)):
            return
        frames, first = (past.frame, frame, future.frame), self._planes[0]
        sigma = self._changing_sigmas()[0] * self._units[0] * first.tracker.grain.unevenness**0.5
        trio = Trio._make(held.work[0] for held in frames)
        vectors = (past.vectors, future.vectors)
        scene = Scene(self.coding.unit, float(sigma), bool(grainy or wanted), past is future)
        dirt = self._dirt.find(trio, past.frame.unpainted, vectors, first.grid, scene)
        if len(dirt):
            if dirt[:, REACH].any():
                frame.keep_unpainted()
            for index, plane in enumerate(self._planes):
                paint_over(Trio._make(held.planes[index] for held in frames), dirt, plane.grid)
                mirror_rim(frame.planes[index])
            frame.painted = True
            frame.refresh()

    def _is_chroma(self, index: int) -> bool:
        return index > 0 and self._kind != "grey"

    def _strengths(self) -> list[float]:
        """For each plane; 0 where there is no grain to remove."""
        settings, coding = self._settings, self.coding
        insisted = settings.grain or settings.sigma is not None
        least = (LEAST_WORDS if insisted else LEAST_STEPS * coding.step) / coding.unit
        restores = self._codec_lattices() is not None
        return [
            settings.strength * (settings.chroma if self._is_chroma(index) else settings.luma)
            if (sigma > least or restores) and settings.grain is not False
            else 0
            for index, sigma in enumerate(
                self.sigmas if self._is_clean() else self._changing_sigmas()
            )
        ]

    def _codec_lattices(self) -> tuple[Lattice, Lattice] | None:
        """None unless the noise is for the restorer."""
        wanted = self._compressed and (self._codec.noisy or self._settings.grain)
        return self._effort.codec_lattices if wanted else None

    def _passes(
        self, frame: HeldFrame, index: int, past: Link | None, future: list[Link], strength: float
    ) -> Passes:
        plane, own, chroma = self._planes[index], frame.work[index], self._is_chroma(index)
        ahead = [link.source(index, link.frame.work[index]) for link in future]
        lattices = self._codec_lattices()
        if lattices and (past or future) and not self._is_fresh(index):
            before = past.source(index, past.frame.work[index]) if past else None
            how = Restoring(plane, self.coding, chroma, lattices[chroma], self._effort.refines)
            return how.passes(own, before, ahead, self._codec.verdict, strength)
        clips = self.coding.zero == 0 and not (self._rgb and index)
        return plane.passes(
            own,
            past.source(index, plane.past(past.frame.work[index])) if past else None,
            ahead,
            noise_for(plane.tracker.grain, self.coding, strength, clips),
            self._effort.chroma if chroma else self._effort.luma,
        )

    def _remove_grain(self, frame: HeldFrame, past: Link | None, future: list[Link]) -> Rendering:
        self._finish_merging()
        passes = {}
        for index, strength in enumerate(self._strengths()):
            if not (strength and past):
                self._planes[index].age = 0
            if strength:
                passes[index] = self._passes(frame, index, past, future, strength)
        if self._rendering:
            self._rendering.result()
        self._rendering = Rendering(frame, self._planes, passes, self.coding, self._rgb)
        return self._rendering
