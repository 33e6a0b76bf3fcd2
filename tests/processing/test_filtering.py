import numpy as np
import pytest
import scipy

from processing.filtering import filtered, lowpass_taps, tukey
from processing.resampling import antialias_taps
from processing.series import block_means, nearby_mean, posture_changes


@pytest.mark.parametrize("count", [500, 512])
def test_the_lowpass_is_scipys_butterworth_run_both_ways(count):
    axes = np.random.default_rng(1).normal(size=(3, count))
    expected = scipy.signal.sosfiltfilt(scipy.signal.butter(6, 0.22, fs=1, output="sos"), axes)
    np.testing.assert_allclose(
        filtered(axes, lowpass_taps(0.22, 6, 23))[:, 30:-30], expected[:, 30:-30], atol=5e-3
    )


@pytest.mark.parametrize("cutoff", [0.419, 0.3438, 0.22, 0.02])
def test_resampling_keeps_the_taps_that_stored_results_were_made_with(cutoff):
    impulse = scipy.signal.unit_impulse(2 * round(5 / cutoff) + 1, "mid")
    taps = scipy.signal.sosfiltfilt(scipy.signal.butter(6, cutoff, fs=1, output="sos"), impulse, padlen=0)
    np.testing.assert_allclose(antialias_taps(cutoff), taps / taps.sum(), atol=1e-9)


def test_a_slope_passes_unchanged_up_to_its_ends():
    slope = np.linspace(0, 1, 70)[None]
    np.testing.assert_allclose(filtered(slope, lowpass_taps(0.1, 2, 50)), slope, atol=1e-5)


def test_the_taper_is_scipys():
    np.testing.assert_allclose(tukey(41, 0.6), scipy.signal.windows.tukey(41, 0.6), atol=1e-6)


def test_block_means_keep_a_slow_wave_and_drop_one_that_would_alias():
    time_s = np.arange(1000) / 50
    slow, quick = block_means(np.sin(2 * np.pi * np.outer([0.25, 9.75], time_s)), 5)[:, 1:].std(axis=1)
    assert slow == pytest.approx(0.5**0.5, rel=0.01)
    assert quick < 0.01


def test_a_nearby_mean_leaves_out_what_has_no_weight():
    found = nearby_mean(np.array([1.0, 100, 3, 5]), np.array([True, False, True, True]), 1)
    assert found == pytest.approx([1, 2, 4, 4], abs=1e-4)


def test_a_turn_during_a_gap_is_counted_once_after_it():
    angles = np.radians([0, 0, np.nan, np.nan, 6, 6])
    gravity = 9.80665 * np.array([np.sin(angles), 0 * angles, np.cos(angles)])
    assert posture_changes(gravity, 6) == pytest.approx([0, 0, 0, 1, 0], abs=0.01)
