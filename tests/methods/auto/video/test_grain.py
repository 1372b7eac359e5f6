import numpy as np
import pytest
from scipy.fft import dctn, idctn
from scipy.ndimage import gaussian_filter, shift

from fuzzydn.kernels.threads import set_jobs
from fuzzydn.layout import FrameLayout
from fuzzydn.methods.auto.video.blocks import window_for
from fuzzydn.methods.auto.video.efforts import EFFORTS, LARGEST_SD
from tests.measures import psnr
from tests.methods.clips import filtered, noisy, pan, run, stored, yuv_frames

GREY, YUV = FrameLayout("grey"), FrameLayout("yuv")


@pytest.mark.parametrize(
    ("speed", "floors"),
    [
        # For each effort, the PSNR measured, less about 0.3 dB.
        ((0, 0), (38.9, 42.0, 43.5)),
        ((0.4, 1.3), (36.1, 40.1, 41.3)),
        ((3, 9), (36.7, 39.8, 40.6)),
    ],
)
def test_more_effort_removes_more_grain_at_any_speed(speed, floors):
    clean = pan(speed=speed)
    scores = [psnr(clean, filtered(noisy(clean, 10), effort=effort)) for effort in EFFORTS]
    assert min(np.subtract(scores, floors)) > 0, scores
    assert min(np.diff(scores)) > 0.5


def test_a_panning_clip_gains_from_its_other_frames():
    clean = pan(speed=(2, 5))
    clip = noisy(clean, 15)
    # Mirroring every second frame leaves nothing to match.
    unmatched = clip.copy()
    unmatched[::2] = clip[::2, ::-1]
    assert (
        psnr(clean[5::2], filtered(clip)[5::2]) > psnr(clean[5::2], filtered(unmatched)[5::2]) + 2
    )


def test_sigma_is_measured_for_each_plane():
    clean = pan(8, (2, 2))
    frames = yuv_frames(noisy(clean, 12), noisy(clean, 4, 2), noisy(clean, 8, 3))
    assert run(frames, YUV)[1].parameters["sigma"] == pytest.approx([12, 4, 8], rel=0.1)


@pytest.mark.parametrize("effort", ["fast", "balanced"])
@pytest.mark.parametrize(("before", "after"), [(3, 20), (20, 3)])
def test_it_follows_noise_that_changes(before, after, effort):
    clean = pan(20, (0, 1))
    clip = np.concatenate([noisy(clean[:8], before), noisy(clean[8:], after)])
    told = filtered(clip[8:], sigma=after, effort=effort)
    assert psnr(clean[-4:], filtered(clip, effort=effort)[-4:]) > psnr(clean[-4:], told[-4:]) - 1.2


@pytest.mark.parametrize("kind", ["by place", "by brightness", "blurred"])
def test_measuring_beats_one_sigma_where_noise_is_uneven_or_not_white(kind):
    clean = pan(speed=(0, 1))
    noise = np.random.default_rng(2).normal(size=clean.shape)
    if kind == "blurred":
        noise = gaussian_filter(noise, (0, 0.8, 0.8))
    else:
        noise *= np.linspace(1, 6, 128) if kind == "by place" else (clean / 100) ** 2
    clip = stored(clean + 10 * noise / noise.std())
    assert psnr(clean, filtered(clip)) > psnr(clean, filtered(clip, sigma=10)) + 1


def test_noise_that_a_codec_copies_between_frames_is_not_taken_for_less_than_it_is():
    clean, rng = pan(), np.random.default_rng(3)
    blocks = (len(clean), 12, 8, 16, 8)
    spectra = dctn(noisy(clean, 6).astype(float).reshape(blocks), axes=(2, 4), norm="ortho")
    for t in range(1, len(clean)):
        step = rng.choice([10, 16, 30], (12, 1, 16, 1))
        spectra[t] = spectra[t - 1] + step * np.trunc((spectra[t] - spectra[t - 1]) / step)
    clip = stored(idctn(spectra, axes=(2, 4), norm="ortho").reshape(clean.shape))
    results, video = run([(plane,) for plane in clip], GREY)
    as_white = filtered(clip, sigma=video.parameters["sigma"])
    assert psnr(clean, [result.planes[0] for result in results]) > psnr(clean, as_white) + 0.5


