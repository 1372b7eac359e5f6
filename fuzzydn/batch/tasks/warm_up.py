"""Compiles ahead, by running everything on small made-up pictures of every kind."""

import contextlib
import itertools
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fuzzydn.errors import UsageError
from fuzzydn.media import files
from fuzzydn.methods.apply import apply_recipe
from fuzzydn.methods.parameters import Parameter
from fuzzydn.methods.presets import named_presets
from fuzzydn.methods.recipe import Recipe, make_recipe
from fuzzydn.methods.registry import find_method, method_names

Image = NDArray[Any]

SIDE = 96
PEAKS = {np.uint8: 255, np.uint16: 65535, np.float32: 1}
"""Every other sample type reaches the kernels as one of these."""
NOISES = ((0, 0.002), (0, 0.08), (0, 0.4), (12, 0), (35, 0), (12, 0.1))
"""Sigma and share of impulses. Filters that choose their path by the noise must meet each kind."""
FRAMES = 7


def _scene(side: int, channels: int, shift: int = 0) -> Image:
    y, x = np.mgrid[:side, shift : side + shift]
    blocks = 30 * ((x // 24 + y // 24) % 2)
    waves = [110 + blocks + 45 * np.sin(x / (9 + c)) * np.cos(y / 13) for c in range(channels)]
    return np.stack(waves, axis=2)


def _noisy(levels: Image, sigma: float, share: float, extreme: bool, seed: int = 0) -> Image:
    random = np.random.default_rng(seed)
    noisy = levels + sigma * random.standard_normal(levels.shape)
    hit = random.random(levels.shape) < share
    noisy[hit] = (
        255 * random.integers(2, size=hit.sum()) if extreme else 255 * random.random(hit.sum())
    )
    return noisy


def _from_camera(channels: int) -> Image:
    """Coarse grain that grows with the light and clips in the shadows, and a few hot squares."""
    levels = 1.5 * (_scene(2 * SIDE, channels) - 65)
    white = np.random.default_rng(0).standard_normal(levels.shape)
    coarse = sum(np.roll(white, step, (0, 1)) for step in itertools.product((0, 1), repeat=2)) / 2
    noisy = levels + coarse * np.sqrt(4 + levels.clip(0) / 2)
    for y, x in itertools.product(range(9, 2 * SIDE, 61), repeat=2):
        noisy[y : y + 2, x : x + 2] = 255
    return noisy


def _stored(levels: Image, dtype: Any) -> Image:
    return (levels.clip(0, 255) * (PEAKS[dtype] / 255)).astype(dtype)


@cache
def _pictures(dtype: Any) -> list[Image]:
    pictures = [
        _stored(_noisy(_scene(SIDE, channels), sigma, share, extreme), dtype)
        for channels in (1, 3)
        for sigma, share in NOISES
        for extreme in ((False, True) if share else (False,))
    ]
    pictures += [_stored(_from_camera(channels), dtype) for channels in (1, 3)]
    blown = 1.6 * _scene(SIDE, 3)  # Highlights at the specks' own level.
    pictures.append(_stored(_noisy(blown, 0, 0.08, True), dtype))
    # Transparent pixels are filled in before filtering, by a kernel of their own.
    for channels in (2, 4):
        with_holes = _stored(_noisy(_scene(SIDE, channels), 12, 0.1, False), dtype)
        with_holes[:9, :9, -1] = 0
        pictures.append(with_holes)
    return pictures


def _telling_values(parameter: Parameter) -> Sequence[Any]:
    """The values that may select another kernel."""
    if parameter.kind is bool:
        return (True, False)
    if parameter.kind is float:
        return ((parameter.default or parameter.high / 10) / 2,)
    if parameter.kind is int and not parameter.choices:
        return (int(parameter.low), int(min(parameter.low + 1, parameter.high)))
    return parameter.choices


def recipes_of(name: str) -> list[Recipe]:
    """The defaults, each preset, and each telling value of each parameter."""
    recipes = [make_recipe(name, preset) for preset in (None, *named_presets(name))]
    for key, parameter in find_method(name).parameters.items():
        for value in _telling_values(parameter):
            with contextlib.suppress(UsageError):  # It contradicts another default.
                recipes.append(make_recipe(name, None, {key: value}))
    return list(dict.fromkeys(recipes))


def _warm_pictures(name: str) -> None:
    for recipe, dtype in itertools.product(recipes_of(name), PEAKS):
        for picture in _pictures(dtype):
            apply_recipe(picture, recipe)


def _clip(
    kind: str, dtype: Any, noise: tuple[float, float], frozen: bool
) -> list[tuple[Image, ...]]:
    frames = []
    for number in range(FRAMES):
        levels = _noisy(_scene(SIDE, 1 if kind == "grey" else 3, 2 * number), *noise, False, number)
        if number == FRAMES // 2:
            levels[40:47, 30:38] = 5  # A speck of film dirt.
        planes = list(np.moveaxis(_stored(levels, dtype), 2, 0))
        if kind == "yuv":
            planes[1:] = [plane[::2, ::2] for plane in planes[1:]]
        frames.append(tuple(map(np.ascontiguousarray, planes)))
        for plane in frames[-1]:
            plane.flags.writeable = not frozen
    return frames


def _warm_video(name: str) -> None:
    from fuzzydn.layout import FrameLayout
    from fuzzydn.methods.video import TEMPORAL_METHODS, VideoFilter, inspect_frames

    temporal = name in TEMPORAL_METHODS
    recipes = recipes_of(name) if temporal else [make_recipe(name)]
    # With grain=on, a clip without noise gets the filter for compressed ones.
    noises = ((0, 0), *NOISES[1::2]) if temporal else NOISES[-1:]
    kinds: tuple[Any, ...] = ("yuv", "rgb", "grey")
    for kind, dtype, noise, frozen in itertools.product(
        kinds, (np.uint8, np.uint16), noises, (False, True)
    ):
        layout, frames = FrameLayout(kind, PEAKS[dtype]), _clip(kind, dtype, noise, frozen)
        for recipe in recipes:
            for _ in VideoFilter(recipe, layout, temporal and frozen).run(
                frames if temporal else frames[:2]
            ):
                pass
        if name == "auto":
            inspect_frames(frames, layout)


def _warm_inspection() -> None:
    from fuzzydn.layout import Layout
    from fuzzydn.methods.auto.inspection import inspect_image

    for dtype in PEAKS:
        for picture in _pictures(dtype):
            inspect_image(picture, Layout.usual(picture))


def _warm_metrics() -> None:
    from fuzzydn.metrics.names import METRICS
    from fuzzydn.metrics.score import score

    for channels, dtype in itertools.product((1, 3), PEAKS):
        clean = _scene(2 * SIDE, channels)  # MS-SSIM needs five octaves.
        score(_stored(clean, dtype), _stored(_noisy(clean, 12, 0, False), dtype), METRICS)


def steps(methods: Sequence[str] = ()) -> Iterator[tuple[str, Callable[[], None]]]:
    """Named pieces of work. Without `methods`: all of them, and the metrics."""
    names = dict.fromkeys(find_method(name).name for name in methods or method_names())
    yield "picture formats", files.warm_up
    for name in names:
        yield f"{name} on pictures", partial(_warm_pictures, name)
        yield f"{name} on video", partial(_warm_video, name)
        if name == "auto":
            yield "inspect", _warm_inspection
    if not methods:
        yield "metrics", _warm_metrics
