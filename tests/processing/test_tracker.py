from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from processing.clock import merge
from processing.errors import InputError
from processing.methods import METHODS
from processing.reference import window_rates
from processing.simulator.body import with_drift, with_turns, with_unrest
from processing.simulator.daily_life import simulate_daily_life
from processing.simulator.person import Activity, office_bouts, simulate_person
from processing.simulator.rhythms import with_car, with_machine
from processing.streams import Kind, Location
from tests.simulated import START, sensors, windows_by, with_values


def person(seconds=400, bpm=68, breaths=15, activity=Activity.STILL, wander=1):
    return simulate_person(2, START, [(activity, seconds)], bpm, breaths, wander)


def track(streams, location="head", only=None):
    return windows_by("tracker", streams, location, only)


def errors(found, body):
    """Of the accepted windows."""
    return abs(found.hr_bpm - window_rates(body.beats(), found.start_s))[found.hr_accepted]


def with_hum(streams, hz, wobble_hz=0):
    elapsed_s = streams[0].time_s - START
    hum = 0.05 * np.sin(2 * np.pi * hz * elapsed_s) * (1 + 0.6 * np.sin(2 * np.pi * wobble_hz * elapsed_s))
    return [with_values(s, s.values + np.outer(hum, [0.6, 0.3, 0.7])) for s in streams]


@pytest.mark.parametrize("bpm", [41, 55, 90, 130, 178])
def test_rates_from_40_to_180_are_read(bpm):
    body = person(bpm=bpm, wander=0.3)
    found = track(sensors(body, "wrist"), "wrist")
    assert found.hr_accepted.mean() > 0.9
    assert errors(found, body).max() < 1.5


@pytest.mark.parametrize("location", Location)
def test_an_office_hour_gives_its_still_moments_and_a_reason_for_the_rest(location):
    body = simulate_person(5, START, office_bouts(5, 3600))
    found = track(sensors(body, location, noise=0.006, pulse=0.7), location)

    def during(activity):
        spans = body.spans_s(activity)
        return np.any(
            [(found.start_s >= START + a + 5) & (found.start_s < START + b - 25) for a, b in spans], 0
        )

    assert found.hr_accepted[during(Activity.STILL)].mean() > 0.9
    assert errors(found, body).mean() < 0.4
    assert (errors(found, body) <= 5).mean() > 0.99
    assert set(found.reason[during(Activity.WALKING)]) == {"moving"}
    assert set(found.reason[during(Activity.OFF)]) == {"weak_signal"}  # five minutes prove nothing
    assert found.hr_confidence[found.hr_accepted].min() >= 0.8


@pytest.mark.parametrize("only", [Kind.ACCEL, Kind.GYRO])
def test_one_sensor_serves(only):
    found = track(sensors(person(120)), only=only)
    assert set(found.sensors) == {only}
    assert found.hr_accepted.all()
    assert errors(found, person(120)).max() < 1


def test_turning_the_device_changes_nothing():
    streams = sensors(simulate_person(5, START, office_bouts(5, 1200)), "wrist", noise=0.01)
    turn = Rotation.from_rotvec([0.7, -1.9, 0.4])
    upright, turned = track(streams), track([with_values(s, turn.apply(s.values)) for s in streams])
    assert 0.2 < upright.hr_accepted.mean() < 0.9
    assert turned.reason.tolist() == upright.reason.tolist()
    assert turned.br_accepted.tolist() == upright.br_accepted.tolist()
    np.testing.assert_allclose(turned.hr_bpm, upright.hr_bpm, atol=0.1)


def test_rounding_as_on_another_processor_changes_nothing_even_where_no_pulse_shows():
    accel, _ = sensors(person(2400), "wrist", noise=0.02, pulse=0)
    here, there = track([accel]), track([with_values(accel, accel.values * (1 + 1e-6))])
    np.testing.assert_allclose(there.hr_bpm, here.hr_bpm, atol=0.05)


@pytest.mark.parametrize(
    "disturb",
    [
        lambda streams: streams,
        lambda streams: with_hum(streams, 1.6),
        lambda streams: with_hum(streams, 4.9),
        lambda streams: with_hum(streams, 13.6, wobble_hz=1.7),
        lambda streams: with_machine(streams, 1, 100, 0.05),
        lambda streams: with_car(streams, 1, 78, 0.05, smooth_road=True),
    ],
)
def test_a_device_that_nobody_wears_gives_no_rate_whatever_shakes_it(disturb):
    found = track(disturb(sensors(person(600, activity=Activity.OFF), rate_hz=100)))
    assert not found.hr_accepted.any()
    assert not found.br_accepted.any()


