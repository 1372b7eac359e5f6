"""Compiles ahead, by running everything on small made-up pictures of every kind."""

import contextlib
import itertools
import multiprocessing
import signal
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from functools import cache, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fuzzydn.errors import FuzzydnError, UsageError
from fuzzydn.kernels.threads import set_jobs, usable_cores
from fuzzydn.media import files
from fuzzydn.methods.apply import apply_recipe
from fuzzydn.methods.parameters import Parameter
from fuzzydn.methods.presets import named_presets
from fuzzydn.methods.recipe import Recipe, make_recipe
from fuzzydn.methods.registry import find_method, method_names

Image = NDArray[Any]
Step = tuple[str, Callable[[], None]]

SIDE = 96
PEAKS = {np.uint8: 255, np.uint16: 65535, np.float32: 1}
"""Every other sample type reaches the kernels as one of these."""
NOISES = ((0, 0.002), (0, 0.08), (0, 0.4), (12, 0), (35, 0), (12, 0.1))
"""Sigma and share of impulses. Filters that choose their path by the noise must meet each kind."""
FRAMES = 7
MOST_WORKERS = 4
"""More would only wait for `auto`, and each takes about 300 MiB."""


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
def _few_pictures(dtype: Any) -> list[Image]:
    """Grey and colour, with both kinds of noise. Transparent pixels have a kernel of their own."""
    pictures = [_stored(_noisy(_scene(SIDE, count), *NOISES[-1], False), dtype) for count in (2, 4)]
    for picture in pictures:
        picture[:9, :9, -1] = 0
    return pictures


@cache
def _every_noise() -> list[Image]:
    pictures = [
        _noisy(_scene(SIDE, channels), sigma, share, extreme)
        for channels in (1, 3)
        for sigma, share in NOISES
        for extreme in ((False, True) if share else (False,))
    ]
    blown = 1.6 * _scene(SIDE, 3)  # Highlights at the specks' own level.
    pictures += [_from_camera(1), _from_camera(3), _noisy(blown, 0, 0.08, True)]
    return [_stored(picture, np.uint8) for picture in pictures]


def _pictures() -> list[Image]:
    return _every_noise() + [picture for dtype in PEAKS for picture in _few_pictures(dtype)]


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


def _warm_fill() -> None:
    """Directly, since whether a network takes a made-up blemish for dust depends on its weights."""
    from fuzzydn.methods.auto.dust.fill import filled

    blank = np.zeros((1, SIDE, SIDE), np.float32)
    filled(blank, blank[0], SIDE // 4, SIDE // 4)


def _warm_pictures(name: str) -> None:
    """Noise, sample type and settings each choose kernels of their own, so each varies alone."""
    default, *others = recipes_of(name)
    for picture in _pictures():
        apply_recipe(picture, default)
    if name == "auto":
        _warm_fill()
    for recipe, picture in itertools.product(others, _few_pictures(np.uint8)):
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
    from fuzzydn.methods.video import VideoFilter, inspect_frames

    def run(
        recipe: Recipe, kind: Any, dtype: Any, noise: tuple[float, float], frozen: bool
    ) -> None:
        layout, frames = FrameLayout(kind, PEAKS[dtype]), _clip(kind, dtype, noise, frozen)
        for _ in VideoFilter(recipe, layout, frozen).run(frames):
            pass
        if name == "auto" and recipe is default:
            inspect_frames(frames, layout)

    default, *others = recipes_of(name)
    kinds, dtypes = ("yuv", "rgb", "grey"), (np.uint8, np.uint16)
    for kind, dtype, frozen in itertools.product(kinds, dtypes, (False, True)):
        run(default, kind, dtype, NOISES[-1], frozen)
        if name == "auto":  # A clip without noise then gets the filter for compressed ones.
            run(make_recipe(name, None, {"grain": True}), kind, dtype, (0, 0), frozen)
    for kind in kinds[:2]:
        for noise in NOISES[1:-1:2]:
            run(default, kind, np.uint8, noise, True)
        for recipe in others:
            run(recipe, kind, np.uint8, NOISES[-1], True)


def _warm_frames(name: str) -> None:
    """For a method that takes each frame as a picture."""
    from fuzzydn.layout import FrameLayout
    from fuzzydn.methods.video import VideoFilter

    kinds: tuple[Any, ...] = ("yuv", "rgb")
    for kind, dtype, frozen in itertools.product(kinds, (np.uint8, np.uint16), (False, True)):
        frames = _clip(kind, dtype, NOISES[-1], frozen)[:1]
        list(VideoFilter(make_recipe(name), FrameLayout(kind, PEAKS[dtype])).run(frames))


def _warm_inspection() -> None:
    from fuzzydn.layout import Layout
    from fuzzydn.methods.auto.inspection import inspect_image

    for picture in _few_pictures(np.uint8):
        inspect_image(picture, Layout.usual(picture))


def _warm_metrics() -> None:
    from fuzzydn.metrics.names import METRICS
    from fuzzydn.metrics.score import score

    for channels, dtype in itertools.product((1, 3), PEAKS):
        clean = _scene(2 * SIDE, channels)  # MS-SSIM needs five octaves.
        score(_stored(clean, dtype), _stored(_noisy(clean, 12, 0, False), dtype), METRICS)


def steps(methods: Sequence[str] = ()) -> Iterator[Step]:
    """Named pieces of work, the longest first. Without `methods`: all of them, and the metrics."""
    from fuzzydn.methods.video import TEMPORAL_METHODS

    names = dict.fromkeys(find_method(name).name for name in methods or method_names())
    for name in sorted(names, key=lambda name: name != "auto"):
        on_video = _warm_video if name in TEMPORAL_METHODS else _warm_frames
        yield f"{name} on pictures", partial(_warm_pictures, name)
        yield f"{name} on video", partial(on_video, name)
    if "auto" in names:
        yield "inspect", _warm_inspection
    yield "picture formats", files.warm_up
    if not methods:
        yield "metrics", _warm_metrics


def _start_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent ends it.
    set_jobs(1)


def on_every_core(work: Sequence[Step]) -> Generator[str, None, None]:
    """Each step's name as it ends. The compiler holds a lock, so this takes processes."""
    workers = min(usable_cores(), MOST_WORKERS, len(work))
    before = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _start_worker)
    try:
        names = {pool.submit(step): name for name, step in work}
        # The pool watches a new worker only from its next task on, and would miss its death.
        pool.submit(int)
        for finished in as_completed(names):
            finished.result()
            yield names[finished]
    except BrokenProcessPool as error:
        raise FuzzydnError(
            "A compiler was killed, perhaps for lack of memory. What it finished is kept: run"
            " warm-up again."
        ) from error
    finally:
        for worker in set(multiprocessing.active_children()) - before:
            worker.kill()
        pool.shutdown(cancel_futures=True)
