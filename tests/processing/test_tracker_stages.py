"""Each stage of `tracker`, on a signal whose answer is known."""

import numpy as np
import pytest

from processing.grid import RATE_HZ
from processing.methods.tracker.beats import beat_probability, rhythm_evidence
from processing.methods.tracker.candidate import find_candidate, worth_searching
from processing.methods.tracker.confidence import CEILING, Model, Network, fitted_model
from processing.methods.tracker.cues import envelopes, spectral_evidence
from processing.methods.tracker.hum import without_hum
from processing.methods.tracker.liveliness import keeps_exact_time, shows_pulse
from processing.methods.tracker.rates import BPM, follow
from processing.methods.tracker.readings import find_readings
from processing.methods.tracker.rivals import rival_evidence
from processing.methods.tracker.search import find_rhythm
from processing.methods.tracker.sizes import BANDS, measure_sizes, piece_spectra
from processing.methods.tracker.template import Matcher
from processing.methods.tracker.whitening import vibration, whiten
from processing.motion import prepare
from processing.simulator.person import Activity, simulate_person
from processing.simulator.rhythms import with_chewing, with_machine, with_second_pulse, with_tapping
from processing.streams import Location
from tests.simulated import START, on_a_desk, sensors

SECONDS = 200
COUNT, PIECES, WINDOWS = SECONDS * RATE_HZ, SECONDS // 5, SECONDS // 5 - 3
TIME_S = np.arange(COUNT) / RATE_HZ
SHAPE = np.hanning(15) * np.sin(2 * np.pi * 7 * np.arange(-7, 8) / RATE_HZ)
SHAPE /= np.linalg.norm(SHAPE)
MARKS = (np.arange(COUNT) % 40 == 20).astype("f4")  # 75 bpm


def noise(seed=1):
    return np.random.default_rng(seed).normal(size=(3, COUNT)).astype("f4")


def beating(strength):
    return (noise() + np.outer([0.6, 0.8, 0], strength * np.convolve(MARKS, SHAPE, "same"))).astype("f4")


def amplitude(axis, hz):
    return 2 * abs(np.mean(axis * np.exp(-2j * np.pi * hz * TIME_S)))


def wrist(seconds=400):
    return sensors(simulate_person(2, START, [(Activity.STILL, seconds)]), "wrist")


def candidate_of(streams):
    return find_candidate(prepare(*streams), Location.WRIST)


def test_vibration_has_no_gravity_or_breath_and_is_zero_in_a_gap():
    axes = np.tile(9.8 + np.sin(2 * np.pi * 0.15 * TIME_S) + np.sin(2 * np.pi * 5 * TIME_S), (3, 1)).astype(
        "f4"
    )
    quick = vibration(axes)[0]
    assert [amplitude(quick, hz) for hz in (0, 0.15, 5)] == pytest.approx([0, 0, 1], abs=0.06)
    axes[:, 500:600] = np.nan
    assert not vibration(axes)[:, 500:600].any()


def test_a_hum_is_removed_and_a_row_of_harmonics_is_not():
    humming = noise() + np.sin(2 * np.pi * 13 * TIME_S).astype("f4")
    assert amplitude(without_hum(humming)[0], 13) < 0.1
    assert amplitude(without_hum(beating(5))[1], 7.5) == pytest.approx(
        amplitude(beating(5)[1], 7.5), rel=0.02
    )


def test_whitening_evens_out_directions_and_turns_a_burst_down():
    axes = noise() * np.array([[0.03], [0.015], [0.02]], "f4")
    axes[:, 5000:5100] *= 100
    white = whiten(axes, 1e-4)
    assert white[:, :4000].std(axis=1) == pytest.approx(1, abs=0.2)
    assert white[:, 5000:5100].std() < 0.3


def test_the_spectra_give_most_evidence_at_the_true_rate_and_none_for_noise():
    pulse, none = (spectral_evidence(white, envelopes(white)).mean(axis=0) for white in (beating(4), noise()))
    assert BPM[pulse.argmax()] == pytest.approx(75, abs=1)
    assert pulse.max() > 3
    assert abs(none).max() < 1


@pytest.mark.parametrize("count", [60, 700])
def test_the_track_follows_the_evidence_and_bridges_a_hidden_stretch(count):
    true_bpm = np.linspace(65, 80, count)
    evidence = np.where(abs(BPM - true_bpm[:, None]) < 1, 4.0, -1)[:, None]
    evidence[20:35] = -1
    track = follow(evidence, np.zeros(count, bool))
    assert track.bpm == pytest.approx(true_bpm, abs=1.5)
    assert track.visible[24:31].max() < 0.1 < 0.9 < track.visible[40:].min()


def test_beats_are_found_where_the_odds_keep_time_and_a_lost_one_is_filled_in():
    odds = np.where(MARKS, 20, 0.5).astype("f4")
    odds[4020], odds[6000] = 0.5, 20  # a beat is lost, and a jolt falls between two others
    beats = beat_probability(odds, np.full(COUNT, 75.0), jitter=0.05)
    assert beats.sum() == pytest.approx(MARKS.sum(), abs=0.5)
    assert beats[4012:4029].sum() > 0.9
    assert beats[6000] < 0.01
    assert BPM[rhythm_evidence(odds)[:, 0].mean(axis=0).argmax()] == pytest.approx(75, abs=1.5)


