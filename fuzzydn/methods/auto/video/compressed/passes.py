"""Sets the restorer and the refiner to work on one plane of one frame."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fuzzydn.kernels.words import Words
from fuzzydn.methods.auto.learned.weights import load_layers
from fuzzydn.methods.auto.video.blocks import Lattice, Source
from fuzzydn.methods.auto.video.canvas import Coding
from fuzzydn.methods.auto.video.compressed.features import Others
from fuzzydn.methods.auto.video.compressed.judge import Verdict
from fuzzydn.methods.auto.video.compressed.refine import Refiner, move_into_line
from fuzzydn.methods.auto.video.compressed.restore import Restorer, Task
from fuzzydn.methods.auto.video.plane_filter import Passes, PlaneFilter, Rows


class Restoring(NamedTuple):
    """How one plane is restored. Only luma is refined: the eye sees little of shapes in chroma."""

    plane: PlaneFilter
    coding: Coding
    chroma: bool
    lattice: Lattice
    refines: bool

    def passes(
        self,
        frame: Words,
        past: Source | None,
        ahead: Sequence[Source],
        verdict: Verdict,
        strength: float,
    ) -> Passes:
        """There must be a frame before, `past`, or one `ahead`."""
        plane, layers, before = self.plane, load_layers("clip_restorer"), past or ahead[0]
        last_draft = past._replace(canvas=plane.past(past.canvas)) if past else before
        seen = [before, ahead[0] if ahead else before, last_draft]
        figures = verdict.figures(self.chroma, max(plane.age, 1) if past else 0, bool(ahead))
        amount, context = float(min(strength, 1)), np.exp(layers.weights["context"])
        draft, result = plane.outputs_for_restoring()
        restorer = Restorer(
            layers,
            frame,
            Others.of(seen, self.coding),
            Others.of([last_draft, *ahead], self.coding),
            plane.grid,
            figures,
            Task(int(not past), 1 + len(ahead), 1 / max(strength, 1), amount, context),
            self.lattice,
            (draft, result),
        )
        if self.chroma or not self.refines:
            return Passes(restorer.band)
        moved, error = plane.moved, verdict.error * self.coding.unit

        def restore(rows: Rows) -> None:
            restorer.band(rows)
            # By the second pass, the frames beside this one may have changed.
            move_into_line(seen, plane.grid, rows, moved)

        planes = [draft, frame, *moved]
        refiner = Refiner(load_layers("clip_refiner"), planes, figures, error, amount, result)
        return Passes(restore, refiner.band)
