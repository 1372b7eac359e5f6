"""`fuzzydn.evaluate`."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from fuzzydn.batch.scoring.picture_scores import score_pictures
from fuzzydn.errors import UsageError
from fuzzydn.media.picture import Picture
from fuzzydn.metrics.names import parse_metrics


def evaluate(
    clean: ArrayLike,
    test: ArrayLike,
    metrics: str | Iterable[str] | None = None,
    *,
    peak: float | None = None,
) -> dict[str, float | None]:
    """Score a picture against its clean original.

    Args:
        clean: `(height, width)` or `(height, width, channels)`, of integers or floats. Alpha is
            not scored, and pixels that are NaN here are left out.
        test: a picture of the same size, of any type; the two are put on one scale.
        metrics: names as for `fuzzydn evaluate --metric`. By default PSNR, SSIM, MAE and NCD.
        peak: the value of white in both pictures, such as 4095 for 12-bit data. By default 255
            for uint8, 65535 for uint16, and 1 for floats that lie between 0 and 1.

    Returns:
        Each figure under its lower-case name. MAE and MSE are on the 0-255 scale. Equal pictures
        have an infinite PSNR. A metric that is not defined for the pictures is None.

    Raises:
        UsageError: for a wrong shape, type or name, or pictures of different sizes.

    Example:
        >>> import numpy as np, fuzzydn
        >>> clean = np.full((16, 16), 100, np.uint8)
        >>> fuzzydn.evaluate(clean, clean + 3, ["mae", "mse"])
        {'mae': 3.0, 'mse': 9.0}
    """
    names = parse_metrics([metrics] if isinstance(metrics, str) else metrics)
    if "ptsdnr" in names:
        raise UsageError("PTSDNR needs a clip: use `fuzzydn evaluate` on two clips.")
    if peak is not None and not 0 < peak < math.inf:
        raise UsageError(f"The peak must be a positive number, not {peak!r}.")
    pictures = Picture.from_arrays(np.asarray(clean)), Picture.from_arrays(np.asarray(test))
    return score_pictures(*pictures, names, peak and float(peak))
