import numpy as np
import pytest

from fuzzydn.methods.auto.video.cadence import Cadence
from tests.measures import psnr
from tests.methods.clips import disc, filtered, noisy, pan, stored, through_x264


def copies_in(clip):
    cadence = Cadence(255)
    entries = [entry for plane in clip for entry in cadence.push((plane,))] + cadence.flush()
    assert np.array_equal([frame[0] for frame, _ in entries], clip)
    return [is_copy for _, is_copy in entries]


@pytest.mark.parametrize("counts", [[2], [3], [2, 3], [1, 1, 1, 2], [4, 1, 7, 2]])
def test_repeats_that_a_codec_has_changed_count_once(counts):
    clean = pan(8, (1, 2))
    shown = np.repeat(np.arange(8), np.resize(counts, 8))
    clip = through_x264(noisy(clean, 6)[shown], crf=20)
    firsts = np.unique(shown, return_index=True)[1]
    assert not np.array_equal(clip, clip[firsts][shown])
    once = psnr(clean[shown], filtered(clip[firsts])[shown])
    assert psnr(clean[shown], filtered(clip)) > once - 0.2


def test_near_copies_of_a_clean_frame_stay_as_they_came():
    clip = through_x264(stored(pan(6, (1, 2))).repeat(3, 0))
    assert any(copies_in(clip))
    assert np.array_equal(filtered(clip), clip)


@pytest.mark.parametrize("change", ["fresh noise", "a small object", "a slow fade"])
def test_a_quiet_shot_between_cuts_is_no_run_of_copies(change):
    shot = pan(9)
    if change == "fresh noise":
        shot = noisy(shot, 2)
    elif change == "a slow fade":
        shot = stored(shot) + 0.0
        shot[:, :40] += 2 * np.arange(9)[:, None, None]
    else:
        for t, frame in enumerate(shot):
            frame[disc(frame.shape, 50, 20 + 3 * t, 2)] += 60
    assert not any(copies_in(stored(np.concatenate([pan(1, seed=1), shot, pan(1, seed=2)]))))


def test_a_long_quiet_shot_is_not_held_back():
    cadence, frame = Cadence(255), stored(pan(1))[0]
    given = 0
    for t in range(40):
        frame = frame.copy()
        frame[t, t] += 1
        entries = cadence.push((frame,))
        given += len(entries)
        assert not any(is_copy for _, is_copy in entries)
        assert given > t - 12
