"""Plain NumPy versions of FuzzyShrink and FCG, which FS2FCG's tests need as well."""

import numpy as np
from scipy.ndimage import uniform_filter

from tests.methods.plain_filters import windows

ROOT_3 = np.sqrt(3)
DB2 = np.array([1 + ROOT_3, 3 + ROOT_3, 3 - ROOT_3, 1 - ROOT_3]) / (4 * np.sqrt(2))
WAVELETS = {
    "db2": (DB2, DB2[::-1] * [1, -1, 1, -1]),
    "haar": (np.array([1, 1]) / np.sqrt(2), np.array([1, -1]) / np.sqrt(2)),
}
OPPONENT = np.array([[1, 1, 1], [1, 0, -1], [1, -2, 1]]) / np.sqrt([[3], [2], [6]])


def filtered(plane, vertical, horizontal, step):
    for axis, taps in enumerate((vertical, horizontal)):
        plane = sum(tap * np.roll(plane, -k * step, axis) for k, tap in enumerate(taps))
    return plane


def estimate_sigma(plane):
    high = WAVELETS["db2"][1]
    details = filtered(plane.astype(float), high, high, 1)[:-3, :-3]
    return np.median(np.abs(details)) / 0.6745 if details.size else 0.0


def shrink_plane(plane, sigma, k, levels, wavelet):
    low, high = WAVELETS[wavelet]
    pad, area = 3 * 2**levels + k, (2 * k + 1) ** 2

    def shrunk(band):
        around = (uniform_filter(np.abs(band), 2 * k + 1) * area - np.abs(band)) / (area - 1)
        u = np.clip((around - sigma) / sigma, 0, 1)
        v = np.clip((np.abs(band) - sigma) / (1.9 * sigma), 0, 1)
        return band * (u + u * v - u * u * v)

    def level(smooth, j):
        if j == levels:
            return smooth
        total = filtered(level(filtered(smooth, low, low, 2**j), j + 1), low, low, -(2**j))
        for pair in [(low, high), (high, low), (high, high)]:
            total += filtered(shrunk(filtered(smooth, *pair, 2**j)), *pair, -(2**j))
        return total / 4

    return level(np.pad(plane, pad, "reflect"), 0)[pad:-pad, pad:-pad]


def fuzzyshrink(picture, sigma=None, k=4, levels=4, wavelet="db2", colour="opponent"):
    channels = picture.shape[2]
    basis = OPPONENT if channels == 3 and colour == "opponent" else np.eye(channels)
    planes = picture @ basis.T
    for c in range(channels):
        own = estimate_sigma(planes[:, :, c]) if sigma is None else sigma
        if own >= 0.01:
            planes[:, :, c] = shrink_plane(planes[:, :, c], own, k, levels, wavelet)
    return planes @ basis


def fcg(picture, sigma, k=2, l=1, reach=10, gate=0.3, printed=False):  # noqa: E741
    window = windows(np.broadcast_to(picture, (*picture.shape[:2], 3)), k)
    r, g, b = np.moveaxis(window - picture, 3, 0)

    def small(distance):
        p = distance.max(0) + 1e-12 if printed else reach * sigma
        return np.maximum(0, 1 - distance / p) ** 2

    rg, rb, gb = small(np.hypot(r, g)), small(np.hypot(r, b)), small(np.hypot(g, b))
    weights = np.stack([rg * rb, rg * gb, rb * gb], axis=3)
    first = (weights * window).sum(0) / weights.sum(0)
    moves = windows(first, l).mean(0) - first
    moves -= moves.mean(axis=2, keepdims=True)
    energy = windows((moves**2).mean(axis=2, keepdims=True), 2).mean(0)
    strength = 1 if printed else np.minimum(1, (gate * sigma) ** 2 / (energy + 1e-6))
    return (first + strength * moves)[:, :, : picture.shape[2]]
