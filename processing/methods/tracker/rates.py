"""The candidate heart rates, and following one through time."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from processing.streams import Array

# Wider than the rates that are reported, so that a rhythm outside those is not read as their edge.
_STEP = 0.015
BPM = 35 * (1 + _STEP) ** np.arange(118)
NEAR_BPM = 5

# Besides its rate, a heart is in one of these modes. In the last two it leaves no trace in the signal.
_CALM, _VARIABLE, _HIDDEN, _MOVING = range(4)
_DRIFT = (0.011, 0.022, 0.02, 0.06)  # in each mode: the share by which the rate typically changes in 5 s
_SWITCH = 0.02  # the chance, in 5 s, that the pulse appears or disappears
_MOST_EVIDENCE = 5  # from one window: a few loud ones must not outweigh many quiet ones
_USUAL_BPM, _USUAL_SPREAD, _USUAL_MEMORY = 75, 0.3, 40  # a weak prior, counted once in so many windows
_STRETCH, _LEAD = 180, 60  # windows. After five minutes, the rate has drifted too far for more to matter.


@dataclass(frozen=True)
class Track:
    rate: Array  # (windows, rates): the probability of each
    seen: Array  # the probability of each, and that the pulse shows in the signal
    bpm: Array

    @property
    def visible(self) -> Array:
        return self.seen.sum(axis=1)

    def probability_near(self, bpm: Array, shown: bool = True) -> Array:
        """That the rate is within NEAR_BPM and, if `shown`, that the pulse shows."""
        inside = (NEAR_BPM - abs(BPM - bpm[:, None])) / (_STEP * BPM) + 0.5
        return ((self.seen if shown else self.rate) * inside.clip(0, 1)).sum(axis=1)


def follow(evidence: Array, moving: Array) -> Track:
    """The forward-backward algorithm.

    The evidence is (windows, calm and variable, rates): the log of how much likelier the signal is with such
    a pulse than with none.
    """
    scale = _MOST_EVIDENCE / evidence.max(axis=(1, 2), keepdims=True).clip(_MOST_EVIDENCE)
    likelihood = np.ones((len(evidence), len(_DRIFT), len(BPM)), "f4")
    likelihood[:, :_HIDDEN] = np.exp((scale * evidence).clip(-6))
    likelihood[moving, :_MOVING] = likelihood[~moving, _MOVING] = 1e-4
    likelihood *= _model()[2] ** (1 / _USUAL_MEMORY)
    # Modes change so rarely that the model is all but the same backwards, so both passes share a loop.
    past, future = _predictions(np.stack([likelihood, likelihood[::-1]]))
    posterior = past.astype("f8") * future[::-1] * likelihood
    posterior /= posterior.sum(axis=(1, 2), keepdims=True)
    rate = posterior.sum(axis=1)
    neighbours = abs(np.log(BPM / BPM[:, None])) < 0.07
    around_best = rate * neighbours[(rate @ neighbours).argmax(axis=1)]
    return Track(rate, posterior[:, :_HIDDEN].sum(axis=1), around_best @ BPM / around_best.sum(axis=1))


def _predictions(likelihood: Array) -> Array:
    """The forward algorithm on (passes, windows, modes, rates): each state, from earlier windows alone.

    Stretches of windows are run side by side, which is faster. Each starts _LEAD windows early.
    """
    switches, drifts, usual = _model()
    passes, count, modes, rates = likelihood.shape
    length, lead = (_STRETCH, _LEAD) if count > _STRETCH + _LEAD else (count, 0)
    rows = np.arange(-lead, length)[:, None] + np.arange(0, count, length)
    # (steps, modes, passes and stretches, rates)
    steps = (
        likelihood[:, rows.clip(0, count - 1)].transpose(1, 3, 0, 2, 4).reshape(len(rows), modes, -1, rates)
    )
    found, state = np.empty_like(steps), np.tile(np.sqrt(usual), (*steps.shape[1:3], 1))
    for step, row in enumerate(steps):
        if step == lead:  # the first stretch of each pass has nothing before it
            state[:, :: rows.shape[1]] = np.sqrt(usual)
        found[step] = state
        state = (switches @ (state * row).reshape(modes, -1)).reshape(row.shape) @ drifts
        state /= state.max(axis=0).max(axis=1, keepdims=True)
    by_pass = found[lead:].reshape(length, modes, passes, -1, rates).transpose(2, 3, 0, 1, 4)
    return by_pass.reshape(passes, -1, modes, rates)[:, :count]


@cache
def _model() -> tuple[Array, Array, Array]:
    """The chances of a change of mode, of a change of rate, and the prior on rates."""
    switches = np.full((len(_DRIFT),) * 2, _SWITCH / 2)
    switches[_MOVING], switches[:, _MOVING] = 0.1, 0.1
    switches[_CALM, _VARIABLE] = switches[_VARIABLE, _CALM] = _SWITCH
    switches += np.diag(1 - switches.sum(axis=1))
    steps = abs(np.log(BPM / BPM[:, None])) / (np.array(_DRIFT)[:, None, None] / 1.6)
    drifts = np.exp(-steps) + 0.005 * np.exp(-((steps / 6) ** 2)) + 1e-11
    drifts /= drifts.sum(axis=2).max(axis=1)[:, None, None]
    usual = np.exp(-0.5 * (np.log(BPM / _USUAL_BPM) / _USUAL_SPREAD) ** 2)
    return switches.astype("f4"), (drifts @ drifts).astype("f4"), usual.astype("f4")
