"""`fuzzydn.denoise`."""

import warnings
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike, NDArray

from fuzzydn.api.arguments import GivenPicture, on_threads
from fuzzydn.errors import FuzzydnWarning
from fuzzydn.methods.apply import apply_recipe
from fuzzydn.methods.mosaic import with_pattern
from fuzzydn.methods.recipe import make_recipe


def denoise(
    image: ArrayLike,
    method: str | None = None,
    *,
    preset: str | Path | None = None,
    channel_axis: int | None = -1,
    bayer: str | None = None,
    jobs: int | None = None,
    **parameters: Any,
) -> NDArray[Any]:
    """Remove the noise from one picture, and return a new array of the same shape and type.

    The default method, `auto`, measures the noise itself and returns a clean picture unchanged, so
    begin with no arguments. If the result is too smooth, lower `strength`. If grain is left, raise
    it, or give `sigma`. Use another method only to compare, or to follow a paper.

    Args:
        image: `(height, width)` or `(height, width, channels)`, of integers or floats of any
            range. Two channels are grey and alpha, three RGB, four RGBA; more are filtered one by
            one. Alpha, NaN and infinities stay as they are.
        method: a name from `fuzzydn methods`, or a chain such as `"inrc,fuzzyshrink"`. By default
            `"auto"`, or the method that a preset file names.
        preset: the name of one of the method's presets, or the path of a YAML file. `auto` has
            `"photo"`, `"scan"`, `"astro"`, `"microscopy"` and `"chroma-only"`.
        channel_axis: the axis of a 3-D array that holds the channels; 0 for `(channels, height,
            width)`. None means that it has none: it is a stack of grey planes, such as `(depth,
            height, width)`, each filtered alone. A 2-D array is always one grey plane.
        bayer: `"RGGB"`, `"BGGR"`, `"GRBG"` or `"GBRG"` for an undebayered frame. Its four sites
            are filtered apart, and the result is a mosaic again.
        jobs: the most threads that this call uses; by default, the cores that the process may
            use. Give 1 where your own workers fill the cores. The result is the same.
        **parameters: the method's parameters, which override the preset. Levels are on the 0-255
            scale whatever the type. In a chain, `**{"inrc.steps": 1}` addresses one stage.

    Keyword Args:
        strength: from 0 to 2. 1, the default, removes the noise that was found. Around 0.7 keeps
            more texture and some grain; above 1 is smoother and loses faint detail. 0 changes
            nothing.
        effort: `"fast"`, `"balanced"` (the default) or `"best"`. Each takes longer than the one
            before and keeps a little more detail.
        sigma: the standard deviation of white Gaussian grain, in levels, in place of a
            measurement: for floats from 0 to 1, 255 times their deviation. Give it to treat a
            series alike, or for a picture that is tiny or all texture. Start from what
            `estimate_noise` finds in a plainer picture of the same source.
        impulses: False leaves specks and hot pixels; True looks for them even in doubt.
        grain: the same for grain.
        luma: a factor on `strength` for the grain in brightness; 0 leaves it.
        chroma: the same for the grain in colour.

    Raises:
        UsageError: for a wrong shape, type, name or value.

    Notes:
        The keyword arguments above are those of `auto`; `fuzzydn methods NAME` lists any other
        method's. Edges are mirrored. Time grows with the number of pixels, and with the density of
        impulses. The first call on a machine compiles the filters, and is far slower than the rest.

    Example:
        >>> import numpy as np, fuzzydn
        >>> clean = np.full((64, 64, 3), (90, 120, 150), np.uint8)
        >>> noisy = fuzzydn.add_noise(clean, "gaussian:10+random:5%", seed=1)
        >>> fuzzydn.evaluate(clean, fuzzydn.denoise(noisy))["psnr"] > 40
        True
    """
    recipe = make_recipe(method, preset, parameters)
    given = GivenPicture(image, channel_axis)
    with on_threads(jobs):
        denoised = apply_recipe(given.array, recipe, with_pattern(given.layout, bayer))
    for advice in denoised.warnings:
        warnings.warn(advice, FuzzydnWarning, stacklevel=2)
    return given.as_given(denoised.image if denoised.changed else denoised.image.copy())
