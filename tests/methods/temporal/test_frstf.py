import numpy as np
import pytest

import fuzzydn
from fuzzydn.layout import FrameLayout
from tests.measures import psnr
from tests.methods.clips import filtered, noisy, pan, run

OFFSETS = [(y, x) for y in (-1, 0, 1) for x in (-1, 0, 1) if y or x]


def at(plane, y, x):
    height, width = plane.shape
    return np.pad(plane, 2, "reflect")[2 + y : 2 + y + height, 2 + x : 2 + x + width]


def plain_spatial(picture, s, strength):
    weights, sums = 1, picture
    for y, x in OFFSETS:
        starts = ((0, 0), (x, -y), (-x, y))
        gradients = np.array([at(picture, v + y, u + x) - at(picture, v, u) for v, u in starts])
        weight = 1
        for sign in (1, -1):
            a, b, c = np.clip(sign * gradients / (6 * s), 0, 1)
            weight = weight * (1 - a * b) * (1 - a * c) * (1 - b * c)
        weights, sums = weights + weight, sums + weight * at(picture, y, x)
    d = sums / weights - picture
    energy = np.mean([at(d**2, y, x) for y in range(-2, 3) for x in range(-2, 3)], axis=0)
    return picture + d * np.minimum(1, strength * s**2 / (energy + 1e-6))


def plain_frstf(clip, sigma, alpha_min=0.125, spatial=0.7, cut=0.3, local=False):
    """Each frame's result and degree of motion, straight from the equations."""
    picture, alpha, variance, theta = clip[0], 1, 1, np.zeros(clip[0].shape)
    for number, frame in enumerate(clip):
        if number:
            change = np.abs(frame - picture)
            around = np.sort([at(change, *offset) for offset in OFFSETS], axis=0)
            mean = (around.sum(axis=0) + change) / 9
            a, b = 0.1 * sigma, 4.2 * sigma + 10.5 * sigma / (1 + mean) - 4.83 * mean / (1 + sigma)
            large = np.clip((np.array([change, *around[-3:]]) - a) / np.maximum(b - a, 0.001), 0, 1)
            theta = large.prod(axis=0)
            omega = np.minimum(1.15 * np.sqrt(theta), 1)
            alpha = np.maximum((alpha**2 + 2 * omega - alpha * omega) / 2, alpha_min)
            picture = alpha * frame + (1 - alpha) * picture
            if local:
                beta = np.minimum(1.5 * np.sqrt(theta), 1)
                sigma = sigma + 0.05 * (1 - beta) * (1.25 * mean / np.sqrt(1 + variance) - sigma)
            variance = alpha**2 + (1 - alpha) ** 2 * variance
            if theta.mean() > cut:
                picture, alpha, variance = frame, 1, 1
        yield plain_spatial(picture, sigma * np.sqrt(variance), spatial), theta


def clip_with_a_cut(height, width):
    clean = np.concatenate([pan(4, (0, 1), height, width), 255 - pan(3, (0, 0), height, width) / 2])
    clean[2, 5:15, 5:25] = 250
    return noisy(clean, 8)


@pytest.mark.parametrize(
    "parameters", [{}, {"local": True}, {"spatial": 0, "alpha_min": 0}, {"cut": 1, "spatial": 2}]
)
@pytest.mark.parametrize("size", [(75, 37), (20, 530)])
def test_it_matches_the_plain_version(size, parameters):
    clip = clip_with_a_cut(*size).astype(np.float32)
    frames = [(plane,) for plane in clip]
    results, _ = run(frames, FrameLayout("grey"), "frstf", True, sigma=8, **parameters)
    plain = plain_frstf(clip.astype(float), 8, **parameters)
    for result, (picture, theta) in zip(results, plain, strict=True):
        assert np.abs(result.planes[0] - picture).max() < 0.02
        sure = np.abs(theta - 0.75) > 1e-3
        assert np.array_equal(result.motion[sure], 255 * (theta[sure] > 0.75))
    assert results[2].motion[7:13, 7:23].all()


def test_it_estimates_sigma_and_follows_a_jump():
    clean = pan(22)
    frames = [(plane,) for plane in (*noisy(clean[:10], 10), *noisy(clean[10:], 20))]
    sigmas = [
        run(frames[:n], FrameLayout("grey"), "frstf")[1].parameters["sigma"] for n in (10, 22)
    ]
    assert sigmas == pytest.approx([10, 19.3], abs=0.6)


def test_a_repeated_frame_does_not_pull_sigma_down():
    frames = [(plane,) for plane in noisy(pan(3), 10).repeat(3, 0)]
    assert run(frames, FrameLayout("grey"), "frstf")[1].parameters["sigma"] > 9.5


def test_local_helps_where_noise_varies_across_the_frame():
    clean = pan(40, height=48)
    clip = noisy(clean, np.linspace(4, 24, 128))
    scores = [psnr(clean[30:], filtered(clip, "frstf", local=on)[30:]) for on in (False, True)]
    assert scores[1] > scores[0] + 1


def test_deep_samples_give_the_same_levels():
    clip = clip_with_a_cut(40, 50)
    deep = filtered(clip.astype(np.uint16) * 257, "frstf", peak=65535)
    assert np.abs(deep / 257 - filtered(clip, "frstf")).max() < 0.6


def test_a_picture_is_a_first_frame_and_gets_advice():
    clip = noisy(pan(2), 10)
    with pytest.warns(fuzzydn.FuzzydnWarning, match="fuzzyshrink"):
        picture = fuzzydn.denoise(clip[0], "frstf")
    assert np.array_equal(picture, filtered(clip, "frstf")[0])
    assert not run([(clip[0],)], FrameLayout("grey"), "frstf")[1].warnings
