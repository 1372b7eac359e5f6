"""What a filter declares about itself, and what it hands back."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal

from fuzzydn.kernels.raster import Raster
from fuzzydn.methods.parameters import Parameter, parameters_of


@dataclass(frozen=True)
class Outcome:
    """The filtered raster, of the source's type and scale; the source itself if nothing changed.

    `estimates` go into the record, over the settings of the same name.
    """

    raster: Raster
    estimates: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Method:
    """A filter. Its module names it `METHOD`, and `configs/<name>.yaml` holds its presets.

    `takes` says what `run` is given: one channel at a time ("grey"), always three ("colour"), or
    whichever the picture has ("either"). `better_for_grey` and `better_for_colour` name the method
    that a warning recommends for such pictures. A method that `stretches` finds for itself which
    part of a 16-bit range the picture fills. One that is `cautious` is not shown a border of zeros,
    nor a Bayer mosaic as one plane.
    """

    name: str
    summary: str
    noise: str
    source: str
    settings: type
    run: Callable[[Raster, Any], Outcome]
    takes: Literal["grey", "colour", "either"] = "either"
    better_for_grey: str | None = None
    better_for_colour: str | None = None
    stretches: bool = False
    cautious: bool = False

    @property
    def parameters(self) -> dict[str, Parameter]:
        return parameters_of(self.settings)
