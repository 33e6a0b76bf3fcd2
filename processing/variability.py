"""Heart rate variability in five-minute steps, and LF/HF that is raised (Dissanayake et al. 2019, section 4).

The paper names the measures, and gives neither their computation nor a rule for "raised". Those are ours.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import scipy

from processing.evaluation.agreement import concordance
from processing.streams import Array, Stream

STEP_S = 300
MEASURES = ("rmssd_ms", "sdnn_ms", "lf_hf")
STEP = np.dtype([("start_s", "<i8"), *((name, "<f4") for name in MEASURES)])  # also as stored
LEAST_STEPS = 12  # for a baseline, or for an agreement: an hour
LEAST_CONCORDANCE = 0.7
_LEAST_COVER = 0.8
_ARTEFACT = 0.25  # an interval so far from its neighbours' median has a missed or a false beat
_HZ = np.arange(24, 240) / 600 + 1 / 1200  # 0.04 to 0.4
_LF = _HZ < 0.15


@dataclass(frozen=True)
class Agreement:
    """Of predicted steps with the reference's. NaN where it is unknown."""

    steps: int
    errors: dict[str, float]  # mean absolute, by measure
    concordances: dict[str, float]  # of the logarithms

    @property
    def holds(self) -> bool:
        return self.steps >= LEAST_STEPS and self.concordances["lf_hf"] >= LEAST_CONCORDANCE


def variability(beats: Stream | None, start_s: float, end_s: float, *, cleaned: bool = False) -> Array:
    """The steps that start in the span, on multiples of Unix time. One with too few beats is left out.

    Intervals that are `cleaned` already are taken as they are. The others, which are predicted intervals and
    those of a version 1 reference, first lose their outliers.
    """
    if not beats:
        return np.zeros(0, STEP)
    beats = beats if cleaned else _without_outliers(beats)
    time_s, rr_ms = beats.time_s, beats.values[:, 0].astype("f8")
    steps = []
    for first_s in np.unique(time_s // STEP_S) * STEP_S:
        rows = slice(*np.searchsorted(time_s, [first_s, first_s + STEP_S]))
        if start_s <= first_s < end_s and rr_ms[rows].sum() >= 1000 * STEP_S * _LEAST_COVER:
            steps.append((first_s, *_measures(time_s[rows] - first_s, rr_ms[rows])))
    return np.array(steps, STEP)


def _without_outliers(beats: Stream) -> Stream:
    rr_ms = beats.values[:, 0].astype("f8")
    return beats[abs(rr_ms / scipy.ndimage.median_filter(rr_ms, 11, mode="mirror") - 1) <= _ARTEFACT]


def _measures(time_s: Array, rr_ms: Array) -> tuple[float, float, float]:
    """Only neighbouring intervals make a difference, and the Lomb–Scargle spectrum bridges no gap."""
    differences = np.diff(rr_ms)[1000 * np.diff(time_s) < 1.5 * rr_ms[1:]]
    waves = rr_ms - np.polyval(np.polyfit(time_s, rr_ms, 1), time_s)
    power = scipy.signal.lombscargle(time_s, waves, 2 * np.pi * _HZ)
    return (
        float(np.sqrt(np.mean(differences**2))) if len(differences) else np.nan,
        float(rr_ms.std(ddof=1)),
        power[_LF].sum() / power[~_LF].sum() if waves.std() > 0.01 else np.nan,
    )


def unpack(packed: Iterable[bytes]) -> Array:
    return np.sort(np.frombuffer(b"".join(packed), STEP), order="start_s")


def outside(steps: Array, spans_s: Iterable[tuple[float, float]]) -> Array:
    """Those that touch none of the spans."""
    for start_s, end_s in spans_s:
        steps = steps[(steps["start_s"] >= end_s) | (steps["start_s"] + STEP_S <= start_s)]
    return steps


def raised_above(steps: Array) -> float:
    """The LF/HF above which a step is flagged, from all of a person's own. NaN with too few for a baseline.

    It is two robust deviations above their median, on a log scale, and at least half as much again.
    """
    if len(known := np.log(steps["lf_hf"][steps["lf_hf"] > 0])) < LEAST_STEPS:
        return np.nan
    spread = scipy.stats.median_abs_deviation(known, scale="normal")
    return float(np.exp(np.median(known) + max(2 * spread, np.log(1.5))))


def agreement(predicted: Array, reference: Array) -> Agreement:
    _, own, theirs = np.intersect1d(predicted["start_s"], reference["start_s"], return_indices=True)
    pairs = np.array([[predicted[name][own], reference[name][theirs]] for name in MEASURES], "f8")
    pairs = pairs[..., (pairs > 0).all(axis=(0, 1))]
    if not (count := pairs.shape[-1]):
        return Agreement(0, *[dict.fromkeys(MEASURES, np.nan)] * 2)
    return Agreement(
        count,
        {name: float(abs(x - y).mean()) for name, (x, y) in zip(MEASURES, pairs, strict=True)},
        {name: _concordance(*np.log(pair)) for name, pair in zip(MEASURES, pairs, strict=True)},
    )


def _concordance(x: Array, y: Array) -> float:
    covariance = np.mean((x - x.mean()) * (y - y.mean()))
    return float(concordance(covariance, x.var(), y.var(), y.mean() - x.mean())) if len(x) > 2 else np.nan
