"""The kernels of grain measurement against plain NumPy and SciPy."""

import numpy as np
import pytest
from scipy.fft import dctn

from fuzzydn.kernels.raster import Raster
from fuzzydn.methods.auto.estimate import patches
from tests.methods.auto.scenes import planes


def test_patch_energies_are_mean_squares_of_the_bands():
    (plane,) = planes(1, 16)
    found = patches.sample_patches(Raster(plane[:, :, None]))
    squares = dctn(plane, norm="ortho") ** 2
    np.testing.assert_allclose(found.energy[0, 0], (patches.BANDS * squares).sum((1, 2)), rtol=1e-3)
    assert found.brightness[0] == pytest.approx(plane.mean())
