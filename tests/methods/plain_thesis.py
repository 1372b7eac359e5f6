"""FIDRM, FRINR, FIDRMC and HFC in plain NumPy, on `(height, width, channels)` levels."""

import numpy as np
from scipy.stats import binom

from tests.methods.plain_filters import noisy, windows

STEPS = [(dy, dx) for dy in (-1, 0, 1) for dx in (-1, 0, 1) if dy or dx]


def salted(size, channels=1, density=0.1, values=(0, 255), seed=0):
    """The test scene with fixed-valued impulses."""
    random = np.random.default_rng(seed + 1)
    picture = noisy(size, channels, seed=seed)
    hit = random.random(picture.shape) < density
    return np.where(hit, random.choice(values, picture.shape), picture).astype(np.uint8)


def ramp(x, a, b):
    with np.errstate(all="ignore"):
        return np.where(x <= a, 0, np.where(x >= b, 1, (x - a) / (b - a)))


def moved(values, dy, dx, outside=None):
    """`values` at p + (dy, dx); beyond the picture, mirrored or `outside`."""
    rim = max(abs(dy), abs(dx))
    how = {"mode": "reflect"} if outside is None else {"constant_values": outside}
    padded = np.pad(values.astype(float), ((rim, rim), (rim, rim), (0, 0)), **how)
    return padded[rim + dy :, rim + dx :][: values.shape[0], : values.shape[1]]


def derivatives(image, dy, dx):
    bases = ((0, 0), (dx, -dy), (-dx, dy))
    return [moved(image, y + dy, x + dx) - moved(image, y, x) for y, x in bases]


def suspect_histograms(image, edge_low=70, edge_high=125):
    directions = 0
    for step in STEPS:
        d = derivatives(image, *step)
        large, s = [ramp(abs(one), edge_low, edge_high) for one in d], np.sign(d[0])
        t = ramp(s * d[0], 15, 25) * ramp(-s * d[1], 15, 25) * ramp(-s * d[2], 15, 25)
        degree = 1 - (1 - large[0] * (1 - large[1])) * (1 - large[0] * (1 - large[2])) * (1 - t)
        directions += degree >= 0.05 - 1e-12
    suspects = [image[:, :, c][directions[:, :, c] >= 5] for c in range(image.shape[2])]
    return np.array([np.bincount(levels, minlength=256) for levels in suspects])


def membership(image, values, spread=0, protect=True):
    distance = np.min([abs(image.astype(float) - value) for value in values], axis=0)
    mu = (distance == 0).astype(float)
    if spread:
        t = np.clip(3 * (spread - distance) / spread, 0, 1)
        mu = np.where(t < 0.5, 2 * t**2, 1 - 2 * (1 - t) ** 2)
    around = range(-2, 3)
    alike = sum(moved(image, dy, dx, -1) == image for dy in around for dx in around) - 1
    for c in range(image.shape[2] if protect else 0):
        after_clean = image[:, 1:, c][distance[:, :-1, c] > 0]
        for value in values:
            q = np.mean(after_clean == value) if after_clean.size else 0
            least = next(m for m in range(3, 26) if binom.sf(m - 1, 24, q) <= 1e-5)
            mu[:, :, c][(image[:, :, c] == value) & (alike[:, :, c] >= least)] = 0
    return mu


def repair(image, mu, diag=0.25, rounding=False):
    image, channels = image.astype(float), image.shape[2]
    u = np.array([diag, 1, diag, 1, 1, 1, diag, 1, diag])[:, None, None]
    for e in range(1, 21):
        places = [(e * dy, e * dx) for dy in (-1, 0, 1) for dx in (-1, 0, 1)]
        near = np.stack([moved(image, *place, 0) for place in places])
        doubts = np.stack([moved(mu, *place, 1) for place in places])
        estimate = np.empty_like(image)
        for c in range(channels):
            guided = np.full(image.shape, np.nan)
            with np.errstate(invalid="ignore"):
                for o in set(range(channels)) - {c}:
                    w = u * (1 - np.maximum(doubts[..., c], doubts[..., o]))
                    offset = (w * (near[..., c] - near[..., o])).sum(0) / w.sum(0)
                    guided[..., o] = np.where(mu[..., o] == 0, image[..., o] + offset, np.nan)
                w = u * (1 - doubts[..., c])
                count = np.isfinite(guided).sum(axis=2)
                own = (w * near[..., c]).sum(0) / w.sum(0)
                estimate[..., c] = np.where(count, np.nansum(guided, axis=2) / count, own)
        done = (mu > 0) & np.isfinite(estimate)
        if not done.any():
            break
        estimate = np.floor(estimate + 0.5) if rounding else estimate
        image, mu = np.where(done, estimate.clip(0, 255), image), np.where(done, 0, mu)
    return image


def frinr_pass(image):
    """Not rounded."""
    x = image.astype(float)
    window = windows(x, 1)
    g = abs(window - x).sum(axis=0) / 8
    g_sum, g_min = windows(g, 1).sum(axis=0), windows(g, 1).min(axis=0)
    a = (g_sum - g) / 8
    noise = free = 0
    for step in STEPS:
        p, q, r = (ramp(abs(d), a, 1.2 * a) for d in derivatives(x, *step))
        rules = ((1 - p) * q * r, p * (1 - q) * (1 - r), p * q * (1 - r), p * (1 - q) * r)
        noise += 1 - np.prod([1 - rule for rule in rules], axis=0)
        free += 1 - (1 - p * q * r) * (1 - (1 - p) * (1 - q) * (1 - r))
    rho = np.ptp(window, axis=0) / 8
    w = 1 - ramp(abs(window - np.median(window, axis=0)), rho, 1.1 * rho)
    replacement = w[4] * x + (1 - w[4]) * (w * window).sum(axis=0) / w.sum(axis=0)
    return np.where((abs(g_sum - 9 * g) > 9 * g_min) & (noise >= free - 1e-3), replacement, x)


def hfc_votes(plane, radius):
    classes, side = plane // 10, 2 * radius + 1
    votes = np.zeros(plane.shape)
    for y, x in np.ndindex(plane.shape[0] - side + 1, plane.shape[1] - side + 1):
        window = classes[y : y + side, x : x + side]
        counts = np.bincount(window.ravel(), minlength=27)
        first = last = counts.argmax()
        while first and counts[first - 1]:
            first -= 1
        while counts[last + 1]:
            last += 1
        votes[y : y + side, x : x + side] += (window < first) | (window > last)
    return votes


def hfc_membership(image, radius=2, certainty=1, range_radius=1):
    n = np.pad(image, ((8, 8), (8, 8), (0, 0)), "reflect")
    votes = np.stack([hfc_votes(n[:, :, c], radius) for c in range(n.shape[2])], axis=2)
    below, m, above = np.sort(windows(n, 2), axis=0)[11:14]
    p = np.maximum(above - m, m - below)
    eta = ramp(votes, 0, 72 * (2 * radius + 1) ** 2 / 100)
    eta = eta * ramp(abs(n - m), 109 * p / 100, 135 * p / 100)
    eta[eta < certainty] = 0
    window, trusted = windows(n, range_radius), windows(eta, range_radius) < 1
    trusted[len(trusted) // 2] = False
    lo, hi = window.min(0, where=trusted, initial=255), window.max(0, where=trusted, initial=0)
    q = np.maximum(abs(n - lo), abs(hi - n))
    second = ramp(q, 109 * (hi - lo) / 100, 135 * (hi - lo) / 100)
    return np.maximum(eta, np.where(trusted.any(axis=0), second, 0))[8:-8, 8:-8]
