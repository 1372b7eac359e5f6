"""What noise a picture has, and what `auto` would do about it, in figures and plain words."""

from statistics import fmean
from typing import Any

from numpy.typing import NDArray

from fuzzydn.layout import Layout
from fuzzydn.methods.auto.diagnosis import Diagnosis, diagnose
from fuzzydn.methods.auto.settings import Settings
from fuzzydn.methods.channels import channel_groups, checked_image

_GRAIN_WORDS = {
    "gaussian": "even grain",
    "signal-dependent": "grain that changes with brightness",
    "correlated": "coarse grain, as from a camera or film,",
}


def _kinds(found: Diagnosis) -> list[str]:
    kinds = []
    if found.impulses:
        kinds.append("salt-pepper" if found.impulses.spike_share > 0.6 else "impulse")
    if found.grain and found.grain.degree:
        kinds.append(found.grain.kind)
    return kinds


def _plan(found: Diagnosis) -> str:
    steps = []
    if found.impulses:
        share = f"{100 * found.density:.2g}%" if found.density > 1e-4 else "under 0.01%"
        steps.append(f"repair impulses in {share} of the samples")
    if found.grain and found.grain.degree:
        verb = "remove" if found.grain.degree > 0.9 else "soften"
        steps.append(f"{verb} {_GRAIN_WORDS[found.grain.kind]} of sigma {found.sigma:.3g}")
    return (", then ".join(steps) or "leave it as it is").capitalize() + "."


def inspect_image(image: NDArray[Any], layout: Layout | None = None) -> dict[str, Any]:
    """The figures are means over channels that are measured apart; the words are the noisiest's."""
    samples = checked_image(image)
    findings = []
    for group in channel_groups(samples, layout or Layout.usual(samples), stretch=False):
        found = diagnose(group.raster, Settings())
        findings.append((_kinds(found), found.density, found.sigma, _plan(found)))
    kinds, _, _, plan = max(findings, key=lambda finding: (len(finding[0]), *finding[1:3]))
    _, densities, sigmas, _ = zip(*findings, strict=True)
    density, sigma = (float(f"{fmean(figures):.4g}") for figures in (densities, sigmas))
    noise = "+".join(kinds) or "none"
    return {"noise": noise, "impulse_density": density, "sigma": sigma, "plan": plan}
