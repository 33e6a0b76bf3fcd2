"""Whether a rhythm stops and starts, as a tapping foot does.

A heart does not stop. So if it shows in a loud piece, it shows at least as well in the quieter pieces nearby
in which the posture is the same. Those quieter pieces are the witnesses.
"""

from typing import NamedTuple

import numpy as np
import scipy

from processing.grid import PIECE_S
from processing.methods.tracker.search import Rhythm
from processing.series import around, at_pieces, weighted_mean
from processing.streams import Array

# Witnesses are sought within this time, which is longer than most bouts and most pauses between them.
REACH_S = 180
# Loudness is compared in the bands that start at these frequencies, since a rhythm may fill only one.
BAND_STARTS_HZ = (0.8, 3.6, 7.2, 11.2)
# A piece is louder than another if it has this many times the power in some band. Noise alone seldom has.
LOUDER = 1.4
# Two pieces are about as loud if the log of their power differs by less than this, on average over the bands.
ALIKE = 0.35
# Rates within this share of each other are taken for the same rhythm.
SAME_RATE = 0.2
# The weight of a piece in quite another posture, in which a pulse may really be hidden.
OTHER_POSTURE_WEIGHT = 0.15
# With this many witnesses, a window's worth, their silence counts in full.
ENOUGH_WITNESSES = 4

_REACH = REACH_S // PIECE_S


class Loudness(NamedTuple):
    """(pieces, bands), in logs of power."""

    own: Array
    # A coarse sensor shows the pulse only while it flickers between two steps, so its silence proves nothing.
    # As a witness, such a piece counts as no quieter than the sensor's usual flicker.
    as_witness: Array

    @classmethod
    def of(cls, power: Array, coarse: Array) -> "Loudness":
        """From the power of each piece by frequency, and whether the sensor is coarse in it."""
        own = np.log(np.add.reduceat(power, [round(hz * PIECE_S) for hz in BAND_STARTS_HZ], axis=1) + 1e-8)
        flicker = np.median(own[coarse], axis=0) if coarse.any() else -np.inf
        return cls(own, np.where(coarse[:, None], np.maximum(own, flicker), own))


def bout_scores(rhythm: Rhythm, loudness: Loudness, turns: Array, still: Array) -> Array:
    """For each piece, from 0 to 1: how clearly the rhythm there is absent from its witnesses."""
    posture = np.r_[0, np.cumsum(turns)]
    same_posture = np.exp(-abs(around(posture, _REACH) - posture[:, None]))
    rate = np.log(at_pieces(rhythm.track.bpm))
    same_rate = abs(around(rate, _REACH) - rate[:, None]) < SAME_RATE
    # In another posture, another rate is no sign of anything: a heart speeds up when its owner moves.
    nearby = (same_posture + OTHER_POSTURE_WEIGHT * same_rate) * around(still, _REACH)
    own = scipy.ndimage.median_filter(loudness.own, (3, 1))[:, :, None]
    excess = own - around(loudness.as_witness, _REACH)
    # A witness is clearly quieter in one band, quieter over all, and not much louder in any.
    quieter = excess.max(axis=1) > np.maximum(np.log(LOUDER), -2 * excess.min(axis=1))
    quieter &= excess.mean(axis=1) > np.log(LOUDER) / 3.4
    alike = (abs(own - around(loudness.own, _REACH)).mean(axis=1) < ALIKE) & ~quieter & same_rate
    evidence = around(rhythm.evidence, _REACH)
    when_loud = weighted_mean(evidence, nearby * alike)
    when_quiet = weighted_mean(evidence * same_rate, nearby * quieter)
    # Each factor rises smoothly from 0 to 1: there are witnesses, the rhythm is clear, and they lack it.
    witnessed = ((nearby * quieter).sum(axis=1) / ENOUGH_WITNESSES).clip(0, 1)
    absent = (
        witnessed * (when_loud - 0.5).clip(0, 1) * (1.5 - 3 * when_quiet / when_loud.clip(0.5)).clip(0, 1)
    )
    # The verdict is on the rhythm, wherever it shows, and not on single pieces.
    showing = (nearby + 0.1) * same_rate * (evidence - 0.5).clip(0)
    return weighted_mean(around(absent, _REACH), showing)
