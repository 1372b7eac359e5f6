"""The three parallel differences that tell an impulse from an edge (Schulte, section 2.2)."""

from fuzzydn.kernels.jit import inline
from fuzzydn.kernels.lanes import Lanes, load
from fuzzydn.kernels.raster import Planes

DERIVATIVE_REACH = 2


@inline
def derivatives(
    planes: Planes, c: int, y: int, x: int, dy: int, dx: int
) -> tuple[Lanes, Lanes, Lanes]:
    """The change along the step (dy, dx) at (y, x), and at its two neighbours across that step."""
    return (
        load(planes, c, y + dy, x + dx) - load(planes, c, y, x),
        load(planes, c, y + dx + dy, x - dy + dx) - load(planes, c, y + dx, x - dy),
        load(planes, c, y - dx + dy, x + dy + dx) - load(planes, c, y - dx, x + dy),
    )
