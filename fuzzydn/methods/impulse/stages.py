"""What FIDRM, FIDRMC and HFC share: a stage for fixed values, and the choice of a random one."""

from collections.abc import Callable
from dataclasses import dataclass

from fuzzydn.kernels.raster import Raster
from fuzzydn.methods.impulse.membership import noise_value_detector
from fuzzydn.methods.impulse.noise_values import find_noise_values
from fuzzydn.methods.impulse.repair import repair
from fuzzydn.methods.method import Outcome
from fuzzydn.methods.parameters import choice, levels, number, switch

MODES = ("auto", "fixed", "random", "both")
MODE_HELP = "Which impulses to remove; auto takes random ones if it finds no fixed values."


@dataclass(frozen=True)
class RepairSettings:
    mode: str = choice("auto", MODES, MODE_HELP)
    values: tuple[int, ...] | None = levels("The levels that fixed impulses take, such as 0,255.")
    diag: float = number(0.25, 0.1, 1, "Weight of the diagonal neighbours in a repair.")
    protect: bool = switch(True, "Keep areas that really are at a noise value, such as white sky.")


@dataclass(frozen=True)
class StageSettings(RepairSettings):
    spread: float = number(
        0, 0, 40, "Levels this near a noise value count too; 4 times any later Gaussian sigma."
    )
    edge_low: float = number(70, 50, 80, "Where a step between neighbours starts to be large.")
    edge_high: float = number(125, 100, 150, "Where a step between neighbours is fully large.")
    peak_share: float = number(0.08, 0.02, 0.5, "Share of the suspects that marks a noise value.")


def run_stages(
    source: Raster, settings: StageSettings, random_stage: Callable[[Raster], Outcome]
) -> Outcome:
    """Run the stages that the mode asks for. The estimates hold the values, and auto's choice."""
    values: tuple[int, ...] = ()
    if settings.mode != "random":
        edges = (float(settings.edge_low), float(settings.edge_high))
        values = settings.values or find_noise_values(source, edges, settings.peak_share)
    if values:
        detector = noise_value_detector(source, values, settings.spread, settings.protect)
        source, _ = repair(source, detector, settings.diag)
    mode = settings.mode if settings.mode != "auto" else "fixed" if values else "random"
    outcome = Outcome(source) if mode == "fixed" else random_stage(source)
    return Outcome(outcome.raster, {"mode": mode, "values": values} | outcome.estimates)