@pytest.mark.parametrize("effort", list(EFFORTS))
def test_a_cut_leaves_no_ghost_on_either_side(effort):
    first, second = pan(8), pan(8, seed=5)
    clip = noisy(np.concatenate([first, second]), 20)
    apart = np.concatenate([filtered(half, effort=effort) for half in (clip[:8], clip[8:])])
    error = filtered(clip, effort=effort) - apart.astype(float)
    other = (first[0] - second[0]).ravel()
    for frame in (7, 8, 9):
        assert abs(error[frame].ravel() @ other / (other @ other)) < 0.003


@pytest.mark.parametrize("effort", list(EFFORTS))
def test_a_faint_moving_object_leaves_no_trail(effort):
    clean = np.full((14, 64, 160), 100.0)
    for t in range(14):
        clean[t, 16:48, 8 * t : 8 * t + 32] += 20
    result = filtered(noisy(clean, 10), effort=effort)
    assert np.mean([result[t, 20:44, 8 * t - 8 : 8 * t - 1] for t in range(4, 14)]) < 101
    assert np.mean([result[t, 20:44, 8 * t + 25 : 8 * t + 31] for t in range(4, 14)]) > 118.5


@pytest.mark.parametrize("effort", ["fast", "balanced"])
@pytest.mark.parametrize("gains", [1 - np.arange(16) / 100, 1 + 0.04 * np.sin(2.1 * np.arange(16))])
def test_fades_and_flicker_are_followed_without_lag(gains, effort):
    clean = pan(16) * gains[:, None, None]
    error = filtered(noisy(clean, 10), effort=effort) - clean
    assert np.abs(error.mean(axis=(1, 2))).max() < 0.8


def test_a_grey_film_takes_no_tint_and_noisy_chroma_is_cleaned():
    clean = pan(speed=(1, 2))
    neutral = np.full_like(clean, 128)
    results, _ = run(yuv_frames(noisy(clean, 12), stored(neutral), noisy(neutral, 12)), YUV)
    _, u, v = (np.array(planes) for planes in zip(*(r.planes for r in results), strict=True))
    assert (u == 128).all()
    assert abs(v.mean() - 128) < 0.15
    assert v.std() < 1.5


@pytest.mark.parametrize(("blur", "left"), [(0, 0.7), (1.5, 2.6)])
def test_a_blank_wall_grows_calmer_with_every_frame(blur, left):
    """With nothing to hold on to, noise must pass neither for cuts nor for a change of exposure."""
    noise = gaussian_filter(np.random.default_rng(0).normal(size=(12, 96, 128)), (0, blur, blur))
    result = filtered(stored(128 + 8 * noise / noise.std()))
    assert result[-2].std() < left


def test_a_grey_film_in_rgb_stays_grey():
    clean = pan(6)
    results, _ = run([(plane,) * 3 for plane in noisy(clean, 12)], FrameLayout("rgb"))
    red, green, blue = np.swapaxes([result.planes for result in results], 0, 1)
    assert (red == green).all()
    assert (blue == green).all()
    assert psnr(clean, green) > 35


@pytest.mark.parametrize("speed", [(0, 0.3), (0.5, 1.5), (4, 11)])
def test_a_clean_clip_is_left_nearly_alone(speed):
    clean = stored(pan(speed=speed))
    assert psnr(clean, filtered(clean)) > 50


@pytest.mark.parametrize("subject", ["fine texture", "credits"])
def test_clean_detail_that_moves_by_parts_of_a_pixel_is_not_noise(subject):
    rng = np.random.default_rng(0)
    if subject == "credits":
        picture = np.full((140, 160), 16.0)
        for y, x in np.ndindex(10, 20):
            picture[14 * y + rng.integers(8), 7 * x + 8 : 7 * x + 13] = 235
            picture[14 * y : 14 * y + 8, 7 * x + 8 + rng.integers(5)] = 235
        clean = [shift(picture, (-1.5 * t, 0), order=1) for t in range(8)]
    else:
        amplitude = 40 + 400 * abs(gaussian_filter(rng.normal(size=(140, 160)), 5))
        picture = 128 + amplitude * gaussian_filter(rng.normal(size=(140, 160)), 0.7)
        clean = [shift(picture, (-0.6 * t, -2.3 * t)) for t in range(8)]
    clean = stored(np.array(clean)[:, :112, :128])
    assert psnr(clean, filtered(clean)) > 45


def test_black_bars_stay_black_and_do_not_hide_the_noise():
    clean = pan(8)
    clip = np.pad(noisy(clean, 20), ((0, 0), (48, 48), (0, 0)), constant_values=16)
    result = filtered(clip)
    assert (result[:, :40] == 16).all()
    assert psnr(clean, result[:, 48:-48]) > 32


