"""Fitting the two networks of `tracker`'s confidence, one after the other."""

from typing import NamedTuple

import numpy as np
import scipy

from processing.methods.tracker.confidence import CEILING, Model, Network
from processing.methods.tracker.features import Features
from processing.streams import Array

NEAR_BPM = 5
# The first network learns whether a rate is within less than that. A rate that only coasts on the minutes
# around it is often within 5 bpm by luck, and the margin also covers people who are unlike those in the fit.
# At the head and in the pocket, which have no long reference for it to coast on, it learns NEAR_BPM itself.
FOLLOWED_BPM = 3.5


class Design(NamedTuple):
    features: str
    units: int
    # The pull of the weights towards zero. It is strong, since windows overlap and people are few.
    penalty: float


FOLLOWED = Design(
    """
    at_head track track_if_hidden evidence least_evidence lasting_evidence cues lasting_cues strength support
    weaker_sensor fast_and_faint count_against_track rate_change sureness least_sureness match
    irregularity calm click same_rates fitful muted level moving jolt recent_jolts still_share
    coarse
    """,
    units=6,
    penalty=40,
)
HEART = Design(
    """
    at_head at_wrist at_pocket at_chest rate fast strength evidence level click unevenness irregularity
    lasting_irregularity other_rates fitful bouts muted rival lasting_rival long_rival watched has_accel
    accel_rhythm_fundamental accel_rhythm_second_harmonic accel_rhythm_middle accel_rhythm_high
    accel_total_half accel_total_fundamental accel_total_second_harmonic accel_total_middle accel_total_high
    lasting_accel_rhythm_fundamental lasting_accel_rhythm_middle large_for_a_wrist has_gyro
    gyro_rhythm_fundamental gyro_rhythm_middle gyro_total_fundamental
    """,
    units=16,
    penalty=70,
)
FITS = 5  # fits from different starts are averaged, since each alone has whims on unseen rhythms
STEPS = 200


def fit_model(features: Features, error_bpm: Array, followed_weight: Array, heart_weight: Array) -> Model:
    """Each network weighs the windows in its own way. The second learns mostly from clear rhythms."""
    ceiling = np.full(len(error_bpm), CEILING)
    near_bpm = np.where(features["at_head"] + features["at_pocket"], NEAR_BPM, FOLLOWED_BPM)
    followed = _averaged(FOLLOWED, features, error_bpm <= near_bpm, followed_weight, ceiling)
    chance = followed.probability(features)
    heart = _averaged(HEART, features, error_bpm <= NEAR_BPM, heart_weight * chance**2, ceiling * chance)
    return Model(followed, heart)


def fit_network(
    design: Design, features: Features, right: Array, weight: Array, ceiling: Array, seed: int
) -> Network:
    """Maximum likelihood, where a window is right with the network's probability times its `ceiling`."""
    rng, names = np.random.default_rng(seed), design.features.split()
    # To save time, windows of little weight are thinned out, and those that stay are weighted up.
    kept = rng.random(len(weight)) < 2 * weight
    right, weight, ceiling = right[kept], weight[kept].clip(0.5).astype("f4"), ceiling[kept].astype("f4")
    table = np.column_stack([features[name][kept] for name in names])
    mean, spread = table.mean(axis=0, dtype="f8"), table.std(axis=0, dtype="f8") + 1e-6
    inputs = np.column_stack([(table - mean) / spread, np.ones(len(table))]).astype("f4")

    def layers(numbers: Array) -> tuple[Array, Array]:
        return numbers[: -design.units].reshape(len(names) + 1, -1), numbers[-design.units :]

    def loss(numbers: Array) -> tuple[float, Array]:
        first, output = layers(numbers.astype("f4"))
        units = inputs @ first
        hidden = np.tanh(units[:, 1:])
        share = scipy.special.expit(units[:, 0] + hidden @ output)
        chance = ceiling * share
        surprise = -(weight * np.log(np.where(right, chance, 1 - chance) + 1e-7)).sum(dtype="f8")
        slope = weight * np.where(right, -1, chance / (1 - chance)) * (1 - share)
        by_unit = np.column_stack([slope, slope[:, None] * output * (1 - hidden**2)])
        pulled = numbers.copy()
        layers(pulled)[0][-1, 0] = 0  # the intercept is free
        gradient = np.r_[(inputs.T @ by_unit).ravel(), slope @ hidden] + design.penalty * pulled
        return surprise + design.penalty * pulled @ pulled / 2, gradient

    start = rng.normal(0, 0.1, inputs.shape[1] * (design.units + 1) + design.units)
    found = scipy.optimize.minimize(loss, start, jac=True, method="L-BFGS-B", options={"maxiter": STEPS})
    first, output = layers(found.x)
    weights = first[:-1] / spread[:, None]
    return _rounded(names, weights, first[-1] - mean @ weights, output)


def _averaged(design: Design, features: Features, right: Array, weight: Array, ceiling: Array) -> Network:
    """One network whose log odds are the mean of several fits. It has all their tanh units."""
    networks = [fit_network(design, features, right, weight, ceiling, seed) for seed in range(FITS)]
    layers = np.array([[*network.weights.values(), network.bias] for network in networks])
    first = np.column_stack([layers[:, :, 0].mean(axis=0), *layers[:, :, 1:]])
    output = np.concatenate([network.output for network in networks]) / len(networks)
    return _rounded(list(networks[0].weights), first[:-1], first[-1], output)


def _rounded(names: list[str], weights: Array, bias: Array, output: Array) -> Network:
    by_name = dict(zip(names, weights.round(4).tolist(), strict=True))
    return Network(by_name, bias.round(4).tolist(), output.round(4).tolist())
