"""`fuzzydn.denoise_video`."""

import warnings
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fuzzydn.api.arguments import GivenPicture, check_channel_axis, check_jobs, each_on_threads
from fuzzydn.errors import FuzzydnWarning, UsageError
from fuzzydn.kernels.gaps import fill_gaps
from fuzzydn.kernels.raster import Raster
from fuzzydn.kernels.scale import Scale, from_raster, held_scale, to_raster
from fuzzydn.layout import Frame, FrameLayout
from fuzzydn.methods.channels import checked_image
from fuzzydn.methods.recipe import Recipe, make_recipe
from fuzzydn.methods.video import VideoFilter


class _Given:
    """One frame as the caller gave it, and as filters take it."""

    def __init__(self, frame: ArrayLike, channel_axis: int | None, before: "_Given | None") -> None:
        # A copy: readers often fill one buffer again and again, and frames are held for a while.
        self.array = np.array(frame)
        self._picture = GivenPicture(self.array, channel_axis, warn=before is None)
        self._samples = checked_image(self._picture.array)
        if before and (self.array.shape, self.array.dtype) != before.form:
            raise UsageError(
                f"Every frame must have the same shape and type, but {before.form[0]}"
                f" {before.form[1]} is followed by {self.array.shape} {self.array.dtype}."
            )
        self.form: tuple[tuple[int, ...], np.dtype[Any]] = (self.array.shape, self.array.dtype)
        layout = self._picture.layout
        stored = self._samples[:, :, : self._samples.shape[2] - layout.alpha]
        self._missing = ~np.isfinite(stored) if self.array.dtype.kind == "f" else np.False_
        self._filled = stored
        if isinstance(self._missing, np.ndarray) and self._missing.any():
            self._filled = fill_gaps(stored, self._missing)
        self.scale: Scale = held_scale(self._filled, before.scale if before else None)
        self._raster = to_raster(self._filled, self.scale)
        self.layout = FrameLayout("rgb" if layout.colour else "grey", self._raster.peak)

    def planes(self) -> Frame:
        return tuple(np.moveaxis(self._raster.samples, 2, 0))

    def with_planes(self, planes: Frame) -> NDArray[Any]:
        after = Raster(np.stack(planes, axis=2), self._raster.peak)
        filtered = from_raster(after, self._raster, self._filled, self.scale)
        result = self._samples.copy()
        np.copyto(result[:, :, : len(planes)], filtered, where=~self._missing)
        result = result.reshape(self._picture.array.shape).astype(self.array.dtype, copy=False)
        return self._picture.as_given(result)


def _given_frames(frames: Iterator[ArrayLike], channel_axis: int | None) -> Iterator[_Given]:
    given = None
    for frame in frames:
        given = _Given(frame, channel_axis, given)
        yield given


def _filter_run(run: Iterator[_Given], recipe: Recipe, warn: bool) -> Iterator[NDArray[Any]]:
    waiting = deque([next(run)])
    video = VideoFilter(recipe, waiting[0].layout)
    for advice in video.warnings if warn else ():
        warnings.warn(advice, FuzzydnWarning, stacklevel=3)

    def feed() -> Iterator[Frame]:
        yield waiting[0].planes()
        for given in run:
            waiting.append(given)
            yield given.planes()

    for result in video.run(feed()):
        yield waiting.popleft().with_planes(result.planes)


def _filter(frames: Iterator[_Given], recipe: Recipe) -> Iterator[NDArray[Any]]:
    for number, (_, run) in enumerate(groupby(frames, lambda given: given.scale)):
        yield from _filter_run(run, recipe, warn=number == 0)


def denoise_video(
    frames: Iterable[ArrayLike],
    method: str | None = None,
    *,
    preset: str | Path | None = None,
    channel_axis: int | None = -1,
    jobs: int | None = None,
    **parameters: Any,
) -> Iterator[NDArray[Any]]:
    """Remove the noise from a clip, and yield a new array of the same shape and type per frame.

    Frames are read as the results are asked for, a few ahead, so a clip may be of any length.

    Prefer it to `denoise` on each frame: `auto` follows the motion and merges frames, which keeps
    more detail and flickers less. It also removes dirt that lasts one frame.

    Args:
        frames: any iterable of `(height, width)` or `(height, width, channels)` arrays of one shape
            and type, or one array with time as its first axis. Channels are as for `denoise`.
            Alpha, NaN and infinities stay as they are.
        method: `"auto"` (the default), `"frstf"`, or any method or chain for still pictures, which
            then runs on each frame.
        preset: the name of one of the method's presets, or the path of a YAML file.
        channel_axis: as for `denoise`, counted within one frame: 0 for an array of `(frames,
            channels, height, width)`.
        jobs: as for `denoise`.
        **parameters: the method's parameters, which override the preset. Levels are on the 0-255
            scale whatever the type.

    Keyword Args:
        strength: from 0 to 2. 1, the default, removes the grain that was found, and a lower value
            that share of it. Above 1 is smoother, and suits noise that a codec has frozen.
        effort: `"fast"` merges only earlier frames, and leaves more grain on what moves.
            `"balanced"`, the default, also merges the next frame, and `"best"` the next four.
        sigma: the standard deviation of white grain, in levels, in place of a measurement. Give it
            for a fixed pattern, which comparing frames cannot measure.
        impulses: False leaves specks and dirt, for rain, sparks or blinking specimens. True also
            removes points that stay in place, such as hot pixels.
        grain: as for `denoise`, and so are `luma` and `chroma`. All these belong to `auto`.

    Raises:
        UsageError: at the call for a wrong name or value, and on reaching a frame of a wrong shape
            or type.

    Example:
        >>> import numpy as np, fuzzydn
        >>> clip = np.random.default_rng(0).normal(128, 10, (12, 64, 64)).astype(np.uint8)
        >>> bool(list(fuzzydn.denoise_video(clip))[-1].std() < 2)
        True
    """
    recipe = make_recipe(method, preset, parameters)
    check_channel_axis(channel_axis)
    check_jobs(jobs)
    if isinstance(frames, str | bytes | Path) or not isinstance(frames, Iterable):
        raise UsageError(
            f"frames must be an iterable of arrays, not {type(frames).__name__}."
            " For a file, use the command `fuzzydn video`."
        )
    if isinstance(frames, np.ndarray) and frames.ndim not in (3, 4):
        raise UsageError(
            "A clip in one array has the shape (frames, height, width) or (frames, height, width,"
            f" channels), not {frames.shape}. For one picture, use `fuzzydn.denoise`."
        )
    return each_on_threads(_filter(_given_frames(iter(frames), channel_axis), recipe), jobs)
