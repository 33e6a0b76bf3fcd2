import numpy as np
import pytest

from processing.beat_cleaning import trusted
from processing.ecg import detect_beats
from processing.log import Log
from processing.parts import load_span, spool
from processing.readers import read_recording
from processing.readers.hints import Hints
from processing.reference import IntervalCounts, derive_reference, window_rates, with_reference
from processing.streams import Kind
from processing.windows import Windows
from tests.simulated import START, sitting, stream
from tests.skipped_beats import skipping


def rate(reference):
    return window_rates(reference, np.array([0]))[0]


def beats(*rr_ms):
    return stream(Kind.BEATS, np.cumsum(rr_ms) / 1000, rr_ms)


def ecg(beats_s, rate_hz, seconds=120):
    """P, Q, R, S and T waves, on a wandering baseline with mains hum."""
    elapsed_s = np.arange(0, seconds, 1 / rate_hz)
    since_s = elapsed_s[:, None] - beats_s
    waves = [
        (-0.16, 0.025, 0.12),
        (-0.03, 0.01, -0.1),
        (0, 0.012, 1),
        (0.03, 0.012, -0.25),
        (0.25, 0.045, 0.3),
    ]
    heart = sum(size * np.exp(-(((since_s - at) / width) ** 2) / 2).sum(axis=1) for at, width, size in waves)
    return elapsed_s, heart + 0.4 * np.sin(elapsed_s) + 0.03 * np.sin(2 * np.pi * 50 * elapsed_s)


def test_beats_give_sixty_over_the_mean_interval_not_the_mean_rate():
    assert rate(beats(*[700, 800] * 10)) == 80


def test_implausible_intervals_are_left_out():
    assert rate(beats(*[1000] * 12, 2500, 200)) == 60


def test_beats_must_cover_twelve_seconds():
    assert np.isnan(rate(beats(*[1000] * 11, 999)))


def test_rates_count_from_a_confidence_of_fifty():
    samples = stream(Kind.HEART_RATE, range(20), [60] * 5 + [70] * 5 + [150] * 10, [50] * 10 + [49] * 10)
    assert rate(samples) == 65


def test_a_rate_of_zero_is_no_reading():
    assert rate(stream(Kind.HEART_RATE, range(20), [0, 80] * 10, [100] * 20)) == 80


def test_a_rate_every_ten_seconds_serves():
    assert rate(stream(Kind.HEART_RATE, [0, 10, 20], [60, 64, 90], [100] * 3)) == 62


@pytest.mark.parametrize(("rate_hz", "scale", "bpm"), [(130, 1000, 58), (250, -1, 72), (500, 1e-3, 140)])
def test_an_ecg_gives_its_rate_in_any_unit_and_either_way_up(rate_hz, scale, bpm):
    elapsed_s, wave = ecg(sitting(bpm=bpm).beats_s, rate_hz)
    found = window_rates(detect_beats(stream(Kind.ECG, elapsed_s, scale * wave)), np.arange(0, 100, 5))
    assert found == pytest.approx(bpm, abs=0.2)


@pytest.mark.parametrize("noise", [0, 0.5])
def test_a_loose_electrode_gives_no_reference(noise):
    elapsed_s, wave = ecg(sitting(240).beats_s, 250, 240)
    loose = (elapsed_s > 60) & (elapsed_s < 180)
    wave[loose] = np.random.default_rng(0).normal(0, noise, loose.sum())
    found = window_rates(detect_beats(stream(Kind.ECG, elapsed_s, wave)), np.arange(0, 220, 5))
    assert np.isnan(found[11:33]).all()
    assert np.r_[found[:8], found[37:]] == pytest.approx(72, abs=0.2)


def test_beats_come_before_rates_which_fill_the_rest(tmp_path):
    rates = stream(Kind.HEART_RATE, START + np.arange(120), [90] * 120, [100] * 120)
    parts = spool([rates, sitting(40, bpm=60).beats()], tmp_path, Log())
    found = with_reference(Windows.at(START + np.array([5, 80, 500])), parts)
    assert found.ref_hr_bpm == pytest.approx([60, 90, np.nan], nan_ok=True)


def test_version_2_drops_and_counts_the_doubles_that_version_1_keeps(tmp_path):
    parts, windows = spool([skipping(120)], tmp_path, Log()), Windows.at(START + np.arange(0, 105, 5))
    old, new = (derive_reference(windows, parts, version) for version in (1, 2))
    assert old.windows.ref_hr_bpm == pytest.approx(67.5, abs=2)
    assert new.windows.ref_hr_bpm == pytest.approx(75)
    assert (len(old.beats), set(new.beats.values[:, 0])) == (134, {800})
    assert new.counts(windows.start_s) == IntervalCounts(134, 15)
    assert new.counts(windows.start_s[:1]) == IntervalCounts(22, 2)


def test_the_edge_of_a_block_changes_nothing_and_no_interval_is_counted_twice(tmp_path):
    rr_ms = np.random.default_rng(0).choice([400, 640, 800, 900, 1100, 1600], 700)
    whole = stream(Kind.BEATS, START - 300 + np.cumsum(rr_ms) / 1000, rr_ms)
    start_s = START + np.arange(-300, 400, 5)
    found = derive_reference(Windows.at(start_s), spool([whole], tmp_path, Log()))
    assert found.windows.ref_hr_bpm == pytest.approx(window_rates(whole, start_s), nan_ok=True)
    assert found.beats.time_s.tolist() == whole.time_s[trusted(whole)].tolist()
    assert found.counts(start_s) == IntervalCounts(700, 700 - len(found.beats))


def test_the_beats_of_an_ecg_are_cleaned_too(tmp_path):
    elapsed_s, wave = ecg(np.delete(np.arange(0.5, 120, 0.8), [40, 80]), 250)
    parts = spool([stream(Kind.ECG, START + elapsed_s, wave)], tmp_path, Log())
    found = derive_reference(Windows.at(start_s := START + np.arange(0, 105, 5)), parts)
    assert found.windows.ref_hr_bpm == pytest.approx(75, abs=0.1)
    assert found.counts(start_s).dropped == 2


def test_an_ecg_gives_beats_only_where_the_devices_own_give_no_rate(tmp_path):
    elapsed_s, wave = ecg(np.arange(0.5, 120, 0.8), 250)
    parts = spool([stream(Kind.ECG, START + elapsed_s, wave), own := skipping(60)], tmp_path, Log())
    found = derive_reference(Windows.at(START + np.arange(0, 105, 5)), parts)
    early = own.between(START, START + 40)
    assert found.beats.between(START, START + 40).time_s.tolist() == early.time_s[trusted(early)].tolist()
    assert len(found.beats.between(START + 70, START + 110)) == 50


def test_a_real_polar_h10_agrees_with_its_own_rate_and_its_own_ecg(recordings, tmp_path):
    path = recordings.parent / "formats" / "polar-sensor-logger" / "h10.zip"
    parts = read_recording(path, None, Hints(timezone="UTC"), tmp_path).parts
    own, wave, rates = (load_span(parts, kind, 0, np.inf) for kind in (Kind.BEATS, Kind.ECG, Kind.HEART_RATE))
    assert (trusted(own) == (own.values[:, 0] < 1400)).all()  # its deep breaths reach 1,291 ms
    start_s = np.arange(own.time_s[0], own.time_s[-1] - 20, 5)
    for other in (rates, detect_beats(wave)):
        assert abs(np.mean(window_rates(own, start_s) - window_rates(other, start_s))) < 1