@pytest.mark.parametrize("seed", range(8))
def test_a_minute_with_no_pulse_gives_no_rate(seed):
    assert not track(sensors(person(60), seed=seed, pulse=0, noise=0.01)).hr_accepted.any()


def test_a_heart_is_read_through_the_hum_of_a_fan():
    found = track(with_hum(sensors(person(), "wrist", rate_hz=100), 17))
    assert found.hr_accepted.mean() > 0.9
    assert errors(found, person()).max() < 1


@pytest.mark.parametrize("location", ["head", "wrist"])
@pytest.mark.parametrize("gap_s", [3, 12, 33, 90, 200])
def test_a_gap_costs_only_the_windows_that_touch_it(location, gap_s):
    streams = with_unrest(sensors(person(600), location), 1, 0.01)
    found = track([each[abs(each.time_s - START - 301) > gap_s / 2] for each in streams], location)
    touching = abs(found.start_s + 10 - START - 301) < 10 + gap_s / 2
    assert set(found.reason[touching]) == {"gap"}
    assert set(found.reason[~touching]) == {""}
    assert errors(found, person(600)).max() < 2


@pytest.mark.parametrize("only", [None, Kind.ACCEL])
@pytest.mark.parametrize("every_s", [10, 20])
def test_a_head_that_keeps_turning_is_read(every_s, only):
    streams = with_turns(with_drift(sensors(person(720)), 1, 0.05), 1, every_s, degrees=20)
    found = track(streams, only=only)
    assert found.hr_accepted.mean() > 0.9
    assert errors(found, person(720)).max() < 3


def test_a_heart_that_is_much_faster_after_a_walk_is_read_on_both_sides_of_it():
    before = simulate_person(1, START, [(Activity.STILL, 200), (Activity.WALKING, 120)], 62)
    after = simulate_person(1, START + 320, [(Activity.STILL, 200)], 92)
    found = track([merge(pair) for pair in zip(sensors(before), sensors(after), strict=True)])
    assert found.between(START, START + 180).hr_accepted.all()
    assert found.between(START + 325, START + 520).hr_accepted.all()


@pytest.mark.parametrize(
    ("location", "least", "most"), [("head", 0.3, 0.7), ("wrist", 0.1, 0.4), ("pocket", 0.1, 0.35)]
)
def test_the_demos_devices_are_about_as_hard_to_read_as_real_ones(location, least, most):
    accepted, off_by = [], []
    for seed in range(4):
        body = simulate_person(seed, START, office_bouts(seed, 1800), wander=2.1)
        found = track(simulate_daily_life(body, Location(location), seed), location)
        accepted.extend(found.hr_accepted)
        off_by.extend(errors(found, body))
    assert least < np.mean(accepted) < most
    assert 0.3 < np.mean(off_by) < 2


def test_a_frozen_stretch_costs_only_its_own_windows():
    accel, _ = sensors(person(600), "wrist")
    held = np.where(abs(accel.time_s[:, None] - START - 285) < 45, accel.values[12_000], accel.values)
    assert set(track([with_values(accel, held)]).reason) == {"", "frozen"}


def test_a_sensor_at_the_end_of_its_range_is_clipping():
    accel, _ = sensors(person(120))
    upright = accel.values - accel.values.mean(axis=0) + [0, 0, 9.81]
    assert track([with_values(accel, upright)]).hr_accepted.all()
    found = track([with_values(accel, upright.clip(-9.81, 9.81))])
    assert set(found.reason) == {"clipping"}
    assert not found.br_accepted.any()


def test_a_coarse_sensor_at_rest_is_not_clipping():
    accel, _ = sensors(person(120), noise=0.05)
    upright = accel.values - accel.values.mean(axis=0) + [0, 0, 9.85]
    assert "clipping" not in track([replace(accel, values=(upright / 0.153).round() * 0.153)]).reason


def test_a_confidence_that_means_nothing_is_refused():
    with pytest.raises(InputError, match="min_confidence must be at least"):
        METHODS["tracker"].parameters(Location.HEAD, {"min_confidence": 80})


def test_each_location_expects_its_own_pulse_unless_told_otherwise():
    tracker = METHODS["tracker"]
    assert [tracker.defaults[location].worn_at for location in Location] == list(Location)
    assert tracker.parameters(Location.WRIST, {"worn_at": "chest"}).worn_at == "chest"
    with pytest.raises(InputError, match="worn_at must be one of: head, wrist"):
        tracker.parameters(Location.WRIST, {"worn_at": "ankle"})
