"""The probability that a window's rate is within 5 bpm of the heart's.

It is the product of the answers to two questions: is a rhythm followed at the right rate, and is that rhythm
a heart? A small network on named features answers each. Their weights are plain numbers in `confidence.json`,
which `benchmarks/confidence.py` fits.
"""

import json
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple, Self

import numpy as np
import scipy

from processing.grid import PIECE_S
from processing.methods.tracker.features import Features
from processing.methods.tracker.rivals import REACHES_S
from processing.series import nearby_sum
from processing.streams import Array

# No feature rules out a rhythm that is just like a pulse, over a heart that does not show.
CEILING = 0.99
# From this `rival_evidence` on, a second rhythm is plainly there. Noise gives about 2. The network would
# often still pick one of the two, by what it has seen of simulated ones, so it is held to even odds.
PLAIN_RIVAL = 6


@dataclass(frozen=True)
class Network:
    """A logistic model with one hidden layer. Its first unit is linear, and the others are tanh."""

    weights: dict[str, list[float]]  # for each feature, its weight in each unit
    bias: list[float]
    output: list[float]  # the weight of each tanh unit

    def probability(self, features: Features) -> Array:
        inputs = np.column_stack([features[name] for name in self.weights])
        units = inputs @ np.array(list(self.weights.values())) + self.bias
        return scipy.special.expit(units[:, 0] + np.tanh(units[:, 1:]) @ self.output)


class Verdict(NamedTuple):
    """Probabilities, for each window."""

    followed: Array
    heart: Array

    @property
    def confidence(self) -> Array:
        return CEILING * self.followed * self.heart


@dataclass(frozen=True)
class Model:
    followed: Network
    heart: Network

    @classmethod
    def from_json(cls, networks: dict[str, Any]) -> Self:
        return cls(**{name: Network(**numbers) for name, numbers in networks.items()})

    def judge(self, features: Features) -> Verdict:
        plain = np.maximum(features["lasting_rival"], features["long_rival"]) > np.log(PLAIN_RIVAL)
        # A rival that was muted for coming in bouts is known not to be the heart.
        known = nearby_sum(features["muted"], max(REACHES_S) // PIECE_S) > 0.5
        most = np.where(plain & ~known, 0.5, 1)
        return Verdict(
            self.followed.probability(features), np.minimum(self.heart.probability(features), most)
        )


@cache
def fitted_model() -> Model:
    return Model.from_json(json.loads(files(__package__).joinpath("confidence.json").read_text()))
