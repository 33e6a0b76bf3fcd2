import numpy as np
import pytest

from processing.reference import window_rates
from processing.simulator.body import with_breath, with_drift, with_unrest
from processing.simulator.person import Activity, simulate_person
from tests.simulated import START, on_a_desk, sensors, sitting, windows_by, with_values


@pytest.mark.parametrize("location", ["chest", "head"])
@pytest.mark.parametrize("per_min", [5, 6, 12, 25, 40])
def test_breathing_from_5_to_40_is_read(per_min, location):
    found = windows_by("tracker", sensors(sitting(200, breaths=per_min), location), location)
    assert found.br_accepted.mean() > 0.9
    assert abs(found.br_per_min[found.br_accepted] - per_min).max() < 0.5


@pytest.mark.parametrize("sensor_count", [1, 2])
@pytest.mark.parametrize(("location", "drift"), [("head", 0.04), ("wrist", 0.04), ("pocket", 0.013)])
def test_a_breath_is_read_over_a_posture_that_drifts_twice_as_much(location, drift, sensor_count):
    """The simulator's breath has a root mean square of 0.021 m/s², and of 0.007 in the pocket."""
    accepted, errors = [], []
    for seed, per_min in enumerate((12, 14, 16, 18, 20)):
        body = simulate_person(seed, START, [(Activity.STILL, 300)], breathing_per_min=per_min)
        streams = with_drift(sensors(body, location, seed), seed, drift)[:sensor_count]
        found = windows_by("tracker", streams, location)
        accepted.extend(found.br_accepted)
        errors.extend(
            abs(found.br_per_min - window_rates(body.breathing_rate(), found.start_s))[found.br_accepted]
        )
    assert np.mean(accepted) >= 0.8
    assert np.mean(errors) < 0.5


def test_a_breath_of_a_sleepers_size_is_read_over_a_large_drift():
    body = simulate_person(1, START, [(Activity.STILL, 600)])
    found = windows_by("tracker", with_breath(with_drift(on_a_desk(600), 1, 0.12), 1, body, 0.09), "wrist")
    assert found.br_accepted.mean() >= 0.8
    assert np.median(found.br_per_min[found.br_accepted]) == pytest.approx(15, abs=1)


@pytest.mark.parametrize("slope", [1, 2, 3, 4])
def test_drift_alone_is_not_taken_for_breathing(slope):
    accepted = []
    for seed in range(6):
        streams = with_unrest(with_drift(on_a_desk(600), seed, 0.12, slope), seed, 0.02)
        accepted.extend(windows_by("tracker", streams[: 1 + seed % 2]).br_accepted)
    assert np.mean(accepted) <= 0.01


def test_a_slow_breath_that_is_no_sine_wave_is_not_read_as_its_harmonic():
    accel, _ = on_a_desk(300)
    phase = 2 * np.pi * 6 / 60 * (accel.time_s - START)
    tilt = np.outer(0.08 * np.sin(phase) + 0.05 * np.sin(2 * phase), [0.6, 0.8, 0])
    found = windows_by("tracker", [with_values(accel, accel.values + tilt)], "chest")
    assert found.br_accepted.mean() > 0.8
    assert found.br_per_min[found.br_accepted] == pytest.approx(6, abs=0.3)
