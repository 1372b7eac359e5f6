"""Measures for the tests, which share no code with the product's metrics."""

import numpy as np


def psnr(clean, test):
    error = np.mean((np.asarray(clean, float) - test) ** 2)
    return 10 * np.log10(255**2 / max(error, 1e-9))
