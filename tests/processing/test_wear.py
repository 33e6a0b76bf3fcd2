from tempfile import mkdtemp

import numpy as np
import pytest

from processing import wear
from processing.clock import merge
from processing.estimation import BLOCK_S, estimate_blocks
from processing.log import Log
from processing.methods import METHODS
from processing.methods.wearing import unworn_reasons
from processing.motion import prepare
from processing.parts import spool
from processing.simulator.person import Activity, simulate_person
from processing.streams import Kind
from processing.windows import Windows
from tests.simulated import START, on_a_desk, sensors, sitting, stream, with_values

EDGE = (START // BLOCK_S + 1) * BLOCK_S


def judged(*streams, ppg=None):
    motion = prepare(*streams, ppg=ppg)
    return wear.judge_wear(motion, wear.sways(motion))


def light(seconds, pulse, noise):
    """An optical wave at 64 Hz, on a large baseline that drifts."""
    rng, time_s = np.random.default_rng(1), np.arange(64 * seconds) / 64
    wave = pulse * np.sin(2 * np.pi * 1.1 * time_s) + noise * rng.normal(size=len(time_s))
    return stream(
        Kind.PPG, START + time_s, 20_000 + wave + 0.1 * noise * np.cumsum(rng.normal(size=len(wave)))
    )


def in_blocks(name, streams, folder):
    method = METHODS[name]
    parts = spool(streams, folder / mkdtemp(dir=folder), Log())
    return Windows.joined(list(estimate_blocks(parts, method, method.defaults["wrist"])))


def test_a_device_that_sways_is_worn():
    found = judged(*sensors(sitting(200), "pocket", pulse=0))
    assert found.worn.all()
    assert not found.not_worn.any()


@pytest.mark.parametrize(("minutes", "not_worn"), [(5, False), (55, False), (61, True)])
def test_stillness_alone_proves_nothing_until_it_has_lasted_an_hour(minutes, not_worn):
    found = judged(on_a_desk(60 * minutes)[0])
    assert not found.worn.any()
    assert set(found.not_worn) == {not_worn}


def test_a_sleeper_who_lies_still_and_turns_over_twice_an_hour_is_never_called_not_worn():
    postures = [on_a_desk(1800, start=START + 1800 * number, seed=number)[0] for number in range(4)]
    assert not judged(merge(postures)).not_worn.any()


def test_a_gap_neither_ends_a_stillness_nor_counts_towards_it():
    accel, _ = on_a_desk(75 * 60)
    for gap_s, not_worn in ((600, True), (1200, False)):
        assert judged(accel[abs(accel.time_s - START - 2000) > gap_s / 2]).not_worn.any() == not_worn


@pytest.mark.parametrize("noise", [0, 1])
def test_an_optical_wave_with_no_pulse_proves_it_in_minutes(noise):
    assert judged(on_a_desk(300)[0], ppg=light(300, pulse=0, noise=noise)).not_worn.all()
    assert not judged(on_a_desk(120)[0], ppg=light(120, pulse=0, noise=noise)).not_worn.any()


def test_an_optical_pulse_shows_that_a_device_is_worn_however_long_it_lies_still():
    found = judged(on_a_desk(3700)[0], ppg=light(3700, pulse=1, noise=0.5))
    assert found.worn.all()
    assert not found.not_worn.any()


def test_a_device_that_sways_is_worn_though_its_optical_sensor_is_loose():
    assert judged(*sensors(sitting(300), "wrist"), ppg=light(300, pulse=0, noise=1)).worn.all()


def test_a_pulse_in_the_motion_shows_life_where_there_is_no_sway():
    body = simulate_person(1, START, [(Activity.STILL, 300)])
    with_pulse, without = (sensors(body, "wrist", pulse=pulse)[0] for pulse in (1, 0))
    desk = on_a_desk(300, noise=0.01)[0]
    motion = prepare(with_values(desk, desk.values + with_pulse.values - without.values))
    assert not wear.sways(motion).any()
    assert set(unworn_reasons(motion)) == {""}


@pytest.mark.parametrize("name", ["tracker", "scg"])
def test_a_stillness_is_followed_across_the_edge_of_a_block(name, tmp_path):
    long, short = (on_a_desk(2 * half_s, start=EDGE - half_s)[:1] for half_s in (1900, 1700))
    assert set(in_blocks(name, long, tmp_path).reason) == {"not_worn"}
    assert set(in_blocks(name, short, tmp_path).reason) == {"weak_signal"}


@pytest.mark.parametrize("name", ["tracker", "scg"])
def test_a_method_that_reads_no_optical_rate_still_judges_wear_by_the_optical_wave(name, tmp_path):
    found = in_blocks(name, [on_a_desk(400)[0], light(400, pulse=0, noise=1)], tmp_path)
    assert set(found.reason) == {"not_worn"}


def test_a_day_on_a_desk_is_not_worn_and_has_no_rates(tmp_path):
    found = in_blocks("tracker", on_a_desk(5 * 3600, start=EDGE - 900)[:1], tmp_path)
    assert set(found.reason) == {"not_worn"}
    assert np.isnan([found.hr_bpm, found.br_per_min]).all()


def test_every_method_that_judges_wear_has_its_revision_in_its_version():
    judging = {name: method.version for name, method in METHODS.items() if method.judges_wear}
    assert METHODS.keys() - judging.keys() == {"workplace"}
    assert min(judging.values()) > wear.REVISION
