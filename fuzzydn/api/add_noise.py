"""`fuzzydn.add_noise`."""

from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fuzzydn.api.arguments import GivenPicture
from fuzzydn.batch.tasks.noising import noisy_picture
from fuzzydn.errors import UsageError
from fuzzydn.media.picture import Picture
from fuzzydn.noise.kinds import parse_noises

Seed = int | np.random.Generator | None
Noises = str | list[str] | tuple[str, ...]


@overload
def add_noise(
    image: ArrayLike,
    noise: Noises,
    *,
    seed: Seed = None,
    return_mask: Literal[False] = False,
    channel_axis: int | None = -1,
) -> NDArray[Any]: ...


@overload
def add_noise(
    image: ArrayLike,
    noise: Noises,
    *,
    seed: Seed = None,
    return_mask: Literal[True],
    channel_axis: int | None = -1,
) -> tuple[NDArray[Any], NDArray[np.bool_]]: ...


def add_noise(
    image: ArrayLike,
    noise: Noises,
    *,
    seed: Seed = None,
    return_mask: bool = False,
    channel_axis: int | None = -1,
) -> NDArray[Any] | tuple[NDArray[Any], NDArray[np.bool_]]:
    """Add noise to one picture, and return a new array of the same shape and type.

    With `evaluate`, it shows how a method would do on pictures like yours. Choose by the fault:

    - `"gaussian:10"`: even grain of that standard deviation; 5 is slight and 50 very heavy.
    - `"poisson:1"`: photon noise, with that many photons per level; fewer is noisier.
    - `"salt-pepper:5%"`: that share of the samples goes black or white.
    - `"random:5%"`: that share takes any value; `"random-pixel:5%"` hits whole pixels.

    Integers are rounded and clipped to their range, which weakens grain near black and white.

    Args:
        image: `(height, width)` or `(height, width, channels)`, of integers or floats. Alpha,
            fully transparent pixels, NaN and infinities stay as they are.
        noise: `"KIND:LEVEL"` as for `fuzzydn add-noise`, or a list of them, which apply in order.
            Levels are on the 0-255 scale whatever the type.
        seed: a whole number or a generator, for the same noise every time.
        return_mask: also return, in the image's shape, which samples an impulse hit; without
            impulse noise, which samples changed.
        channel_axis: as for `denoise`.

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
    given = GivenPicture(image, channel_axis)
    noisy, hits = noisy_picture(Picture.from_arrays(*given.pages), noises, rng)
    result = given.from_pages(noisy.pages)
    return (result, given.from_pages(hits)) if return_mask else result
