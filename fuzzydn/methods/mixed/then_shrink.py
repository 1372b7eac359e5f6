"""The thesis's "+" methods: an impulse filter, then FuzzyShrink (Schulte, section 7.5)."""

from typing import Any

from fuzzydn.kernels.raster import Raster
from fuzzydn.methods.apply import run_method
from fuzzydn.methods.gaussian import fuzzyshrink
from fuzzydn.methods.method import Method, Outcome


def then_shrink(first: Method, settings: type, noise: str, **advice: Any) -> Method:
    """`settings` must derive from both filters' settings, which share no name."""

    def run(source: Raster, chosen: Any) -> Outcome:
        repaired = run_method(first, source, chosen)
        shrunk = run_method(fuzzyshrink.METHOD, repaired.raster, chosen)
        return Outcome(shrunk.raster, repaired.estimates | shrunk.estimates)

    return Method(
        name=f"{first.name}+",
        summary=f"Runs {first.name.upper()}, then removes the fine noise left with FuzzyShrink.",
        noise=noise,
        source="Schulte, doctoral thesis, Ghent University, section 7.5",
        settings=settings,
        run=run,
        **advice,
    )
