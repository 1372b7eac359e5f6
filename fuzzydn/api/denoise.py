"""`fuzzydn.denoise`."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fuzzydn.errors import FuzzydnWarning
from fuzzydn.methods.apply import apply_recipe
from fuzzydn.methods.recipe import make_recipe


def denoise(
    image: ArrayLike,
    method: str | None = None,
    *,
    preset: str | Path | None = None,
    **parameters: Any,
) -> NDArray[Any]:
    """Remove the noise from one picture, and return a new array of the same shape and type.

    Args:
        image: `(height, width)` or `(height, width, channels)`, of integers or floats. Two
            channels are grey and alpha, three RGB, four RGBA; more are filtered one by one. Alpha,
            NaN and infinities stay as they are.
        method: a name from `fuzzydn methods`, or a chain such as `"inrc,fuzzyshrink"`. By default
            `"auto"`, or the method that a preset file names.
        preset: the name of one of the method's presets, or the path of a YAML file.
        **parameters: the method's parameters, which override the preset. Levels are on the 0-255
            scale whatever the type. In a chain, `**{"inrc.steps": 1}` addresses one stage.

    Raises:
        UsageError: for a wrong shape, type, name or value.

    Example:
        >>> import numpy as np, fuzzydn
        >>> picture = np.full((9, 9, 3), (90, 120, 150), np.uint8)
        >>> picture[4, 4, 0] = 255
        >>> int(fuzzydn.denoise(picture, "inrc")[4, 4, 0])
        90
    """
    denoised = apply_recipe(np.asarray(image), make_recipe(method, preset, parameters))
    for advice in denoised.warnings:
        warnings.warn(advice, FuzzydnWarning, stacklevel=2)
    return denoised.image if denoised.changed else denoised.image.copy()
