from dataclasses import replace

import numpy as np
import pytest

from processing.variability import STEP, agreement, raised_above, variability
from tests.simulated import START, waving_beats


def steps_of(beats):
    return variability(beats, START, START + 86400)


def test_two_waves_give_their_known_variability():
    # A wave of size a has the variance a² / 2, and its steps 0.8 s apart have 2 a² sin²(0.8 π f).
    first, second = steps_of(waving_beats(700, lf_ms=40, hf_ms=20))
    rmssd_ms = np.hypot(40 * np.sin(0.08 * np.pi), 20 * np.sin(0.2 * np.pi)) * 2**0.5
    assert (first["start_s"], second["start_s"]) == (START, START + 300)
    assert first.tolist()[1:] == pytest.approx((rmssd_ms, 1000**0.5, 4), rel=0.03)


def test_a_missed_beat_and_a_short_gap_change_little_and_a_long_gap_gives_no_step():
    beats = waving_beats(300, 40, 20)
    doubled = replace(beats, values=beats.values * (1 + (np.arange(len(beats)) % 100 == 50))[:, None])
    (clean,), (spoilt,) = steps_of(beats), steps_of(doubled[abs(beats.time_s - START - 150) > 15])
    assert spoilt.tolist()[1:] == pytest.approx(clean.tolist()[1:], rel=0.08)
    assert len(steps_of(beats[abs(beats.time_s - START - 150) > 40])) == len(steps_of(None)) == 0


def test_cleaned_intervals_are_not_judged_again_and_the_others_keep_their_own_rule():
    beats = waving_beats(300, 0, 0)
    beats.values[100:103, 0] = 1200, 1100, 950  # a deep breath
    (cleaned,), (other,) = variability(beats, START, START + 300, cleaned=True), steps_of(beats)
    assert cleaned["sdnn_ms"] == pytest.approx(((400**2 + 300**2 + 150**2) / 374) ** 0.5, rel=0.01)
    assert other["sdnn_ms"] == pytest.approx(150 / 372**0.5, rel=0.01)


def test_intervals_that_never_vary_have_no_ratio():
    assert np.isnan(steps_of(waving_beats(300, 0, 0))["lf_hf"]).all()


def ratios(values):
    return np.array([(300 * n, 30 + n, 50 + n, value) for n, value in enumerate(values)], STEP)


def test_raised_is_relative_to_the_person_and_needs_an_hour():
    assert raised_above(ratios([2] * 12 + [50])) == pytest.approx(3)
    assert raised_above(ratios([1, 2, 4] * 4)) == pytest.approx(2 * 2 ** (2 * 1.4826), rel=1e-4)
    assert np.isnan(raised_above(ratios([2] * 11 + [np.nan])))


def test_only_an_hour_of_concordant_steps_is_agreement():
    truth = np.exp(np.sin(np.arange(20)))
    close = agreement(ratios(1.1 * truth), ratios(truth))
    assert (close.holds, close.steps, close.errors["rmssd_ms"]) == (True, 20, 0)
    assert close.errors["lf_hf"] == pytest.approx(0.1 * truth.mean(), rel=1e-4)
    for predicted in (10 * truth, truth[::-1], truth[:11], [1] * 20, []):
        assert not agreement(ratios(predicted), ratios(truth)).holds