def test_the_template_is_the_beats_shape_and_noise_has_no_strength():
    turns, trust = np.zeros(PIECES - 1), np.ones(PIECES)
    templates, strength, _ = (matcher := Matcher(beating(3), turns)).learn(MARKS, trust)
    assert templates[20, :, 13:28].T @ [0.6, 0.8, 0] @ SHAPE > 0.9
    assert strength == pytest.approx(3, abs=0.4)
    assert matcher.match(templates)[MARKS > 0].mean() > 2
    assert Matcher(noise(), turns).learn(MARKS, trust)[1].max() < 0.4


def test_the_search_counts_the_beats_of_a_pulse_that_no_single_beat_shows():
    rhythm = find_rhythm(beating(2), np.zeros(PIECES - 1), np.zeros(WINDOWS, bool))
    assert rhythm.window_bpm() == pytest.approx(75, abs=1)
    assert rhythm.track.visible.min() > 0.9


def test_sizes_are_physical_and_tell_the_rhythms_part_from_the_rest():
    jaw = 0.08 * np.sqrt(2) * np.sin(2 * np.pi * 1.25 * TIME_S)
    axes = (np.outer([0.6, 0, 0.8], jaw) + 0.05 * noise()).astype("f4")
    sizes = measure_sizes(piece_spectra(axes), MARKS, np.full(WINDOWS, 75.0))
    rhythm, total = (dict(zip(BANDS, np.median(part, axis=0), strict=True)) for part in sizes)
    assert rhythm["fundamental"] == pytest.approx(0.08, rel=0.15)
    assert total["middle"] == pytest.approx(0.05 * np.sqrt(3 * (8.5 - 3.125) / 25), rel=0.1)
    assert rhythm["middle"] < 0.01


def test_a_rhythm_in_bouts_scores_high_and_a_heart_does_not():
    assert candidate_of(wrist()).bouts.max() < 0.1
    tapped = candidate_of(with_tapping(on_a_desk(400), 1, 110, 0.05))
    assert (tapped.muted | (tapped.bouts > 0.5)).mean() > 0.5


def test_a_second_rhythm_leaves_evidence_that_a_lone_one_does_not():
    def evidence(streams):
        candidate = candidate_of(streams)
        return np.median(rival_evidence(candidate.rhythm, candidate.white, ~candidate.moving)[1])

    assert evidence(wrist()) < 4 < 8 < evidence(with_second_pulse(wrist(), 1, 95, 0.015))


def test_a_heart_is_proof_of_life_and_a_machine_is_not():
    heart, machine = candidate_of(wrist()), candidate_of(with_machine(on_a_desk(400), 1, 80, 0.05))
    assert shows_pulse(heart).all()
    assert keeps_exact_time(machine.rhythm).all()
    assert not shows_pulse(machine).any()


def test_the_middle_of_a_long_movement_is_not_searched():
    body = simulate_person(1, START, [(Activity.STILL, 100), (Activity.WALKING, 200), (Activity.STILL, 100)])
    searched = worth_searching(prepare(*sensors(body, "wrist")))
    assert searched[:18].all()
    assert searched[60:].all()
    assert not searched[22:55].any()


def test_a_jaw_is_larger_and_less_regular_than_a_heart_in_the_features():
    heart, jaw = (
        find_readings(prepare(*streams), Location.HEAD).features
        for streams in (wrist(200), with_chewing(on_a_desk(200), 2, 85, 0.08))
    )
    for name, least in (
        ("accel_rhythm_fundamental", 2),
        ("gyro_rhythm_fundamental", 2),
        ("irregularity", 0.02),
    ):
        assert np.median(jaw[name]) - np.median(heart[name]) > least
    assert all(np.isfinite(values).all() for values in jaw.values())


def test_the_confidence_is_the_product_of_its_two_networks_unless_there_is_a_plain_rival():
    network = Network({"size": [1, 2]}, bias=[0, -2], output=[3])
    sure = Network({"size": [0]}, bias=[20], output=[])
    verdict = Model(network, sure).judge(
        {
            "size": np.array([1.0, 0]),
            "lasting_rival": np.log([2, 3]),
            "muted": np.zeros(2),
            "long_rival": np.log([2, 8]),
        }
    )
    assert verdict.followed == pytest.approx([1 / (1 + np.exp(-1)), 1 / (1 + np.exp(3 * np.tanh(2)))])
    assert verdict.confidence == pytest.approx(CEILING * verdict.followed * [1, 0.5])


def test_every_feature_that_the_stored_model_names_is_measured():
    features, model = find_readings(prepare(*wrist(60)), Location.WRIST).features, fitted_model()
    assert {*model.followed.weights, *model.heart.weights} <= features.keys()
