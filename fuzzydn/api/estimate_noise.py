"""`fuzzydn.estimate_noise`."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fuzzydn.methods.auto.inspection import inspect_image


def estimate_noise(image: ArrayLike) -> dict[str, Any]:
    """Measure the noise of one picture, as `fuzzydn inspect` does.

    Args:
        image: as for `denoise`.

    Returns:
        `noise`: `"none"`, or the kinds found, joined by `+`: `salt-pepper` or `impulse`, and
        `gaussian`, `signal-dependent` or `correlated`. `impulse_density`: the share of samples
        hit. `sigma`: the grain's standard deviation on the 0-255 scale. `plan`: what `auto` would
        do, in words.

    Raises:
        UsageError: for a wrong shape or type.

    Example:
        >>> import numpy as np, fuzzydn
        >>> picture = np.random.default_rng(1).normal(128, 12, (200, 200)).astype(np.uint8)
        >>> found = fuzzydn.estimate_noise(picture)
        >>> found["noise"], round(found["sigma"])
        ('gaussian', 12)
    """
    return inspect_image(np.asarray(image))
