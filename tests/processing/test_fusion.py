import numpy as np
import pytest

from processing.evaluation.tally import tally
from processing.fusion import fuse
from processing.reference import window_rates
from processing.simulator.person import office_bouts, simulate_person
from processing.windows import Windows
from tests.simulated import START, sensors, windows_by


def device(bpm, confidence, reason="", start=0, **columns):
    return Windows.at(
        np.array([start]), hr_bpm=float(bpm), hr_confidence=confidence, reason=reason, **columns
    )


def test_devices_that_agree_are_averaged_and_a_doubtful_one_counts_for_little():
    fused = fuse([device(70, 0.9), device(71, 0.9), device(73, 0.8), device(120, 0.5, "weak_signal")])
    assert fused.hr_bpm == pytest.approx([70.5], abs=0.01)
    assert fused.hr_confidence == pytest.approx([0.9])


def test_two_devices_outweigh_one_and_the_confidence_shows_the_dissent():
    fused = fuse([device(110, 0.9), device(70, 6 / 7), device(70, 6 / 7)])
    assert fused.hr_bpm == pytest.approx([70])
    assert fused.hr_confidence == pytest.approx([6 / 7 * 12 / 21])


def test_without_a_reading_the_device_that_came_closest_gives_the_reason():
    fused = fuse(
        [device(80, 0.1, "moving"), device(70, 0.6, "weak_signal"), device(np.nan, np.nan, "not_worn")]
    )
    assert (fused.reason.tolist(), fused.hr_bpm.tolist()) == (["weak_signal"], [70])
    assert fused.hr_confidence.tolist() == [0.6]


def test_time_is_excluded_only_if_it_is_for_every_device_that_recorded():
    both = [device(70, 0.9).with_exclusions([(0, 20)]), device(80, 0.9)]
    assert (fuse(both).hr_bpm.tolist(), tally(fuse(both)).pieces) == (pytest.approx([80]), 4)
    apart = fuse([both[0], device(80, 0.9, start=100)])
    assert apart.reason.tolist() == ["excluded", ""]
    assert (tally(apart).pieces, tally(apart).outcomes["excluded"]) == (4, 4)


@pytest.mark.parametrize(("rates", "expected"), [((12, 13), 12.5), ((12, 20), None), ((12, 13, 30), 13)])
def test_breathing_is_accepted_where_the_devices_agree(rates, expected):
    fused = fuse([device(70, 0.9, br_per_min=float(rate), br_accepted=True) for rate in rates])
    assert fused.br_per_min[fused.br_accepted].tolist() == ([expected] if expected else [])


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_simulated_day_combined_is_as_available_as_the_best_device_and_no_less_accurate(seed):
    body = simulate_person(seed, START, office_bouts(seed, 3600), 55 + 10 * seed)
    devices = [
        windows_by("tracker", sensors(body, location, seed + number, noise=0.012, pulse=0.6), location)
        for number, location in enumerate(["head", "wrist", "pocket"])
    ]
    fused = fuse(devices)
    assert fused.hr_accepted.tolist() == np.any([d.hr_accepted for d in devices], axis=0).tolist()
    truth = window_rates(body.beats(), fused.start_s)
    for windows in devices:
        own, together = (abs(w.hr_bpm - truth)[windows.hr_accepted].mean() for w in (windows, fused))
        assert together <= own + 0.02
