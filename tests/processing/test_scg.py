import numpy as np
import pytest

from processing.errors import InputError
from processing.estimation import estimate
from processing.methods import scg
from processing.motion import prepare
from processing.simulator.person import Activity, simulate_person
from processing.streams import GRAVITY, Kind, Location
from tests.simulated import START, on_a_desk, sensors, sitting, stream, with_values

RATES = ("hr_bpm", "br_per_min", "microvibration_hz")


def read(*streams, only=None, **changes):
    found = estimate(prepare(*streams, only=only), scg.METHOD, scg.METHOD.parameters(Location.WRIST, changes))
    return found.with_threshold(scg.METHOD.motion_thresholds[Location.WRIST])


def lying(bpm=72, breaths=15, tremor_hz=10, rate_hz=50, breath_axis=2, beat_wave=0):
    """A wrist that breathes, trembles, and rings at each beat, with gravity along its third axis."""
    elapsed_s = np.arange(120 * rate_hz) / rate_hz
    since_s = elapsed_s % (60 / bpm)
    axes = np.random.default_rng(0).normal(0, 0.002, (3, len(elapsed_s)))
    axes[2] += GRAVITY + 0.06 * np.exp(-since_s / 0.13) * np.sin(2 * np.pi * 6.5 * since_s)
    axes[2] += 0.015 * np.sin(2 * np.pi * tremor_hz * elapsed_s)
    axes[2] += beat_wave * np.sin(2 * np.pi * bpm / 60 * elapsed_s)
    axes[breath_axis] += 0.03 * np.sin(2 * np.pi * breaths / 60 * elapsed_s)
    return stream(Kind.ACCEL, START + elapsed_s, *axes)


def test_the_waves_are_the_papers_four_equations():
    accel = np.random.default_rng(0).normal(5, 1, (3, 40))
    magnitude = np.linalg.norm(accel, axis=0)
    low, high = [magnitude.mean()], [0]
    for before, now in zip(np.r_[magnitude[0], magnitude[:-1]], magnitude, strict=True):
        low.append(low[-1] + 0.2 * (now - low[-1]))
        high.append(0.7 * (high[-1] + now - before))
    waves = scg.waves(accel, scg.Filters(lowpass_alpha=0.2, highpass_alpha=0.7))
    assert np.allclose(waves, [low[1:], high[1:], np.square(high[1:])])


@pytest.mark.parametrize(
    ("bpm", "breaths", "tremor_hz"), [(52.5, 10, 8.3), (73.4, 16.5, 10.3), (118, 28, 12.6)]
)
def test_it_reads_heart_breath_and_microvibration(bpm, breaths, tremor_hz):
    found = read(lying(bpm, breaths, tremor_hz))
    assert found.hr_accepted.all()
    assert found.br_accepted.all()
    assert found.hr_bpm == pytest.approx(bpm, abs=0.5)
    assert found.br_per_min == pytest.approx(breaths, abs=0.5)
    assert found.microvibration_hz == pytest.approx(tremor_hz, abs=0.03)


@pytest.mark.parametrize("location", ["head", "wrist", "chest"])
def test_it_reads_the_simulators_heart_from_the_accelerometer_alone(location):
    found = read(*sensors(sitting(), location, noise=0.002))
    assert set(found.sensors) == {"accel"}
    assert np.median(abs(found.hr_bpm - 72)) < 0.5


@pytest.mark.parametrize("rate_hz", [32, 64, 100, 208])
def test_the_sampling_rate_does_not_matter(rate_hz):
    found = read(lying(rate_hz=rate_hz))
    for name, rate in zip(RATES, (72, 15, 10), strict=True):
        assert getattr(found, name) == pytest.approx([rate] * 21, rel=0.02)


@pytest.mark.parametrize(
    "matrix", [0.5 * np.eye(3), 3 * np.eye(3), [[0, 1, 0], [0.6, 0, 0.8], [0.8, 0, -0.6]]]
)
def test_neither_scale_nor_turning_matters(matrix):
    plain, changed = read(accel := lying()), read(with_values(accel, accel.values @ matrix))
    for name in RATES:
        assert getattr(changed, name) == pytest.approx(getattr(plain, name), rel=0.01)


