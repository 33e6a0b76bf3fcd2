from dataclasses import replace
from functools import cache

import numpy as np
import pyarrow as pa
import pytest
import scipy
from sklearn.ensemble import RandomForestRegressor

from processing.errors import InputError
from processing.estimation import estimate
from processing.learning import Course, predicted
from processing.methods.comprate import METHOD, Effort, forest, predict, train
from processing.methods.comprate.beats import laid_end_to_end
from processing.methods.comprate.examples import Examples, Sample, heart_examples, interval_examples
from processing.methods.comprate.features import REACH_S, WIDTH, features_of
from processing.methods.interface import Lesson
from processing.motion import prepare
from processing.pauses import on_pause
from processing.reference import window_rates
from processing.streams import Kind, Location, Stream
from processing.windows import Featured, Windows
from tests.simulated import START, on_a_desk, sensors, stream, with_values

QUICK = Effort(trees=15, max_rows=600)
UNTIL_S = START + 2000


def mood(elapsed_s, period_s=700):
    return np.sin(2 * np.pi * elapsed_s / period_s)


def accel(seconds, seed=0, period_s=700):
    """Noise whose lopsidedness follows the mood: a z-score keeps that, as it would not its size."""
    elapsed_s = np.arange(50 * seconds) / 50
    noise = np.random.default_rng(seed).normal(size=(3, len(elapsed_s)))
    axes = 0.02 * (noise + 0.4 * mood(elapsed_s, period_s) * noise**2) + np.c_[[0.1, -3, 9.3]]
    return stream(Kind.ACCEL, START + elapsed_s, *axes)


def featured(samples):
    motion = prepare(samples)
    return Featured.of(Windows.at(motion.window_starts_s), features_of(motion))


@cache
def recording(period_s=700):
    """The heart follows the mood of 700 s, whatever the motion follows."""
    elapsed_s = np.arange(0, 3000, 0.1)
    phase = np.cumsum(75 + 15 * mood(elapsed_s)) / 600
    beats_s = START + np.interp(np.arange(1, phase[-1]), phase, elapsed_s)
    beats = stream(Kind.BEATS, beats_s[1:], 1000 * np.diff(beats_s))
    windows = featured(accel(3000, period_s=period_s))
    return Lesson(replace(windows, ref_hr_bpm=window_rates(beats, windows.start_s)), beats)


@cache
def model(period_s=700):
    return train(iter([Course(("A",), UNTIL_S).lesson(*recording(period_s))]), QUICK)


def errors_on_later_time(period_s):
    found, _ = predicted(METHOD.learning, model(period_s), recording(period_s).windows, UNTIL_S)
    later = found[found.hr_accepted]
    return abs(later.hr_bpm - later.ref_hr_bpm).mean(), abs(75 - later.ref_hr_bpm).mean()


def test_a_rate_that_follows_from_the_motion_is_learned():
    error, guess = errors_on_later_time(700)
    assert error < 2 < 8 < guess


def test_unrelated_motion_does_no_better_than_the_guess_on_later_time():
    error, guess = errors_on_later_time(263)
    assert error > 0.95 * guess


def test_intervals_that_follow_from_the_motion_are_learned():
    _, beats = predicted(METHOD.learning, model(), recording().windows, UNTIL_S)
    true_ms = 60_000 / (75 + 15 * mood(beats.time_s - START))
    assert beats.kind is Kind.BEATS
    assert len(beats) == pytest.approx(830 * 75 / 60, rel=0.1)
    assert abs(beats.values[:, 0] - true_ms).mean() < 20 < 80 < abs(true_ms - true_ms.mean()).mean()
    np.testing.assert_allclose(1000 * np.diff(beats.time_s), beats.values[1:, 0], atol=0.01)


def test_a_reference_of_rates_alone_gives_rates_and_no_beats():
    windows = recording().windows
    hr_bpm, beats = predict(train([Lesson(windows, None)], QUICK), windows)
    assert np.isfinite(hr_bpm).all()
    assert (beats.kind, len(beats)) == (Kind.BEATS, 0)


def test_no_beat_spans_a_missing_or_refused_window():
    windows = recording().windows[:60]
    windows = replace(windows, eligible=windows.start_s != START + 200)[windows.start_s != START + 100]
    _, beats = predict(model(), windows)
    end_s = beats.time_s - START
    start_s = end_s - beats.values[:, 0] / 1000
    assert len(beats) > 300
    for hole_s in (110, 210):
        assert not ((start_s < hole_s + 4.999) & (end_s > hole_s)).any()


