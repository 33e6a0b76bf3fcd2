import numpy as np
import pytest

from processing.clock import merge
from processing.motion import motion_levels
from processing.resampling import resample
from processing.streams import Kind
from tests.simulated import START, stream


def tone(hz, elapsed_s):
    return stream(Kind.ACCEL, START + elapsed_s, np.sin(2 * np.pi * hz * elapsed_s))


@pytest.mark.parametrize("rate_hz", [32, 50, 51.7, 64, 100, 201.8, 1000])
def test_a_tone_in_the_pulse_band_keeps_its_size_and_phase(rate_hz):
    (found,) = resample(tone(7, np.arange(0.003, 30, 1 / rate_hz)), START, 1500, 50)
    assert found[100:-100] == pytest.approx(np.sin(2 * np.pi * 7 * np.arange(100, 1400) / 50), abs=0.02)


@pytest.mark.parametrize("rate_hz", [90, 100, 200])
def test_a_tone_too_high_for_the_grid_does_not_fold_into_the_pulse_band(rate_hz):
    (found,) = resample(tone(41, np.arange(0, 30, 1 / rate_hz)), START, 1500, 50)
    assert abs(found[100:-100]).max() < 0.01


def test_a_change_of_rate_within_a_stretch_does_not_damp_the_slower_part():
    elapsed_s = np.r_[np.arange(0, 20, 1 / 200), np.arange(20, 40, 1 / 50)]
    (found,) = resample(tone(10, elapsed_s), START, 2000, 50)
    assert found[1100:1900] == pytest.approx(np.sin(2 * np.pi * 10 * np.arange(1100, 1900) / 50), abs=0.03)


def test_a_gap_stays_empty_and_its_far_side_does_not_leak_across():
    elapsed_s = np.r_[np.arange(1000), np.arange(1100, 2000)] / 100
    (found,) = resample(stream(Kind.ACCEL, START + elapsed_s, 100 * (elapsed_s > 10.5)), START, 1000, 50)
    assert np.flatnonzero(np.isnan(found)).tolist() == list(range(500, 550))
    assert found[:500] == pytest.approx(0, abs=1e-3)
    assert found[550:] == pytest.approx(100, abs=1e-3)


def test_a_stretch_sampled_too_slowly_counts_as_a_gap():
    assert np.isnan(resample(tone(1, np.arange(0, 30, 0.1)), START, 1500, 50)).all()


def test_overlapping_files_are_not_interleaved_whichever_comes_first():
    early, late = stream(Kind.BEATS, [0, 1, 2, 9], [1] * 4), stream(Kind.BEATS, [1.5, 2.5, 3.5], [2] * 3)
    for order in ([early, late], [late, early]):
        assert merge(order).time_s.tolist() == [0, 1, 2, 2.5, 3.5, 9]


def test_motion_level_of_one_step():
    # Of 999 differences, one is (3, 4, 0) and the rest 0: variance (25 - 25/999) / 998 = 25/999.
    accel = np.zeros((3, 1000), "f4")
    accel[:2, 400:] = [[3], [4]]
    assert motion_levels(accel)[0] == pytest.approx([5 / 999**0.5])


def test_motion_level_is_each_windows_own():
    accel = np.random.default_rng(0).normal(size=(3, 2000)).astype("f4")
    windows = (accel[:, first : first + 1000] for first in range(0, 1001, 250))
    expected = [np.linalg.norm(np.diff(window), axis=0).std(ddof=1) for window in windows]
    assert motion_levels(accel)[0] == pytest.approx(expected, rel=1e-5)
