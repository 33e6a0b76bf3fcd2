"""Whether a rhythm is proof of a living body, on a device that does not otherwise show one.

This is part of the judgement of wear, which other methods borrow. So it uses no fitted model, and a change
that moves its results, here or in the search, needs a new `processing.wear.REVISION`.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from processing.grid import PIECE_S
from processing.methods.tracker.candidate import Candidate
from processing.methods.tracker.search import TENTHS_A_PIECE, Rhythm
from processing.series import nearby_mean, window_means
from processing.streams import Array

# A pulse is clear if the track is this sure that it shows, and a piece has this log evidence on average over
# this time to each side. A template that was learned from noise alone gives under 1.
CLEAR_VISIBILITY, CLEAR_EVIDENCE, CLEAR_REACH_S = 0.9, 1.3, 60
# A beat is a click if this share of its energy lies within 60 ms, and it is fainter than this many
# deviations.
# A body rings on after a beat. A device's own electronics do not.
CLICK_SHARE, CLICK_STRENGTH = 0.47, 1.5
# No heart holds one period for this long to within this share of a beat, unless it is paced. A motor does.
EXACT_S, EXACT_BEATS = 240, 0.1


def shows_pulse(candidate: Candidate) -> Array:
    """For each window, whether the rhythm is clear, lasting, and unlike a machine's."""
    rhythm = candidate.rhythm
    evidence, strength = window_means(rhythm.evidence.clip(-1, 3)), window_means(rhythm.strength)
    lasting = nearby_mean(evidence, ~candidate.moving, CLEAR_REACH_S // PIECE_S)
    clicks = (click_share(rhythm) > CLICK_SHARE) & (strength < CLICK_STRENGTH)
    clear = (rhythm.track.visible > CLEAR_VISIBILITY) & (lasting > CLEAR_EVIDENCE)
    return clear & ~clicks & ~keeps_exact_time(rhythm)


def click_share(rhythm: Rhythm) -> Array:
    """For each window, the largest share of the beat's energy that lies within three samples."""
    energy = (rhythm.templates**2).sum(axis=1)
    return window_means(sliding_window_view(energy, 3, axis=1).sum(axis=2).max(axis=1))


def keeps_exact_time(rhythm: Rhythm) -> Array:
    """For each window, whether it lies in a stretch of EXACT_S in which the beats hold one period."""
    cycles, length = rhythm.cycles()[::TENTHS_A_PIECE], EXACT_S // PIECE_S
    if len(cycles) < length:
        return np.zeros(len(rhythm.track.bpm), bool)
    stretches, time = sliding_window_view(cycles, length), np.arange(length) - (length - 1) / 2
    exact = (stretches - np.outer(stretches @ time / (time @ time), time)).std(axis=1) < EXACT_BEATS
    return np.convolve(exact, np.ones(length))[: len(rhythm.track.bpm)] > 0
