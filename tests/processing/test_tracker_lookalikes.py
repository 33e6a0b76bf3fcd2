"""Rhythms of daily life that are not a heart. The confidence was not fitted to these seeds."""

import numpy as np
import pytest

from processing.reference import window_rates
from processing.simulator.body import with_drift, with_pulse, with_unrest
from processing.simulator.person import Activity, simulate_person
from processing.simulator.rhythms import (
    LOOKALIKES,
    with_car,
    with_chewing,
    with_machine,
    with_rocking,
    with_stroll,
    with_tapping,
)
from processing.streams import Kind
from tests.simulated import START, on_a_desk, sensors, windows_by

SEEDS = range(10_000, 10_008)
# With no heart beside them, these can be just like one. The manual says so.
LIKE_A_PULSE = {"second pulse"}


def sitting(seconds, seed=2, bpm=68):
    return simulate_person(seed, START, [(Activity.STILL, seconds)], bpm)


def wrong(found, body):
    """For each window, whether it is accepted and more than 5 bpm off."""
    return found.hr_accepted & (abs(found.hr_bpm - window_rates(body.beats(), found.start_s)) > 5)


def read_with(name, seed, pulse):
    """Four minutes at one of the rhythm's locations. Every second seed has no gyroscope."""
    lookalike, body = LOOKALIKES[name], sitting(240, seed)
    location = lookalike.locations[seed // 2 % len(lookalike.locations)]
    streams = with_drift(sensors(body, location, seed, noise=0.008, pulse=pulse), seed, 0.03)
    streams = lookalike.added_to(with_unrest(streams, seed, 0.015), seed)
    return windows_by("tracker", streams[: 1 + seed % 2], location), body


@pytest.mark.parametrize("pulse", [1, 0])
def test_other_rhythms_seldom_pass_for_the_heart_and_large_ones_never(pulse):
    """A faint one that lasts, such as a tapping foot over a heart that does not show, can still pass."""
    shares = {}
    for name in LOOKALIKES if pulse else LOOKALIKES.keys() - LIKE_A_PULSE:
        cases = [read_with(name, seed, pulse) for seed in SEEDS]
        shares[name] = np.mean([wrong(found, body) if pulse else found.hr_accepted for found, body in cases])
    assert max(shares[name] for name in ("chewing", "talking", "stroll", "pedalling")) <= 0.02, shares
    assert max(shares.values()) <= 0.15, shares
    assert np.mean(list(shares.values())) <= (0.02 if pulse else 0.04), shares


@pytest.mark.parametrize("only", [None, Kind.ACCEL])
def test_chewing_is_ambiguous_and_the_heart_is_read_once_it_stops(only):
    body = sitting(600)
    streams = sensors(body)
    for stream, chewed in zip(streams, with_chewing(streams, 1, 90, 0.08), strict=True):
        stream.values[:15_000] = chewed.values[:15_000]
    found = windows_by("tracker", streams, only=only)
    assert not wrong(found, body).any()
    assert found.between(START + 330, START + 600).hr_accepted.mean() > 0.9


@pytest.mark.parametrize("per_min", [63, 74])
@pytest.mark.parametrize("size", [0.2, 0.36, 0.54])
def test_a_slow_walk_gives_neither_its_steps_as_a_heart_nor_its_sway_as_a_breath(per_min, size):
    found = windows_by("tracker", with_stroll(on_a_desk(300)[:1], 1, per_min, size))
    assert (found.motion_level < 0.3).any()
    assert not found.hr_accepted.any()
    assert not found.br_accepted.any()


@pytest.mark.parametrize("location", ["head", "wrist", "pocket"])
def test_a_rocking_chair_is_not_taken_for_breathing(location):
    assert not windows_by("tracker", with_rocking(on_a_desk(300), 1, 32, 0.15), location).br_accepted.any()


@pytest.mark.parametrize("seed", SEEDS[:4])
def test_a_pulse_that_tilts_an_earbud_at_its_own_rate_is_not_taken_for_a_jaw(seed):
    body = sitting(300, seed)
    accel = with_drift(sensors(body, noise=0.015, pulse=0)[:1], seed, 0.05)
    found = windows_by("tracker", with_pulse(with_unrest(accel, seed, 0.03), seed, body, 0.05, swell=0.025))
    assert found.hr_accepted.mean() > 0.9
    assert not wrong(found, body).any()


@pytest.mark.parametrize("size", [0.03, 0.1, 0.3])
@pytest.mark.parametrize("per_min", [52, 110])
def test_a_tapping_foot_is_never_taken_for_the_heart(per_min, size):
    found = windows_by("tracker", with_tapping(sensors(sitting(600), "wrist"), 1, per_min, size), "wrist")
    assert not wrong(found, sitting(600)).any()


def test_the_heart_is_read_between_bouts_of_tapping():
    streams = with_tapping(sensors(sitting(900), "wrist"), 1, 110, 0.3, bout_s=70)
    assert windows_by("tracker", streams, "wrist").hr_accepted.mean() > 0.25


@pytest.mark.parametrize("size", [0.05, 0.3, 1])
def test_a_ride_is_never_taken_for_the_heart(size):
    streams = with_car(sensors(sitting(400), "wrist"), 1, 78, size, smooth_road=True)
    assert not wrong(windows_by("tracker", streams, "wrist"), sitting(400)).any()


def test_two_lasting_rhythms_are_ambiguous():
    streams = with_machine(sensors(sitting(400), "wrist"), 1, 100, 0.1)
    assert set(windows_by("tracker", streams, "wrist").reason) == {"ambiguous"}
