"""Small steps on series of samples, pieces and windows."""

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from processing.grid import PIECES
from processing.streams import GRAVITY, Array


def smooth(values: Array, length: int, axis: int = -1) -> Array:
    """Two moving averages in a row."""
    once = scipy.ndimage.uniform_filter1d(values, length, axis)
    return scipy.ndimage.uniform_filter1d(once, length, axis, origin=length % 2 - 1)


def energy(axes: Array) -> Array:
    return np.einsum("ij,ij->j", axes, axes)


def held_over_gaps(axes: Array) -> tuple[Array, Array]:
    """With the last value in place of each NaN, and which samples are real."""
    present = np.isfinite(axes[0])
    if present.all():
        return axes, present
    latest = np.maximum.accumulate(np.where(present, np.arange(len(present)), present.argmax()))
    return np.nan_to_num(axes[:, latest]), present


def at_pieces(windows: Array) -> Array:
    """For each piece, the value of a window that has it in its middle."""
    return windows[(np.arange(len(windows) + PIECES - 1) - PIECES // 2).clip(0, len(windows) - 1)]


def window_means(pieces: Array) -> Array:
    count = len(pieces) - PIECES + 1
    return np.sum([pieces[first : first + count] for first in range(PIECES)], axis=0) / np.float32(PIECES)


def around(values: Array, reach: int, outside: float = 0) -> Array:
    """A view with one more axis: each row's neighbours, from `reach` before it to `reach` after."""
    padded = np.pad(values, [(reach, reach), *[(0, 0)] * (values.ndim - 1)], constant_values=outside)
    return sliding_window_view(padded, 2 * reach + 1, axis=0)


def weighted_mean(values: Array, weights: Array) -> Array:
    """Along the last axis. With next to no weight, it is 0."""
    return (values * weights).sum(axis=-1) / (weights.sum(axis=-1) + 1e-6)


def block_means(axes: Array, length: int) -> Array:
    """Divide the sampling rate of (axes, samples) by `length`, with a triangular average against aliases."""
    blocks = axes.reshape(len(axes), -1, length)
    rising = ((np.arange(length) + 0.5) / length**2).astype(axes.dtype)
    late, early = blocks @ rising, blocks @ rising[::-1]
    return early + np.concatenate([late[:, :1], late[:, :-1]], axis=1)


def posture_changes(gravity: Array, degrees: float) -> Array:
    """From each piece to the next, the square of how far the device turns, in units of `degrees`.

    The turn over a gap falls on the first piece after it.
    """
    return energy(np.diff(held_over_gaps(gravity)[0])) / np.float32(GRAVITY * np.radians(degrees)) ** 2


def nearby_mean(values: Array, weights: Array, reach: int) -> Array:
    """For each row, the weighted mean of those from `reach` before it to `reach` after."""
    return nearby_sum(values * weights, reach) / (nearby_sum(weights, reach) + 1e-6)


def nearby_sum(values: Array, reach: int) -> Array:
    length = 2 * reach + 1
    return length * scipy.ndimage.uniform_filter1d(values, length, axis=0, output="f8", mode="constant")
