"""PTSDNR: how faithfully a clip changes from frame to frame (Schulte, equation 6.14)."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fuzzydn.metrics.score import score


class TemporalScore:
    """Takes a clip's frames in order, and keeps only the last one's error."""

    def __init__(self, peak: float = 255) -> None:
        self._peak = peak
        self._error: NDArray[np.float32] | None = None

    def add(self, clean: NDArray[Any], test: NDArray[Any]) -> float | None:
        """The PTSDNR of this frame, in dB; None for the first. A clip's is their mean."""
        previous, self._error = self._error, np.subtract(clean, test, dtype=np.float32)
        if previous is None:
            return None
        return score(previous, self._error, ("psnr",), self._peak)["psnr"]
