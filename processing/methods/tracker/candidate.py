"""The rhythm in a device's motion that is most likely to be the heart. The confidence judges it later."""

from dataclasses import dataclass

import numpy as np

from processing.grid import PIECE_S, PIECES, RATE_HZ, per_window, pieces_of
from processing.methods.tracker.bouts import Loudness, bout_scores
from processing.methods.tracker.hum import without_hum
from processing.methods.tracker.search import Rhythm, find_rhythm
from processing.methods.tracker.sizes import piece_spectra, power_of
from processing.methods.tracker.whitening import vibration, whiten
from processing.motion import STILL_LEVEL, Motion
from processing.series import around, at_pieces, energy, posture_changes, window_means
from processing.streams import Array, Kind, Location

# In m/s² and rad/s. This is under any wearable's noise, so what is smaller is rounding.
RESOLUTION = {Kind.ACCEL: 5e-4, Kind.GYRO: 1e-4}
# The root mean square of a steady vibration, in m/s² or rad/s, from which the body counts as moving. The
# strongest pulses give a quarter of this, and a slow walk more.
STEADY_SHAKING = 0.4
# A turn of this many degrees makes another posture, in which the beat has another shape. An earbud turns with
# the skull, and a strap with the chest, so their beat outlasts a larger turn than a limb's does.
POSTURE_DEGREES = {Location.HEAD: 30, Location.CHEST: 20, Location.WRIST: 12, Location.POCKET: 14}
# However large a turn is, e ** -3 of the beat's shape is carried over it.
MAX_POSTURE_CHANGE = 3
# In judging bouts, each piece of movement or gap counts as this much of a change of posture.
MOVEMENT_AS_POSTURE_CHANGE = 0.5
# The search skips long movements and gaps, but for this many windows at each of their ends.
MARGIN_WINDOWS = 2
# A piece is muted for a second search from this bout score on, if the rhythm has this log evidence near it.
MUTE_SCORE, MUTE_EVIDENCE = 0.4, 1.5
# Two rates that differ by more than this share belong to different rhythms.
OTHER_RATE = 0.08
# A sensor is coarse where more than this share of its samples repeat the one before.
COARSE_REPEATS = 0.1


@dataclass(frozen=True)
class Candidate:
    rhythm: Rhythm
    white: Array  # (axes, samples): the whitened signal that the rhythm was found in
    spectra: dict[Kind, Array]  # of each sensor's vibration in physical units, by piece
    # For each window:
    bpm: Array
    moving: Array
    # For each piece:
    still: Array  # it is whole and still, and was not muted
    bouts: Array  # from 0 to 1: how clearly the rhythm stops and starts
    muted: Array  # it holds the bouts of another rhythm, and was left out of the search


def worth_searching(motion: Motion) -> Array:
    """For each window: false in the middle of a long movement or gap, which would only cost time."""
    return around(_is_mostly_still(motion), MARGIN_WINDOWS, outside=True).max(axis=1)


def find_candidate(motion: Motion, location: Location) -> Candidate:
    quick = {kind: vibration(axes) for kind, axes in motion.sensors.items()}
    white = np.concatenate([whiten(without_hum(axes), RESOLUTION[kind]) for kind, axes in quick.items()])
    # Sizes are taken with the hum left in, since a steady jaw or step is removed with it.
    spectra = {kind: piece_spectra(axes) for kind, axes in quick.items()}
    main_sensor = next(iter(quick))
    # Where samples are missing or frozen, the silence says no more about a pulse than movement does.
    missing = np.isnan(pieces_of(motion.sensors[main_sensor][0])).mean(axis=1)
    moving = (
        _is_shaking(quick[main_sensor]) | ~_is_mostly_still(motion) | (window_means(missing > 0.5) >= 0.5)
    )
    still = at_pieces(~moving) & (missing < 0.1) & (motion.piece_level < STILL_LEVEL)
    turns = posture_changes(motion.gravity, POSTURE_DEGREES[location]).clip(0, MAX_POSTURE_CHANGE)
    loudness = Loudness.of(power_of(spectra[main_sensor]), still & (motion.repeats > COARSE_REPEATS))

    rhythm = find_rhythm(white, turns, moving)
    changes = turns + MOVEMENT_AS_POSTURE_CHANGE * ~still[1:]
    bouts = bout_scores(rhythm, loudness, changes, still)
    muted = (bouts > MUTE_SCORE) & (around(rhythm.evidence, 1).max(axis=1) > MUTE_EVIDENCE)
    if muted.sum() >= PIECES:  # the heart may show between the bouts
        rest = (pieces_of(white) * ~muted[:, None]).reshape(white.shape)
        other = find_rhythm(rest, turns, moving | (window_means(muted) >= 0.5))
        differs = at_pieces(abs(np.log(other.track.bpm / rhythm.track.bpm)) > OTHER_RATE)
        if differs[muted].mean() > 0.5:
            still &= ~muted
            bouts = np.maximum(bout_scores(other, loudness, changes, still), bouts * ~differs)
            return Candidate(other, rest, spectra, other.window_bpm(), moving, still, bouts, muted)
    return Candidate(rhythm, white, spectra, rhythm.window_bpm(), moving, still, bouts, np.zeros_like(muted))


def _is_mostly_still(motion: Motion) -> Array:
    """For each window, whether it is still, or is so but for one piece, as when a head turns."""
    still_pieces = per_window(motion.piece_level < STILL_LEVEL).sum(axis=1)
    return (motion.level < STILL_LEVEL) | (still_pieces >= PIECES - 1)


def _is_shaking(quick: Array) -> Array:
    """For each window. Steady shaking can have a low motion level, which measures how the jerk varies."""
    seconds = energy(quick).reshape(-1, PIECE_S, RATE_HZ).mean(axis=2)
    return np.median(per_window(seconds.T), axis=(0, 2)) > STEADY_SHAKING**2
