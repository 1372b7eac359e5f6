"""Where the blocks of each round of shrinkage lie.

Lattices mix odd and even places, and a second round shares no block with the first: a pilot made
of the same blocks would repeat their noise. Each pair is for brightness and for colour, which
holds so little detail that fewer blocks do for its pilot. In the result they would leave steps.
"""

from fuzzydn.methods.auto.shrink.blocks import Lattice

Lattices = tuple[Lattice, Lattice]

FIRST = (Lattice(4, (0, -1, -1, 1, -1, -1, 2, -1)), Lattice(4, (0, -1, -1, -1, 2, -1, -1, -1)))
SECOND = (Lattice(4, (-1, 2, -1, -1, 3, -1, -1, 1)),) * 2
FULL_FIRST = (Lattice(4, (0, -1, 2, -1, -1, 1, -1, 3)),) * 2
FULL_SECOND = (Lattice(4, (-1, 1, -1, 3, 2, -1, 0, -1)),) * 2

ROUNDS_BY_SCALE = ((FIRST, SECOND), (FULL_FIRST, FULL_SECOND), (FULL_FIRST, FULL_SECOND))
"""The smaller scales cost little, so they get more blocks."""