def test_as_published_it_misses_a_breath_across_gravity():
    assert np.median(abs(read(lying(breath_axis=0)).br_per_min - 15)) > 2


def test_as_published_squaring_doubles_a_strong_wave_at_the_hearts_own_rate():
    assert read(lying(bpm=57)).hr_bpm == pytest.approx(57, abs=0.5)
    assert read(lying(bpm=57, beat_wave=0.1)).hr_bpm == pytest.approx(114, abs=0.5)


def test_walking_is_refused_and_has_no_microvibration():
    person = simulate_person(1, START, [(Activity.STILL, 60), (Activity.WALKING, 60)])
    found = read(*sensors(person, "wrist"))
    still, walking = found.between(START, START + 45), found.between(START + 50, START + 120)
    assert (set(still.reason), set(walking.reason)) == ({""}, {"moving"})
    assert walking.eligible.all()
    assert not walking.br_accepted.any()
    assert np.isfinite(found.hr_bpm).all()
    assert np.isnan(walking.microvibration_hz).all()


def test_a_gap_spoils_only_the_windows_that_hold_it():
    accel = lying()
    found = read(accel[(accel.time_s < START + 61) | (accel.time_s > START + 64)])
    assert found.reason.tolist() == [""] * 9 + ["gap"] * 4 + [""] * 8
    assert found.hr_bpm[found.hr_accepted] == pytest.approx(72, abs=0.5)


@pytest.mark.filterwarnings("error")
def test_flat_input_gives_no_reading():
    found = read(with_values(accel := lying(), 0 * accel.values + [0, 0, GRAVITY]))
    assert set(found.reason) == {"frozen"}
    assert np.isnan([getattr(found, name) for name in RATES]).all()


def test_a_device_on_a_desk_gives_no_reading():
    found = read(*on_a_desk(3700))
    assert not found.hr_accepted.any()
    assert not found.br_accepted.any()
    assert (not_worn := found.reason == "not_worn").mean() > 0.9
    assert np.isnan([getattr(found, name)[not_worn] for name in RATES]).all()


def test_a_gyroscope_alone_gives_no_reading():
    found = read(*sensors(), only=Kind.GYRO)
    assert set(found.reason) == {"gap"}
    assert np.isnan([getattr(found, name) for name in RATES]).all()
    assert not scg.pulse_wave(prepare(*sensors(), only=Kind.GYRO), scg.Filters(), 7).any()


def test_the_pulse_wave_shows_the_rate():
    wave = scg.METHOD.pulse_wave(prepare(lying()), scg.Filters(), 7)
    assert wave.shape == (1000,)
    assert scg.peak_per_min(wave, (0.66, 2.5), 0.25) == pytest.approx(72, abs=0.5)


def test_a_band_can_be_changed():
    assert read(lying(breaths=6), breathing_band_hz=[0.07, 0.5]).br_per_min == pytest.approx(6, abs=0.6)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"lowpass_alpha": 0}, "lowpass_alpha must be from"),
        ({"highpass_alpha": 1.5}, "highpass_alpha must be from"),
        ({"heart_band_hz": [2.5, 0.66]}, "heart_band_hz must be two rising"),
        ({"breathing_band_hz": [0, 0.5]}, "from 0.05 to 25 Hz"),
        ({"microvibration_band_hz": [5, 30]}, "from 0.05 to 25 Hz"),
        ({"microvibration_band_hz": [10, 10.001]}, "0.05 Hz apart"),
    ],
)
def test_parameters_that_cannot_work_are_refused(changes, cause):
    with pytest.raises(InputError, match=cause):
        scg.METHOD.parameters(Location.WRIST, changes)


@pytest.mark.parametrize(("alpha", "band_hz"), [(0.001, [0.05, 0.1]), (1, [24.95, 25])])
def test_the_most_extreme_parameters_that_are_allowed_work(alpha, band_hz):
    changes = {name: alpha if "alpha" in name else band_hz for name in vars(scg.Filters())}
    found = read(lying(), **changes)
    assert np.isfinite([getattr(found, name) for name in RATES]).all()