def test_clipped_noise_does_not_lift_the_shadows():
    clean = np.full((10, 48, 48), 6.0)
    clip = noisy(clean, 15)
    assert clip.mean() > 9
    assert filtered(clip, sigma=15).mean() == pytest.approx(6, abs=0.7)


def test_repeated_frames_count_once():
    clip = noisy(pan(6, (0, 1)), 10)
    counts = [1, 2, 1, 3, 2, 2]
    assert np.array_equal(filtered(clip.repeat(counts, 0)), filtered(clip).repeat(counts, 0))


def test_a_long_freeze_holds_no_frames_back():
    clip = noisy(pan(3), 10).repeat([1, 1, 30], 0)
    result = filtered(clip)
    assert len(result) == 32
    assert (result[2:] == result[2]).all()


def test_strength_sets_how_much_changes():
    clip = noisy(pan(6), 10)
    changes = [np.abs(filtered(clip, strength=s) - clip.astype(int)).mean() for s in (0, 0.5, 1, 2)]
    assert changes[0] == 0
    assert changes[1] == pytest.approx(changes[2] / 2, rel=0.05)
    assert changes[3] > changes[2]


@pytest.mark.parametrize(
    ("parameters", "changed"),
    [
        ({}, [True, True, True]),
        ({"luma": 0}, [False, True, True]),
        ({"chroma": 0}, [True, False, False]),
        ({"grain": False}, [False, False, False]),
    ],
)
def test_planes_can_be_left_alone(parameters, changed):
    frames = yuv_frames(*(noisy(pan(4), 8, seed) for seed in range(3)))
    results, _ = run(frames, YUV, impulses=False, **parameters)
    pairs = zip(results[2].planes, frames[2], strict=True)
    assert [not np.array_equal(*pair) for pair in pairs] == changed


@pytest.mark.parametrize("bits", [10, 12, 16])
def test_deep_samples_are_filtered_as_well_and_keep_their_depth(bits):
    clean, peak = pan(6, (0, 1)), 2**bits - 1
    clip = noisy(clean, 10)
    deep = filtered(np.rint(clip * (peak / 255)).astype(np.uint16), peak=peak)
    assert deep.dtype == np.uint16
    assert len(np.unique(deep)) > 400
    assert psnr(clean, deep * (255 / peak)) == pytest.approx(psnr(clean, filtered(clip)), abs=0.25)


def test_faint_noise_in_16_bits_is_removed_too():
    clean = 20000 + 8 * pan(8)
    clip = np.rint(clean + np.random.default_rng(0).normal(0, 60, clean.shape)).astype(np.uint16)
    assert (filtered(clip, peak=65535) - clean).std() < 25


def test_samples_above_the_peak_do_no_harm():
    clip = noisy(pan(4), 10).astype(np.uint16) * 4
    clip[:, :20] = 60000
    assert filtered(clip, peak=1023).max() == 1023


@pytest.mark.parametrize("effort", list(EFFORTS))
def test_the_result_does_not_depend_on_the_number_of_jobs(effort):
    clip = noisy(pan(5, (1, 2), height=203, width=75), 10)
    clip[np.random.default_rng(0).random(clip.shape) < 0.02] = 255
    try:
        results = [(set_jobs(jobs), filtered(clip, effort=effort))[1] for jobs in (1, 3)]
    finally:
        set_jobs(None)
    assert np.array_equal(*results)


def test_frames_beyond_standard_definition_gain_as_much_on_any_number_of_jobs():
    small = pan(5, (0.4, 1.3), height=201, width=149)
    clean = np.pad(small, ((0, 0), (0, 402), (0, 894)), "symmetric")
    assert clean[0].size > LARGEST_SD
    clip = noisy(clean, 10)
    try:
        results = [(set_jobs(jobs), filtered(clip))[1] for jobs in (1, 3)]
    finally:
        set_jobs(None)
    assert np.array_equal(*results)
    corner = np.s_[:, :201, :149]
    assert psnr(small, results[0][corner]) > psnr(small, filtered(clip[corner])) - 0.3


@pytest.mark.parametrize(
    "lattice", [*EFFORTS["balanced"].codec_lattices, EFFORTS["balanced"].lattices[0]]
)
def test_windows_add_up_to_one(lattice):
    cover = np.zeros((40, 48))
    for row, y in enumerate(range(0, 32, lattice.down)):
        for x in range(row * lattice.skew % 8, 40, 8):
            cover[y : y + 8, x : x + 8] += window_for(lattice)
    assert cover[8:32, 16:40] == pytest.approx(1, abs=1e-6)
