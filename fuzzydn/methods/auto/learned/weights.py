"""The shipped weights: plain arrays of half-precision floats, so loading them runs no code."""

from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from fuzzydn.errors import FuzzydnError
from fuzzydn.kernels.convolution import Convolution, Maps

FOLDER = Path(__file__).parent
Weights = dict[str, NDArray[np.float32]]


@cache
def load_weights(network: str) -> Weights:
    """Under the names, and in the layout, that PyTorch gives them."""
    path = FOLDER / f"{network}.npz"
    try:
        with np.load(path, allow_pickle=False) as arrays:
            return {name: arrays[name].astype(np.float32) for name in arrays.files}
    except Exception as error:
        raise FuzzydnError(
            f"The weights in {path} cannot be read ({error}). Install fuzzydn again."
        ) from error


class Layers:
    """A network's convolutions by name."""

    def __init__(self, weights: Weights) -> None:
        self.weights = weights
        names = [name.removesuffix(".weight") for name in weights if name.endswith(".weight")]
        self._layers = {
            name: Convolution.of(weights[f"{name}.weight"], weights.get(f"{name}.bias"))
            for name in names
        }

    def __getitem__(self, name: str) -> Convolution:
        return self._layers[name]

    def add_residual(self, name: str, maps: Maps) -> None:
        self[f"{name}.second"](self[f"{name}.first"](maps, rectified=True), onto=maps)


@cache
def load_layers(network: str) -> Layers:
    return Layers(load_weights(network))
