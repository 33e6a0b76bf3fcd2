"""How large a rhythm is in physical units, and how its size is spread over frequency.

The search works on a whitened signal, in which a jaw, a step and a heart look alike. Here they differ: a
heart moves the body very little, and mostly in brief oscillations far above its own rate.
"""

from typing import NamedTuple

import numpy as np
import scipy

from processing.filtering import tukey
from processing.grid import PIECE_S, PIECES, RATE_HZ, pieces_of
from processing.streams import Array

# The first three bands lie around half the rhythm's rate, the rate itself, and twice the rate.
BANDS = ("half", "fundamental", "second_harmonic", "middle", "high")
# The middle band ends above a body's recoil from a heartbeat, and the high band under the resampling filter.
MIDDLE_TOP_HZ, HIGH_TOP_HZ = 8.5, 16
_HZ = np.arange(HIGH_TOP_HZ * PIECE_S) / PIECE_S


class Sizes(NamedTuple):
    """(windows, BANDS): root mean squares, in m/s² or rad/s."""

    rhythm: Array  # of the movement that keeps time with the beats
    total: Array  # of all movement


def piece_spectra(samples: Array) -> Array:
    """(…, pieces, frequencies), scaled so that the squared magnitudes add up to the mean square."""
    taper = tukey(PIECE_S * RATE_HZ, 0.4)
    taper *= np.sqrt(2 / len(taper) / (taper**2).sum())
    return scipy.fft.rfft(pieces_of(samples) * taper)[..., : len(_HZ)]


def power_of(spectra: Array) -> Array:
    """(pieces, frequencies), summed over the axes."""
    return (spectra.real**2 + spectra.imag**2).sum(axis=0)


def measure_sizes(spectra: Array, beats: Array, bpm: Array) -> Sizes:
    """From one sensor's `piece_spectra`, each sample's probability of a beat, and each window's rate.

    The rhythm's part is the coherent power between the sensor and the beats. Only products of different
    pieces count, so that noise adds nothing on average.
    """
    power, marks = power_of(spectra), piece_spectra(beats)
    # A piece with a burst of movement counts for less than its neighbours.
    loudness = power.sum(axis=1)
    usual = scipy.ndimage.median_filter(loudness, 5, mode="mirror") + np.float32(1e-12)
    weights = (usual / np.maximum(loudness, usual) * (loudness > 0))[:, None]
    cross = spectra * (marks.conj() * weights)
    coherent = power_of(_pooled(cross)) - _pooled(power_of(cross))
    weight = _pooled(weights) + 1e-6
    marked = _pooled(power_of(marks[None]) * weights)
    coherent /= (marked + 0.02 * marked.mean(axis=1, keepdims=True) + 1e-12) * weight
    total = _pooled(power * weights) / weight
    return Sizes(*(np.sqrt(_band_sums(each, bpm).clip(0)) for each in (coherent, total)))


def _pooled(pieces: Array) -> Array:
    """(…, pieces, frequencies) becomes sums over each window, and over one piece on either side of it."""
    padded = np.pad(pieces, [*[(0, 0)] * (pieces.ndim - 2), (1, 1), (0, 0)])
    pairs = padded[..., 1:, :] + padded[..., :-1, :]
    return pairs[..., :-PIECES, :] + pairs[..., 2:-2, :] + pairs[..., PIECES:, :]


def _band_sums(power: Array, bpm: Array) -> Array:
    edges_hz = np.outer(bpm / 60, [0.3, 0.7, 1.5, 2.5, 0, 0]) + np.array(
        [0, 0, 0, 0, MIDDLE_TOP_HZ, HIGH_TOP_HZ - 0.6]
    )
    running = np.cumsum(power, axis=1, dtype="f8")
    position = (edges_hz * PIECE_S - 0.5).clip(0, len(_HZ) - 2)
    below, above = (np.take_along_axis(running, position.astype(int) + step, 1) for step in (0, 1))
    return np.diff(below + position % 1 * (above - below), axis=1)
