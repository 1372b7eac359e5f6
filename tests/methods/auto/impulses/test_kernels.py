"""The kernels of impulse repair against plain NumPy and SciPy."""

import numpy as np
import pytest
from scipy.stats import multivariate_t

from fuzzydn.methods.auto.impulses import posterior
from fuzzydn.methods.auto.impulses.posterior import ErrorModel, Evidence
from fuzzydn.methods.auto.impulses.prediction import Fit, predict
from tests.methods.auto.scenes import planes


@pytest.mark.parametrize("channels", [1, 3])
@pytest.mark.parametrize("count", [3, 5])
def test_prediction_is_a_local_ridge_regression(channels, count):
    image, fit = planes(channels, 32), Fit(count, 0.05, 0.02, 1.2, 50, 0.01, 0)

    def equation(y, x):
        pairs = [(0, 1), (1, 0), (1, 1), (1, -1), (0, 2), (2, 0)]
        h, v, d1, d2, h2, v2 = (image[:, y + a, x + b] + image[:, y - a, x - b] for a, b in pairs)
        terms = np.stack([h - v, d1 - d2, h + v - d1 - d2, h - h2, v - v2], axis=1)
        usual = (h + v) / 4 + terms @ (0, 0, fit.sharpness, fit.reach, fit.reach)
        return terms[:, :count], usual, image[:, y, x] - usual

    around = [equation(14 + dy, 13 + dx) for dy, dx in np.ndindex(5, 5) if (dy, dx) != (2, 2)]
    normal = np.mean([terms.T @ terms for terms, _, _ in around], axis=0)
    normal += np.diag(0.2 * np.diag(normal) + 50 + 0.01 * np.trace(normal))
    weights = np.linalg.solve(normal, np.mean([t.T @ miss for t, _, miss in around], axis=0))
    terms, usual, _ = equation(16, 15)
    predicted = predict(image, np.zeros_like(image[:1]), fit)
    np.testing.assert_allclose(predicted[:, 16, 15], usual + terms @ weights, atol=0.01)


@pytest.mark.parametrize("stray", [0, 25, 90])
def test_an_update_is_the_posterior_mean_over_the_sets(stray):
    predicted = np.full((3, 32, 32), 128, np.float32)
    restored = planes(3, 32)
    restored[:, 14:19, 16] = restored[:, 16, 14:19] = 128  # No bump.
    given = restored.copy()
    given[:, 16, 16] += (10 + stray, 12, 7)
    prior = np.array([0.8, 0.04, 0.04, 0.01, 0.04, 0.01, 0.01, 0.05])
    errors = (restored - predicted)[:, 13:20, 13:20].reshape(3, -1).astype(float)
    scale, error = 0.5 * errors @ errors.T / 48 + np.eye(3), given[:, 16, 16] - 128.0
    weights, means = [], []
    for number in range(8):
        clean = [c for c in range(3) if not number >> c & 1]
        part = scale[np.ix_(clean, clean)]
        density = multivariate_t(shape=part, df=5).pdf(error[clean]) if clean else 1
        weights.append(prior[number] * density / 256 ** (3 - len(clean)))
        means.append(scale[:, clean] @ np.linalg.solve(part, error[clean]))
    chance, degree = np.full_like(given, 1 / 256), np.zeros_like(given[:1])
    seen = Evidence(given, chance, restored, predicted, degree)
    out, _, _ = posterior.update(seen, prior, ErrorModel(0.5, 1, 0, 0, 0, 0, 0, 30, 1, 0, 255), 8)
    expected = 128 + np.average(means, axis=0, weights=weights)
    np.testing.assert_allclose(
        out[:, 16, 16], expected, atol=0.1 + 0.03 * stray + posterior.LEAST_MOVE * (stray == 0)
    )
