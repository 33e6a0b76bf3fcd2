"""The probability that a window's rate is within 5 bpm of the heart's.

The track's own probability is too sure of itself, since it knows of no rhythm but a heart's. So two logistic
models correct it: one for readings, and one for the rates that only bridge the time between them.
benchmarks/confidence.py fits their weights.
"""

import numpy as np
import scipy

from processing.methods.tracker.heart import Heart
from processing.methods.tracker.rivals import FAR
from processing.methods.tracker.series import around, at_pieces, weighted_mean, window_means
from processing.motion import STILL_LEVEL
from processing.streams import Array

READING = {
    "base": 1.93,
    "track": 0.14,
    "evidence": 0.31,
    "restless": -1.61,
    "other_rates": -2.48,
    "fast_and_fitful": -29.95,
}
BRIDGE = {"base": -0.58, "track": 0.37, "ambiguous": -0.51}
CEILING = 0.97  # no sign rules out a clear rhythm that is not the heart, over a heart that does not show
_BRIDGE_MOST = 0.75


def confidence(heart: Heart) -> Array:
    reading, bridge = probability(reading_signs(heart), READING), probability(bridge_signs(heart), BRIDGE)
    return np.where(heart.candidate, reading, np.minimum(bridge, _BRIDGE_MOST))


def probability(signs: dict[str, Array], weights: dict[str, float]) -> Array:
    return CEILING * scipy.special.expit(sum(weight * signs[name] for name, weight in weights.items()))


def reading_signs(heart: Heart) -> dict[str, Array]:
    rhythm, rate = heart.rhythm, np.log(heart.bpm.clip(1))
    evidence, strength = window_means(rhythm.evidence.clip(-1, 3)), window_means(rhythm.strength)
    level = np.nan_to_num(heart.level, nan=STILL_LEVEL).clip(STILL_LEVEL / 10, STILL_LEVEL)
    clear = rhythm.track.visible * strength.clip(0, 2) ** 2 * evidence.clip(0, 2)
    clear = around(clear * ~(heart.moving | heart.ambiguous), FAR)
    absent = np.maximum(rhythm.evidence, np.r_[rhythm.evidence[1:], 0]) < 0.3
    fitful = window_means(weighted_mean(around(absent, 24), around(at_pieces(~heart.moving), 24)))
    return {
        "base": np.ones(len(rate)),
        "track": _log_odds(rhythm.track.probability_near(heart.bpm)),
        "evidence": evidence,
        # Movement matters less where the evidence lasts.
        "restless": np.log(10 * level / STILL_LEVEL) * (1 - heart.lasting.clip(0, 2) / 3),
        # The share of the clear readings, within twenty minutes, that have quite another rate.
        "other_rates": (clear * (abs(around(rate, FAR) - rate[:, None]) > 0.3)).sum(1) / (clear.sum(1) + 5),
        # What is fast, and comes and goes, is more often a foot or a finger.
        "fast_and_fitful": (rate - np.log(90)).clip(0) * fitful,
    }


def bridge_signs(heart: Heart) -> dict[str, Array]:
    near = heart.rhythm.track.probability_near(heart.bpm, shown=False)
    return {"base": np.ones(len(near)), "track": _log_odds(near.clip(0, 0.9)), "ambiguous": heart.ambiguous}


def _log_odds(chance: Array) -> Array:
    return scipy.special.logit(chance.clip(1e-3, 1 - 1e-3))
