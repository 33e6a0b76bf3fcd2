"""Wrong beat intervals are dropped, and the heart's own changes are kept."""

import numpy as np
import pytest

from processing.beat_cleaning import trusted
from processing.streams import Kind
from tests.simulated import START, stream, waving_beats

REST = [800, 830, 810, 770] * 20


def beats(rr_ms, start=START):
    return stream(Kind.BEATS, start + np.cumsum(rr_ms) / 1000, rr_ms)


def dropped(series):
    return series.values[~trusted(series), 0].tolist()


@pytest.mark.parametrize(
    "wrong",
    [
        pytest.param([1600], id="a skipped beat"),
        pytest.param([1600, 1580, 1620] * 5, id="24 s of doubles"),
        pytest.param([2400, 1600], id="a triple and a double"),
        pytest.param([400, 400], id="an even split"),
        pytest.param([680, 120], id="a split whose longer part looks whole"),
        pytest.param([120, 680], id="the same, with the longer part last"),
        pytest.param([310, 490] * 10, id="T waves taken for beats"),
        pytest.param([570, 1040], id="a premature beat and its pause"),
    ],
)
@pytest.mark.parametrize(("before", "after"), [(REST, REST), ([], REST), (REST, [])])
def test_wrong_intervals_are_dropped_and_no_others(wrong, before, after):
    if not (before and after):
        wrong = wrong[:6]  # at an end, only the neighbours on one side can outvote them
    assert dropped(beats([*before, *wrong, *after])) == wrong


def test_doubles_are_found_at_any_rate_and_when_every_third_interval_is_one():
    for rr_ms in (340, 500, 800):
        assert dropped(beats([rr_ms, 2 * rr_ms, rr_ms] * 60)) == [2 * rr_ms] * 60


@pytest.mark.parametrize(
    "real",
    [
        pytest.param([1290, 1150, 1100, 1030, 950, 880], id="a deep breath that is let out"),
        pytest.param([1040, 1060], id="two slow beats that confirm each other"),
        pytest.param([700, 600, 520, *[450] * 20, 520, 600, 700], id="ten seconds of a racing heart"),
        pytest.param([700, 600, 520, 450, *[400] * 200, 480, 570, 680], id="a doubling within five beats"),
        pytest.param([400] * 200, id="a lasting tachycardia that starts and ends at once"),
    ],
)
def test_real_changes_are_kept(real):
    lost = dropped(beats([*REST, *real, *REST]))
    assert lost == []


def test_a_strong_respiratory_sinus_arrhythmia_is_kept():
    assert dropped(waving_beats(600, lf_ms=0, hf_ms=150)) == []
    assert dropped(waving_beats(600, lf_ms=300, hf_ms=0)) == []


def test_neighbours_are_near_in_time():
    """An optical sensor gives a few beats at rest, and its next ones minutes later, during exercise."""
    bursts = [beats([rr_ms] * 6, START + 120 * n) for n, rr_ms in enumerate([1000, 1000, 500, 1000, 1000])]
    time_s, rr_ms = np.concatenate([b.time_s for b in bursts]), np.concatenate([b.values for b in bursts])
    assert dropped(stream(Kind.BEATS, time_s, rr_ms)) == []


def test_sparse_beats_are_judged_across_their_short_gaps():
    assert dropped(stream(Kind.BEATS, START + 4 * np.arange(41), [800] * 20 + [1600] + [800] * 20)) == [1600]


def test_an_interval_with_too_few_neighbours_is_not_trusted():
    assert (dropped(beats([800] * 4)), dropped(beats([800] * 5))) == ([800] * 4, [])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("nonsense", [0, -800, np.nan, np.inf])
def test_a_value_that_is_no_interval_is_dropped_alone(nonsense):
    series = beats(REST)
    series.values[40:42] = nonsense
    assert np.flatnonzero(~trusted(series)).tolist() == [40, 41]
    assert (trusted(series[40:42]).tolist(), trusted(series[:0]).tolist()) == ([False, False], [])


@pytest.mark.parametrize(("folder", "most_pct"), [("chest", 0), ("wrist-coarse", 1.5), ("wrist-fine", 1)])
def test_little_of_a_real_reference_is_dropped(recordings, folder, most_pct):
    files = (recordings / folder).glob("*.beats.csv.gz")
    kept = [trusted(stream(Kind.BEATS, *np.loadtxt(file, delimiter=",", skiprows=1).T)) for file in files]
    assert 100 * np.mean(~np.concatenate(kept)) <= most_pct
