"""What noise a picture or a clip has, and what `auto` would do about it, in figures and words."""

from collections.abc import Iterable
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fuzzydn.errors import FuzzydnError
from fuzzydn.kernels.raster import Raster
from fuzzydn.layout import Frame, FrameLayout, Layout
from fuzzydn.methods.auto.diagnosis import Diagnosis, diagnose
from fuzzydn.methods.auto.estimate.grain import Grain
from fuzzydn.methods.auto.estimate.patches import sample_patches
from fuzzydn.methods.auto.settings import Settings
from fuzzydn.methods.channels import channel_groups, checked_image
from fuzzydn.methods.frames import fields_of
from fuzzydn.methods.mosaic import with_found_mosaic
from fuzzydn.methods.recipe import Stage

_GRAIN_WORDS = {
    "gaussian": "even grain",
    "signal-dependent": "grain that changes with brightness",
    "correlated": "coarse grain, as from a camera or film,",
}

REPAIR_RESIDUE = 14
"""Levels of sigma per unit of density. Dense impulses leave up to so much after their repair, and
the picture never had it as grain."""


class _Finding(NamedTuple):
    """The kinds of noise, the two figures, and the steps that `auto` would take."""

    kinds: list[str]
    density: float
    sigma: float
    steps: list[str]
    spared: str | None = None

    def fields(self) -> dict[str, Any]:
        plan = ", then ".join(self.steps) or "leave it as it is"
        return {
            "noise": "+".join(self.kinds) or "none",
            "impulse_density": float(f"{self.density:.4g}"),
            "sigma": float(f"{self.sigma:.4g}"),
            "plan": plan.capitalize() + (f": {self.spared}." if self.spared else "."),
        }


def _repair_step(density: float, what: str = "impulses") -> str:
    share = f"{100 * density:.2g}%" if density > 1e-4 else "under 0.01%"
    return f"repair {what} in {share} of the samples"


def _grain_kind(grain: Grain, raster: Raster) -> str:
    """A picture of one tone cannot show that its noise changes with brightness."""
    if grain.kind != "signal-dependent":
        return grain.kind
    tones = sample_patches(raster).mean(axis=(0, 2))
    return "gaussian" if np.ptp(tones) < grain.sigma else grain.kind


def _finding(found: Diagnosis) -> _Finding:
    kinds, steps = [], []
    if found.smears:
        kinds.append("impulse")
        steps.append(_repair_step(found.density, found.smears.name))
    elif found.impulses:
        kinds.append("salt-pepper" if found.impulses.are_extreme else "impulse")
        steps.append(_repair_step(found.density))
    if found.grain and found.grain.is_present:
        if found.sigma * found.zoom < REPAIR_RESIDUE * found.density:
            steps.append("smooth what the repair leaves")
        else:
            kind = _grain_kind(found.grain, found.repaired)
            kinds.append(kind)
            steps.append(f"remove {_GRAIN_WORDS[kind]} of sigma {found.sigma:.3g}")
    return _Finding(kinds, found.density, found.sigma, steps, found.spared)


def inspect_image(image: NDArray[Any], layout: Layout | None = None) -> dict[str, Any]:
    """The figures are means over channels that are measured apart; the words are the noisiest's."""
    samples = checked_image(image)
    layout = layout or Layout.usual(samples)
    groups = channel_groups(
        samples, with_found_mosaic(samples, layout), stretch=False, cautious=True
    )
    findings = [_finding(diagnose(group.raster, Settings())) for group in groups]
    noisiest = max(findings, key=lambda found: (len(found.kinds), found.density, found.sigma))
    return noisiest._replace(
        density=fmean(found.density for found in findings),
        sigma=fmean(found.sigma for found in findings),
    ).fields()


def inspect_frames(frames: Iterable[Frame], layout: FrameLayout) -> dict[str, Any]:
    """As `inspect_image`, from a few consecutive frames. The sigma of YUV is its luma's."""
    # Pictures should not wait for these to load.
    from fuzzydn.methods.auto.video.auto_video import AutoVideo
    from fuzzydn.methods.auto.video.raw.noise import FAINT

    auto, field = AutoVideo(Stage("auto", Settings()), layout), None
    for frame in frames:
        field = fields_of(frame, layout)[0]
        auto.push(field)
    if field is None:
        raise FuzzydnError("There are no frames to inspect.")
    auto.flush()
    if (possible := auto.kinds()) is None:
        return inspect_image(np.dstack(field) if layout.kind == "rgb" else field[0])
    found = auto.estimates()
    sigmas, density = np.atleast_1d(found["sigma"]), found["impulse_density"]
    sigma = float(sigmas[0] if layout.kind == "yuv" else sigmas.mean())
    kinds, steps = [], []
    if density > 0:
        kinds.append(possible[0])
        steps.append(_repair_step(density))
    steps.append("remove any one-frame dirt")
    if sigma > FAINT:
        kinds.append(possible[1])
        steps.append(f"merge frames to remove grain of sigma {sigma:.3g}")
    return _Finding(kinds, density, sigma, steps).fields()
