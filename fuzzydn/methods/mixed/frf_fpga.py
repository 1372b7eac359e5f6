"""FRF-FPGA: removes impulses, averages what is left, and repeats (Arnal and Súcar, section 2)."""

from dataclasses import dataclass

from fuzzydn.kernels.raster import Raster
from fuzzydn.methods.gaussian import fpga
from fuzzydn.methods.impulse import frf
from fuzzydn.methods.method import Method, Outcome
from fuzzydn.noise.mixture import complete_mixture


@dataclass(frozen=True)
class Settings(fpga.Settings, frf.Settings):
    """Both stages' parameters; they share sigma."""


def frf_fpga(source: Raster, settings: Settings) -> Outcome:
    beta, scale, passes, estimates = settings.beta, settings.f, settings.passes, {}
    if beta is None or scale is None or passes is None:
        noise = complete_mixture(source, settings.sigma, settings.p)
        beta, scale = settings.beta_for(noise), settings.f_for(noise)
        passes = settings.passes_for(noise)
        estimates = {"sigma": noise.sigma, "p": noise.density}
        estimates |= {"beta": beta, "f": scale, "passes": passes}
    repaired, result = source.blank(), source.blank()
    for _ in range(passes):
        source = fpga.average_peers(frf.remove_impulses(source, beta, repaired), scale, result)
    return Outcome(result, estimates)


METHOD = Method(
    name="frf-fpga",
    summary="Removes impulses with FRF, then averages similar pixels with FPGA, several times.",
    noise="Gaussian noise up to sigma 40 mixed with up to 40% random impulses",
    source="Arnal and Súcar, 2019",
    settings=Settings,
    run=frf_fpga,
    takes="colour",
    better_for_grey="auto",
)
