"""Agreement with a reference, from sums that add up over days."""

from collections import namedtuple
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from processing.streams import Array

NEAR_BPM = 5
NEAR_BREATHS = 2  # a minute
LEAST_FOR_INTERVALS = 3  # participants
RESAMPLES = 1000

# Over accepted windows with a reference. x is the reference, and y the estimate.
Sums = namedtuple("Sums", "count error relative near near_or_tenth guess_error x y xx yy xy")


class Estimate(NamedTuple):
    """NaN where it is unknown."""

    value: float
    low: float  # of the 95% confidence interval
    high: float


def constant_guess(reference: Array) -> float:
    """What a method must beat: always answering the mean reference."""
    known = np.isfinite(reference)
    return reference[known].mean() if known.any() else np.nan


def sums_of(rate: Array, accepted: Array, reference: Array, near: float) -> Array:
    guess = constant_guess(reference)
    compared = accepted & np.isfinite(reference) & np.isfinite(rate)
    x, y = reference[compared].astype("f8"), rate[compared].astype("f8")
    error = abs(y - x)
    within = error <= near, error <= np.maximum(near, x / 10)
    terms = Sums(np.ones(len(x)), error, error / x, *within, abs(x - guess), x, y, x * x, y * y, x * y)
    return np.sum(terms, axis=1)


def agreement(participants: Sequence[Array]) -> dict[str, Estimate]:
    """From each participant's sums. The intervals resample participants, since windows overlap."""
    sums = np.reshape(participants, (-1, len(Sums._fields)))
    sums = sums[Sums(*sums.T).count > 0]
    weights = np.ones((1, people := len(sums)))
    if people >= LEAST_FOR_INTERVALS:
        drawn = np.random.default_rng(0).multinomial(people, np.full(people, 1 / people), RESAMPLES)
        weights = np.vstack([weights, drawn])
    with np.errstate(divide="ignore", invalid="ignore"):
        found = _statistics(Sums(*sums.T), weights)
    return {name: Estimate(float(values[0]), *_interval(values[1:])) for name, values in found.items()}


def concordance(covariance: Array, var_x: Array, var_y: Array, bias: Array) -> Array:
    """Lin 1989. NaN where all the values are one and the same."""
    with np.errstate(invalid="ignore"):
        return 2 * covariance / (var_x + var_y + bias**2)


def _statistics(own: Sums, weights: Array) -> dict[str, Array]:
    """For each row of weights, which says how often each participant counts."""
    people, total = weights.sum(axis=1), Sums(*(weights @ column for column in own))

    def mean(each: Array) -> Array:
        return weights @ each / people

    squares = (own.xx + own.yy - 2 * own.xy).clip(0)
    mean_x, mean_y = total.x / total.count, total.y / total.count
    var_x, var_y = total.xx / total.count - mean_x**2, total.yy / total.count - mean_y**2
    covariance, bias = total.xy / total.count - mean_x * mean_y, mean_y - mean_x
    varies = np.minimum(var_x, var_y) > 1e-6  # not by rounding alone

    # Bland and Altman 2007, where the true value varies: a one-way analysis of variance of the differences.
    explained = weights @ ((own.y - own.x) ** 2 / own.count)
    within = (weights @ squares - explained).clip(0) / (total.count - people).clip(1)
    between = (explained - total.count * bias**2) / (people - 1)
    divisor = (total.count**2 - weights @ own.count**2) / ((people - 1) * total.count)
    spread = 1.96 * np.sqrt(within + np.where(people > 1, (between - within) / divisor, 0).clip(0))
    spread[total.count < 2] = np.nan
    return {
        "mae": mean(own.error / own.count),
        "guess_mae": mean(own.guess_error / own.count),
        "mape_pct": mean(100 * own.relative / own.count),
        "rmse": mean(np.sqrt(squares / own.count)),
        "near_pct": mean(100 * own.near / own.count),
        "near_or_tenth_pct": mean(100 * own.near_or_tenth / own.count),
        "pearson": np.where(varies, covariance / np.sqrt(var_x * var_y), np.nan),
        "concordance": np.where(varies, concordance(covariance, var_x, var_y, bias), np.nan),
        "bias": bias,
        "lower_limit": bias - spread,
        "upper_limit": bias + spread,
    }


def _interval(resampled: Array) -> list[float]:
    known = resampled[np.isfinite(resampled)]
    return np.percentile(known, [2.5, 97.5]).tolist() if len(known) > RESAMPLES / 2 else [np.nan] * 2
