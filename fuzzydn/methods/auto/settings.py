"""The parameters of `auto`, for pictures and for video."""

from dataclasses import dataclass

from fuzzydn.methods.parameters import choice, number, switch, whole


@dataclass(frozen=True)
class Settings:
    effort: str = choice("balanced", ("fast", "balanced", "best"), "Time spent for quality.")
    strength: float = number(
        1, 0, 2, "0 changes nothing; 1 removes the noise found; 2 smooths more."
    )
    sigma: float | None = number(None, 0, 255, "The grain's standard deviation; auto measures it.")
    impulses: bool | None = switch(None, "Repair specks and hot pixels; auto does if it finds any.")
    grain: bool | None = switch(None, "Remove grain; auto does if it finds any.")
    luma: float = number(1, 0, 2, "Strength on the grain in brightness; 0 leaves it.")
    chroma: float = number(1, 0, 4, "Strength on the grain in colour; 0 leaves it.")
    dust: bool = switch(False, "Repair dust, hairs and scratches in a scan. Not for clips.")
    dust_size: int | None = whole(
        None, 2, 96, "Pixels across the largest speck of dust; auto goes by the picture's size."
    )
