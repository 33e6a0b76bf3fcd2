"""Finding one rhythm: first from spectra, then beat by beat with a template that it learns."""

from dataclasses import dataclass

import numpy as np

from processing.grid import PIECE_S, RATE_HZ, WINDOW_S, pieces_of
from processing.methods.tracker.beats import beat_odds, beat_probability, rhythm_evidence
from processing.methods.tracker.cues import as_log_odds, envelopes, spectral_evidence
from processing.methods.tracker.rates import Track, follow
from processing.methods.tracker.template import Matcher
from processing.series import at_pieces, energy, smooth, window_means
from processing.streams import Array

# Each round learns the template in a few steps, and then follows the rate anew. More of either adds little.
ROUNDS, STEPS = 4, 5
# A beat that stands this many deviations above the noise is learned at once.
PLAIN_STRENGTH = 3
# Once the pulse is plain, or shows, in this share of the still time, the steps or the rounds end early.
ENOUGH_SHARE = 0.9
# The chance that a window has a pulse which the template does not fit.
MISFIT = 0.1
# The spectra see the same samples as the template does, so beside it their evidence has only this weight.
CUE_WEIGHT = 0.3
# The share by which an interval may differ from the track's. Learning a template needs beats held to the
# track. Counting them needs room for the heart to speed up and slow down with each breath.
LEARNING_JITTER, COUNTING_JITTER = 0.05, 0.1
# The odds of a beat are kept modest while the rate is in doubt. For counting, they are raised to this power.
COUNTING_POWER = 1.8

TENTHS_A_PIECE = 10 * PIECE_S


@dataclass(frozen=True)
class Rhythm:
    track: Track
    # For each sample:
    beats: Array  # the probability of a beat
    match: Array  # how well the template fits there, in deviations, whatever the track
    # For each piece:
    strength: Array  # how many deviations a beat stands above the noise
    support: Array  # how many beats its template was learned from
    evidence: Array  # the log of how much better the track's beats fit than random ones
    calm: Array  # the log of how much better a calm heart's intervals fit than a variable one's
    templates: Array  # (pieces, axes, samples): the shape of a beat, of unit energy
    cues: Array  # for each window: the evidence of the spectra alone, at the track's rate
    waveform: Array  # (axes, samples): what the beats add to the signal

    def cycles(self) -> Array:
        """For each tenth of a second, how many beats there have been."""
        tenths = self.beats.reshape(-1, RATE_HZ // 10).sum(axis=1, dtype="f8")
        return np.r_[0, np.cumsum(smooth(smooth(tenths, 12), 12))]

    def window_bpm(self) -> Array:
        """From the intervals that end in each window, as for a reference."""
        cycles = self.cycles()
        starts = TENTHS_A_PIECE * np.arange(len(self.track.bpm))
        # Where the recording begins or ends, the count is unsure for a second.
        first, last = ((starts + 10 * edge_s - 4).clip(15, len(cycles) - 16) for edge_s in (0, WINDOW_S))
        return 600 * (cycles[last] - cycles[first]) / (last - first)


def find_rhythm(white: Array, turns: Array, moving: Array) -> Rhythm:
    """Expectation maximisation: beats give a template, which gives better beats and a better track."""
    envelope = envelopes(white)
    cues = spectral_evidence(white, envelope)
    matcher, track = Matcher(white, turns), follow(as_log_odds(cues), moving)
    shaking = smooth(envelope[0], 5)
    audible = (1.6 * smooth(energy(white), RATE_HZ // 2) / len(white)).clip(0, 1)
    odds = beat_odds(shaking / (shaking.std() + 1e-6), np.zeros(len(turns) + 1), audible)
    usable = at_pieces(~moving) * pieces_of(audible).mean(axis=1)
    for _ in range(ROUNDS):
        bpm, trust = _each_sample(track.bpm), usable * at_pieces(0.3 + track.visible)
        for step in range(STEPS):
            templates, strength, support = matcher.learn(beat_probability(odds, bpm, LEARNING_JITTER), trust)
            odds = beat_odds(match := matcher.match(templates), strength, audible)
            if step and usable @ (strength > PLAIN_STRENGTH) > ENOUGH_SHARE * usable.sum():
                break
        pieces = rhythm_evidence(odds)
        fitting = window_means(pieces) + CUE_WEIGHT * cues[:, None]
        track = follow(np.logaddexp(fitting + np.log(1 - MISFIT), as_log_odds(cues) + np.log(MISFIT)), moving)
        if track.visible.sum() >= ENOUGH_SHARE * np.count_nonzero(~moving):
            break
    beats = beat_probability(odds**COUNTING_POWER, _each_sample(track.bpm), COUNTING_JITTER)
    pieces, rate = pieces.clip(-3, 5), at_pieces(track.rate)
    sizes = (strength * at_pieces(track.visible)).astype("f4")
    return Rhythm(
        track,
        beats,
        match,
        strength,
        support,
        evidence=np.log((np.exp(pieces.max(axis=1)) * rate).sum(axis=1)),
        calm=((pieces[:, 0] - pieces[:, 1]) * rate).sum(axis=1),
        templates=templates,
        cues=(cues * track.rate).sum(axis=1),
        waveform=matcher.waveform(templates * sizes[:, None, None], beats),
    )


def _each_sample(windows: Array) -> Array:
    middles = RATE_HZ * (WINDOW_S / 2 + PIECE_S * np.arange(len(windows)))
    return np.interp(np.arange(middles[-1] + middles[0]), middles, windows)