def test_a_long_interval_does_not_leap_a_short_hole():
    beats = laid_end_to_end(np.arange(6), np.array([900, 900, np.nan, 1500, 1500, 1500]))
    assert beats.time_s == pytest.approx([0.9, 1.8, 4.5])
    assert len(laid_end_to_end(np.array([0, 2]), np.array([700.0, 1700]))) == 1


def plain_features(axis, middle_s, span_s):
    first, end = max(0, 50 * (middle_s - span_s // 2)), min(len(axis), 50 * (middle_s + span_s // 2))
    z = np.full(len(axis), np.nan)
    for index in range(max(0, first - 1), end):
        if np.isfinite(axis[index]):
            near = axis[max(0, index - 500) : index + 500]
            near = near[np.isfinite(near)]
            centred = axis[index] - near.mean()
            z[index] = centred / near.std() if abs(centred) >= 1e-5 else -1e-12  # rounding is no crossing
    pairs = (z[1:] * z[:-1])[max(0, first - 1) : end - 1]
    z, raw = (each[first:end][np.isfinite(each[first:end])] for each in (z, axis))
    logged, centre = np.sign(raw) * np.log1p(abs(raw)), [np.sort(z)[len(z) // 2], z.std()]
    if span_s == 80:
        return centre
    shapes = [[scipy.stats.skew(x), scipy.stats.kurtosis(x, fisher=False)] for x in (z, logged)]
    crossings_hz = 50 * (pairs[np.isfinite(pairs)] < 0).mean()
    return [abs(z).mean(), crossings_hz, *shapes[0], *centre, *shapes[1], logged.mean(), logged.std()]


@pytest.mark.parametrize(("row", "axis"), [(0, 0), (18, 2), (40, 1)], ids=["start", "middle", "by a gap"])
def test_features_are_those_of_a_plain_computation(row, axis):
    samples = accel(300)
    motion = prepare(samples[abs(samples.time_s - START - 240.01) > 4])
    found, values = features_of(motion)[row], motion.sensors[Kind.ACCEL][axis].astype("f8")
    middle_s = 5 * row + 10
    assert found[:6].reshape(3, 2)[axis] == pytest.approx(plain_features(values, middle_s, 80), abs=1e-5)
    last = found[6:].reshape(5, 3, 10)[4, axis]
    assert last == pytest.approx(plain_features(values, middle_s + 4, 120), abs=1e-5)


@pytest.mark.parametrize("step", [1e-6, 0.15], ids=["fine", "coarse"])
def test_features_depend_on_nothing_beyond_their_reach(step):
    samples = accel(700)
    samples = with_values(samples, np.round(samples.values / step) * step)
    whole = featured(samples).between(START + 300, START + 305)
    cut = featured(samples.between(START + 237.3, START + 237.3 + REACH_S)).between(START + 300, START + 305)
    assert np.isfinite(whole.features).all()
    np.testing.assert_allclose(cut.features, whole.features, rtol=1e-4, atol=1e-6)


def test_a_span_that_is_less_than_half_recorded_gives_no_rate():
    found, beats = predicted(METHOD.learning, model(), featured(accel(35)))
    assert (set(found.reason), len(beats)) == ({"gap"}, 0)
    assert np.isfinite(predict(model(), featured(accel(45)))[0]).all()


def test_an_axis_that_holds_one_value_has_finite_features():
    samples = accel(150)
    found = featured(with_values(samples, samples.values * [1, 1, 0] + [0, 0, 9.81]))
    assert np.isfinite(found.features).all()
    assert not found.features[:, 4:6].any()


def test_estimate_gives_features_and_no_rates_and_refuses_a_desk():
    for streams, reasons in (
        (sensors(), {""}),
        (on_a_desk(400), {"weak_signal"}),
        (on_a_desk(3700), {"not_worn"}),
    ):
        found = estimate(prepare(*streams), METHOD, QUICK)
        assert found.features.shape == (len(found), WIDTH)
        assert set(found.reason[found.motion_level < 0.3]) == reasons
        assert np.isnan(found.hr_bpm).all()


def test_a_gyroscope_alone_gives_nothing():
    found = estimate(prepare(*sensors(), only=Kind.GYRO), METHOD, QUICK)
    assert not found.eligible.any()


def test_heart_rate_is_smoothed_over_forty_seconds_of_the_lesson():
    windows = Windows.at(np.arange(0, 35, 5), ref_hr_bpm=np.array([60.0, 60, 60, 100, 60, 60, 60]))
    lesson = Lesson(Featured.of(windows, np.zeros((7, WIDTH))), None)
    assert heart_examples(lesson).answers.tolist() == [60, 80, 60, 60, 60, 80, 60]


def test_a_second_learns_the_interval_that_it_lies_in_and_nothing_where_beats_are_lost():
    beats = Stream.of(Kind.BEATS, np.array([10.7, 11.6, 14.0]), np.array([800, 900, 1000]))
    lesson = Lesson(Featured.of(Windows.at(np.array([0])), np.zeros((1, WIDTH))), beats)
    assert interval_examples(lesson).answers.tolist() == [800, 900, 1000]


def test_a_sample_is_capped_and_even_over_lessons_and_over_time():
    sample = Sample(310)
    for number, count in enumerate([5000, 10, 400, 90_000]):
        sample.add(Examples(np.arange(count)[:, None], np.full(count, number)))
        assert len(sample) <= 310
    rows, answers = sample.drawn()
    assert np.bincount(answers).tolist() == [100, 10, 100, 100]
    assert rows[answers == 0].mean() == pytest.approx(2500, rel=0.2)


def test_training_pauses_and_gives_the_same_model_however_often(monkeypatch):
    expected, pauses = model(), []
    monkeypatch.setattr(forest, "_FIT_CELLS", 20_000)
    token = on_pause.set(lambda: pauses.append(1))
    again = train([Course(("A",), UNTIL_S).lesson(*recording())], QUICK)
    on_pause.reset(token)
    assert again.equals(expected)
    assert len(pauses) > QUICK.trees


@pytest.mark.parametrize("windows", [None, 0, 11])
def test_too_little_to_learn_from_is_refused(windows):
    lessons = [] if windows is None else [Lesson(recording().windows[:windows], recording().beats)]
    with pytest.raises(InputError, match="too little to learn from"):
        train(iter(lessons), QUICK)


@pytest.mark.parametrize("changes", [{"trees": 0}, {"trees": 2.5}, {"max_rows": 10**9}])
def test_impossible_parameters_are_refused(changes):
    with pytest.raises(InputError, match=next(iter(changes))):
        METHOD.parameters(Location.WRIST, changes)


def test_the_walk_gives_what_scikit_learn_gives_even_at_the_thresholds():
    rng = np.random.default_rng(0)
    rows = rng.normal(size=(400, 6)).astype("f4")
    fitted = RandomForestRegressor(8, random_state=0).fit(rows, 70 + 9 * rows[:, 0] + rng.normal(size=400))
    edges = fitted.estimators_[0].tree_.threshold[:, None].repeat(6, axis=1)
    asked = np.r_[rows, rng.normal(size=(400, 6)), edges].astype("f4")
    np.testing.assert_allclose(forest.Forest.of(fitted).predict(asked), fitted.predict(asked), rtol=1e-6)


def changed(table, name, row, value):
    cells = table[name].to_pylist()
    cells[row] = value
    return table.set_column(table.column_names.index(name), name, pa.array(cells, table[name].type))


DAMAGE = {
    "another table": lambda t: pa.table({"a": [1]}),
    "a lost column": lambda t: t.drop_columns("right"),
    "another type": lambda t: t.set_column(5, "value", t["value"].cast(pa.string())),
    "no rows": lambda t: t.slice(0, 0),
    "cut short": lambda t: t.slice(0, len(t) - 1),
    "another version": lambda t: changed(t, "version", 3, 99),
    "an empty cell": lambda t: changed(t, "left", 0, None),
    "a third forest": lambda t: pa.concat_tables([t, changed(t.slice(len(t) - 1), "forest", 0, 2)]),
    "no such feature": lambda t: changed(t, "feature", 0, 6),
    "a negative feature": lambda t: changed(t, "feature", 0, -2),
    "no such child": lambda t: changed(t, "right", 0, len(t)),
    "a negative child": lambda t: changed(t, "left", 0, -1),
    "a cycle": lambda t: changed(t, "left", 1, 0),
    "its own child": lambda t: changed(t, "left", 0, 0),
    "a shared child": lambda t: changed(t, "right", 0, 1),
    "a leaf with a child": lambda t: changed(t, "left", -1, 10**6),
    "no threshold": lambda t: changed(t, "value", 0, np.nan),
    "an interval of nothing": lambda t: changed(t, "value", -1, 0),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_model_is_refused(damage):
    with pytest.raises(InputError, match="Train it again"):
        predict(DAMAGE[damage](model()), recording().windows[:3])


def test_a_model_needs_no_metadata():
    windows, relabelled = recording().windows[:9], model().replace_schema_metadata({"any": "thing"})
    np.testing.assert_equal(predict(relabelled, windows)[0], predict(model(), windows)[0])
