"""Pages stored as indices into a table of colours."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fuzzydn.media.picture import Page, row_bands
from fuzzydn.media.samples import looked_up

OUTGROWN = "The result has colours that are not in the palette, so it is stored in full colour."


def colour_keys(colours: Page) -> NDArray[np.uint64]:
    """One number for each colour along the last axis."""
    keys = np.zeros(colours.shape[:-1], np.uint64)
    for channel in range(colours.shape[-1]):
        keys <<= np.uint64(16)
        keys |= colours[..., channel]
    return keys


@dataclass(frozen=True)
class Palette:
    """`colours` has a row for each entry. The page's own `indices` are remembered, because two
    entries may share a colour and still mean different things.
    """

    colours: Page
    indices: Page

    def page(self) -> Page:
        if self.indices.max() >= len(self.colours):
            raise ValueError("a pixel has a colour that its palette lacks")
        return looked_up(self.colours, self.indices)

    def indices_of(self, page: Page) -> Page | None:
        """The indices that show `page`, or None if it has a colour that the palette lacks."""
        known, entries = np.unique(colour_keys(self.colours), return_index=True)
        indices = self.indices.copy()
        for band in row_bands(page):
            changed = (self.colours[indices[band]] != page[band]).any(axis=2)
            keys = colour_keys(page[band][changed])
            places = np.searchsorted(known, keys).clip(max=len(known) - 1)
            if (known[places] != keys).any():
                return None
            indices[band][changed] = entries[places]
        return indices
