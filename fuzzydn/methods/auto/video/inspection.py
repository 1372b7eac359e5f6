"""What noise a clip has, and what `auto` would do about it."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from fuzzydn.errors import FuzzydnError
from fuzzydn.layout import Frame, FrameLayout
from fuzzydn.methods.auto.inspection import inspect_image
from fuzzydn.methods.auto.settings import Settings
from fuzzydn.methods.auto.video.auto_video import AutoVideo
from fuzzydn.methods.auto.video.plane_filter import FAINT
from fuzzydn.methods.frames import fields_of
from fuzzydn.methods.recipe import Stage


def inspect_frames(frames: Iterable[Frame], layout: FrameLayout) -> dict[str, Any]:
    """As `inspect_image`, from a few consecutive frames. The sigma of YUV is its luma's."""
    auto, field = AutoVideo(Stage("auto", Settings()), layout), None
    for frame in frames:
        field = fields_of(frame, layout)[0]
        auto.push(field)
    if field is None:
        raise FuzzydnError("There are no frames to inspect.")
    auto.flush()
    if (kinds := auto.kinds()) is None:
        return inspect_image(np.dstack(field) if layout.kind == "rgb" else field[0])
    found = auto.estimates()
    sigmas, density = np.atleast_1d(found["sigma"]), float(f"{found['impulse_density']:.4g}")
    sigma = float(f"{sigmas[0] if layout.kind == 'yuv' else sigmas.mean():.4g}")
    present = (density > 0, sigma > FAINT)
    steps = [f"repair impulses in {100 * density:.2g}% of the samples"] * present[0]
    steps.append("remove any one-frame dirt")
    steps += [f"merge frames to remove grain of sigma {sigma:.3g}"] * present[1]
    return {
        "noise": "+".join(kind for kind, there in zip(kinds, present, strict=True) if there)
        or "none",
        "impulse_density": density,
        "sigma": sigma,
        "plan": ", then ".join(steps).capitalize() + ".",
    }
