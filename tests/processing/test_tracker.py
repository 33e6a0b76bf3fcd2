from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from processing.errors import InputError
from processing.methods import METHODS
from processing.reference import window_rates
from processing.simulator.person import Activity, office_bouts, simulate_person
from processing.simulator.rhythms import with_machine, with_tapping, with_vehicle
from processing.streams import Kind, Location
from tests.simulated import START, sensors, windows_by, with_values


def person(seconds=400, bpm=68, breaths=15, activity=Activity.STILL, wander=1):
    return simulate_person(2, START, [(activity, seconds)], bpm, breaths, wander)


def track(streams, only=None):
    return windows_by("tracker", streams, only=only)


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
    found = track(sensors(body, "wrist"))
    assert found.hr_accepted.mean() > 0.9
    assert errors(found, body).max() < 1.5


@pytest.mark.parametrize("per_min", [5, 6, 12, 25, 40])
def test_breathing_from_5_to_40_is_read(per_min):
    found = track(sensors(person(200, breaths=per_min, wander=0), "chest"))
    assert found.br_accepted.mean() > 0.9
    assert abs(found.br_per_min[found.br_accepted] - per_min).max() < 0.5


@pytest.mark.parametrize("location", Location)
def test_an_office_hour_gives_its_still_moments_and_a_reason_for_the_rest(location):
    body = simulate_person(5, START, office_bouts(5, 3600))
    found = track(sensors(body, location, noise=0.006, pulse=0.7))

    def during(activity):
        spans = body.spans_s(activity)
        return np.any(
            [(found.start_s >= START + a + 5) & (found.start_s < START + b - 25) for a, b in spans], 0
        )

    assert found.hr_accepted[during(Activity.STILL)].mean() > 0.9
    assert errors(found, body).mean() < 0.4
    assert (errors(found, body) <= 5).mean() > 0.99
    assert set(found.reason[during(Activity.WALKING)]) == {"moving"}
    assert set(found.reason[during(Activity.OFF)]) == {"not_worn"}
    assert found.hr_confidence[found.hr_accepted].min() >= 0.8


@pytest.mark.parametrize("only", [Kind.ACCEL, Kind.GYRO])
def test_one_sensor_serves(only):
    found = track(sensors(person(120)), only)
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
        lambda streams: with_vehicle(streams, 1, 0.05),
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


@pytest.mark.parametrize("size", [0.03, 0.1, 0.3])
@pytest.mark.parametrize("per_min", [52, 110])
def test_a_tapping_foot_is_never_taken_for_the_heart(per_min, size):
    found = track(with_tapping(sensors(person(600), "wrist"), 1, per_min, size))
    assert (errors(found, person(600)) <= 5).all()


def test_the_heart_is_read_between_bouts_of_tapping():
    found = track(with_tapping(sensors(person(900), "wrist"), 1, 110, 0.3, bout_s=70))
    assert found.hr_accepted.mean() > 0.25


def test_two_lasting_rhythms_are_ambiguous():
    assert set(track(with_machine(sensors(person(), "wrist"), 1, 100, 0.1)).reason) == {"ambiguous"}


@pytest.mark.parametrize("size", [0.05, 0.3, 1])
def test_a_ride_is_never_taken_for_the_heart(size):
    assert (errors(track(with_vehicle(sensors(person(), "wrist"), 1, size)), person()) <= 5).all()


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
