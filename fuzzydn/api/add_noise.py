"""`fuzzydn.add_noise`."""

from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fuzzydn.batch.tasks.noising import noisy_picture
from fuzzydn.errors import UsageError
from fuzzydn.media.picture import Picture
from fuzzydn.noise.kinds import parse_noises

Seed = int | np.random.Generator | None
Noises = str | list[str] | tuple[str, ...]


@overload
def add_noise(
    image: ArrayLike, noise: Noises, *, seed: Seed = None, return_mask: Literal[False] = False
) -> NDArray[Any]: ...


@overload
def add_noise(
    image: ArrayLike, noise: Noises, *, seed: Seed = None, return_mask: Literal[True]
) -> tuple[NDArray[Any], NDArray[np.bool_]]: ...


def add_noise(
    image: ArrayLike, noise: Noises, *, seed: Seed = None, return_mask: bool = False
) -> NDArray[Any] | tuple[NDArray[Any], NDArray[np.bool_]]:
    """Add noise to one picture, and return a new array of the same shape and type.

    Args:
        image: `(height, width)` or `(height, width, channels)`, of integers or floats. Alpha,
            fully transparent pixels, NaN and infinities stay as they are.
        noise: `"KIND:LEVEL"` as for `fuzzydn add-noise`, or a list of them, which apply in order.
            Levels are on the 0-255 scale whatever the type.
        seed: a whole number or a generator, for the same noise every time.
        return_mask: also return, in the image's shape, which samples an impulse hit; without
            impulse noise, which samples changed.

    Raises:
        UsageError: for a wrong shape, type, kind, level or seed.

    Example:
        >>> import numpy as np, fuzzydn
        >>> grey = np.full((100, 100), 128, np.uint8)
        >>> np.unique(fuzzydn.add_noise(grey, "salt-pepper:10%", seed=1)).tolist()
        [0, 128, 255]
    """
    texts = noise if isinstance(noise, list | tuple) else [noise]
    noises = parse_noises(*map(str, texts))
    try:
        rng = np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise UsageError(f"The seed must be a whole number from 0 up, not {seed!r}.") from None
    noisy, hits = noisy_picture(Picture.from_arrays(np.asarray(image)), noises, rng)
    return (noisy.pages[0], hits[0]) if return_mask else noisy.pages[0]
