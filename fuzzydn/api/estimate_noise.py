"""`fuzzydn.estimate_noise`."""

from typing import Any

from numpy.typing import ArrayLike

from fuzzydn.api.arguments import GivenPicture, on_threads
from fuzzydn.methods.auto.inspection import inspect_image
from fuzzydn.methods.mosaic import with_pattern


def estimate_noise(
    image: ArrayLike,
    *,
    channel_axis: int | None = -1,
    bayer: str | None = None,
    jobs: int | None = None,
) -> dict[str, Any]:
    """Measure the noise of one picture, as `fuzzydn inspect` does.

    Use it to sort pictures by their noise, or to find a `sigma` for a whole series. `denoise`
    measures for itself, so there is no need to call this first.

    Args:
        image: as for `denoise`. Under about 64 x 64 there is too little to measure well.
        channel_axis: as for `denoise`. The figures of planes that are filtered apart are averaged.
        bayer: as for `denoise`.
        jobs: as for `denoise`.

    Returns:
        `noise`: `"none"`, or the kinds found, joined by `+`: `salt-pepper` or `impulse`, and
        `gaussian`, `signal-dependent` or `correlated`. `impulse_density`: the share of samples
        hit. `sigma`: the grain's standard deviation on the 0-255 scale. `plan`: what `auto` would
        do, in words.

        Every photograph has some grain, so `sigma` may be above 0 where `noise` is `"none"`. Test
        `noise` to learn whether `denoise` would change the picture.

    Raises:
        UsageError: for a wrong shape or type.

    Example:
        >>> import numpy as np, fuzzydn
        >>> picture = np.random.default_rng(1).normal(128, 12, (200, 200)).astype(np.uint8)
        >>> found = fuzzydn.estimate_noise(picture)
        >>> found["noise"], round(found["sigma"])
        ('gaussian', 12)
    """
    given = GivenPicture(image, channel_axis)
    with on_threads(jobs):
        return inspect_image(given.array, with_pattern(given.layout, bayer))
