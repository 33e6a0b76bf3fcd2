"""Beats as a renewal process: each follows the one before it by about one interval.

All of it works on `odds`: for each sample, how much likelier the signal is with a beat there than without.
"""

from functools import cache

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from processing.grid import PIECE_S, RATE_HZ, pieces_of
from processing.methods.tracker.rates import BPM
from processing.series import smooth
from processing.streams import Array

_JITTERS = (0.035, 0.09)  # how much a calm and a variable heart's intervals differ from their mean
_BINS_A_BEAT = 32


def beat_odds(match: Array, strength: Array, audible: Array) -> Array:
    """From how well each sample matches a beat that stands `strength` deviations above the noise.

    `audible` is the share of a beat's energy that would be left at each sample: little, in movement.
    """
    expected = (1.2 * strength).clip(1.3, 2.6).astype("f4").repeat(PIECE_S * RATE_HZ)
    odds = np.exp(expected * (np.minimum(match, 6) - expected * audible / 2))
    # No one sample is decisive, either way: a jolt can look like a beat, and a beat can be lost.
    odds = odds / (1 + odds / 40) + 0.03
    # With a mean of 1, jolts count for nothing unless they keep time.
    return odds / smooth(odds, 3 * RATE_HZ)


def _intervals(mean: Array, jitter: float) -> Array:
    """(means, lags): the probability of each interval, in the unit of the means."""
    apart = np.arange(int(1.45 * mean.max()) + 1) / mean[:, None] - 1
    width = np.hypot(jitter, 0.35 / mean[:, None])
    density = np.exp(-0.5 * (apart / width) ** 2) + 0.02 * np.exp(-0.5 * (apart / (2.5 * jitter)) ** 2)
    density[(abs(apart) > 0.4) | (density < 2e-3)] = 0
    return (density / density.sum(axis=1, keepdims=True)).astype("f4")


def _forward(odds: Array, intervals: Array, stride: int, every: int, restart: float) -> tuple[Array, Array]:
    """The forward algorithm on (time, chunks), for several laws of intervals at once. No interval is shorter
    than `stride`, so that many samples are one matrix product.

    Gives the first law's odds of a beat from the past alone, and the log evidence that each `every` samples
    add, by which the odds are then rescaled. `restart` is the chance that the beats lose their phase there.
    """
    laws, reach = intervals.shape
    shortest = intervals.any(axis=0).argmax()
    lags = reach + np.arange(stride)[:, None] - np.arange(reach - shortest + stride)
    matrices = np.pad(intervals, ((0, 0), (0, stride)))[:, lags]
    waiting = (1 - intervals.cumsum(axis=1))[:, None, ::-1].clip(0)
    anywhere = 1 / waiting.sum(axis=2, keepdims=True)
    beats = np.empty((laws, reach + every, odds.shape[1]), "f4")
    beats[:, :reach] = anywhere
    expected = np.empty((len(odds), odds.shape[1]), "f4")
    totals = np.empty((len(odds) // every, laws, odds.shape[1]), "f4")
    for block, total in enumerate(totals):
        for at in range(0, every, stride):
            rows, now = beats[:, reach + at : reach + at + stride], block * every + at
            np.matmul(matrices, beats[:, at : at + lags.shape[1]], out=rows)
            expected[now : now + stride] = rows[0]
            rows *= odds[now : now + stride]
        total[:] = (waiting @ beats[:, every:])[:, 0]
        beats[:, :reach] = beats[:, every:] * ((1 - restart) / total[:, None]) + restart * anywhere
    return expected, np.log(totals)


def _chunks(values: Array, length: int, lead: int, trail: int = 0) -> Array:
    padded = np.pad(values, (lead, -len(values) % length + trail), constant_values=1)
    return np.ascontiguousarray(sliding_window_view(padded, lead + length + trail)[::length].T, "f4")


@cache
def _bank(jitter: float) -> tuple[list[Array], Array]:
    """Laws of intervals at half the grid's rate, in groups of like length, and the way from them to BPM."""
    count = round(np.log(BPM[-1] / BPM[0]) / min(1.3 * jitter, 0.06))
    bpm = np.geomspace(BPM[0], BPM[-1], count)
    laws = [_intervals(60 * RATE_HZ / 2 / group, jitter) for group in np.array_split(bpm, 4)]
    return laws, scipy.ndimage.zoom(np.eye(count, dtype="f4"), (1, len(BPM) / count), mode="nearest")


def rhythm_evidence(odds: Array) -> Array:
    """(pieces, calm and variable, rates): the log of how much better such beats fit than random ones."""
    piece = PIECE_S * RATE_HZ // 2
    chunks = _chunks((odds[::2] + odds[1::2]) / 2, 12 * piece, piece)
    modes = []
    for laws, to_rates in map(_bank, _JITTERS):
        evidence = np.concatenate([_forward(chunks, law, 5, piece, 0.02)[1] for law in laws], axis=1)[1:]
        modes.append(evidence.transpose(2, 0, 1).reshape(-1, len(to_rates)) @ to_rates)
    return np.stack(modes, axis=1)[: len(odds) // 2 // piece]


def beat_probability(odds: Array, bpm: Array, jitter: float) -> Array:
    """For each sample. Time is counted in beats of the given rate, so that one law of intervals fits all."""
    steps = pieces_of(bpm * (_BINS_A_BEAT / 60 / RATE_HZ))
    # Whole bins to a piece. Otherwise a rounding error in one rate shifts all later bins against the
    # samples, and a weak pulse is read differently on another processor.
    bins = steps.sum(axis=1, keepdims=True)
    position = np.r_[0, np.cumsum(steps * bins.round() / bins)].round(6)
    samples, running = np.arange(len(position)), np.r_[0, np.cumsum(odds, dtype="f8")]
    edges = np.interp(np.arange(np.ceil(position[-1]) + 1), position, samples)
    mass = np.interp(edges, samples, running)
    binned = np.diff(mass) / np.diff(edges)
    law = _intervals(np.array([_BINS_A_BEAT], float), jitter)
    lead, every = 8 * _BINS_A_BEAT, 2 * _BINS_A_BEAT
    chunks = _chunks(binned, 6 * lead, lead, lead)
    expected, gained = _forward(np.hstack([chunks, chunks[::-1]]), law, 16, every, 0)
    scale = gained[:, 0].cumsum(axis=0) - gained[:, 0]
    past, future = np.hsplit(np.log(expected + 1e-30) + scale.repeat(every, axis=0), 2)
    support = _BINS_A_BEAT * np.exp(past + future[::-1] - gained[:, 0, : chunks.shape[1]].sum(axis=0))
    beats = np.r_[0, np.cumsum((support * chunks)[lead:-lead].T.ravel()[: len(binned)], dtype="f8")]
    # A bin's probability is shared among its samples by their odds.
    return np.diff(np.interp(running, mass, beats)).astype("f4")
