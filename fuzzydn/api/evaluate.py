"""`fuzzydn.evaluate`."""

import math
from collections.abc import Iterable

from numpy.typing import ArrayLike

from fuzzydn.api.arguments import GivenPicture, on_threads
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
    channel_axis: int | None = -1,
    jobs: int | None = None,
) -> dict[str, float | None]:
    """Score a picture against its clean original.

    PSNR, in dB, is the figure that papers quote: 3 dB more is half the squared error. It forgives
    blur, so read SSIM beside it, which is 1 for equal pictures. NCD shows errors of colour; for it,
    MAE and MSE, lower is better. With no clean original, use `estimate_noise`.

    Args:
        clean: `(height, width)` or `(height, width, channels)`, of integers or floats. Alpha is
            not scored, and pixels that are NaN here are left out.
        test: a picture of the same size, of any type; the two are put on one scale.
        metrics: names as for `fuzzydn evaluate --metric`. By default PSNR, SSIM, MAE and NCD.
        peak: the value of white in both pictures, such as 4095 for 12-bit data. By default 255
            for uint8, 65535 for uint16, and 1 for floats that lie between 0 and 1. Without
            it, 12-bit data in uint16 scores 24 dB too high.
        channel_axis: as for `denoise`, in both pictures. A stack is scored as a file's pages are.
        jobs: as for `denoise`.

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
    given = GivenPicture(clean, channel_axis), GivenPicture(test, channel_axis, warn=False)
    clean_picture, test_picture = (Picture.from_arrays(*picture.pages) for picture in given)
    with on_threads(jobs):
        return score_pictures(clean_picture, test_picture, names, peak and float(peak))
