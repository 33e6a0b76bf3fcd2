"""Adding simulated movement to a recording, whether that is real or simulated.

A movement is built on a fine clock of its own, and then sampled at the times of each stream.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import scipy

from processing.streams import Array, Kind, Stream

FINE_HZ = 200


def fine_clock_s(streams: Sequence[Stream]) -> Array:
    """The seconds since the recording's first sample, at FINE_HZ."""
    return np.arange(0, np.ptp(streams[0].time_s) + 1, 1 / FINE_HZ)


def with_movement(streams: Sequence[Stream], accel: Array, gyro: Array) -> list[Stream]:
    """Add (3, fine samples) of acceleration in m/s², and of rotation in rad/s, to the matching streams."""
    moved = []
    for stream in streams:
        position = (stream.time_s - streams[0].time_s[0]) * FINE_HZ
        axes = gyro if stream.kind is Kind.GYRO else accel
        sensed = np.column_stack([np.interp(position, np.arange(len(axis)), axis) for axis in axes])
        moved.append(replace(stream, values=(stream.values + sensed).astype("f4")))
    return moved


def with_waves(
    streams: Sequence[Stream], rng: np.random.Generator, waves: Sequence[Array], gyro_per_accel: float
) -> list[Stream]:
    """Add each wave, in m/s², along a random direction, and as a rotation about another."""
    accel, gyro = (random_directions(rng, len(waves)) @ np.array(waves) for _ in range(2))
    return with_movement(streams, accel, gyro_per_accel * gyro)


def random_directions(rng: np.random.Generator, count: int) -> Array:
    """(3, count) unit vectors."""
    directions = rng.normal(size=(3, count))
    return directions / np.linalg.norm(directions, axis=0)


def band_noise(rng: np.random.Generator, count: int, low_hz: float, high_hz: float) -> Array:
    """Noise between two frequencies, with a root mean square of 1."""
    sections = scipy.signal.butter(2, (low_hz, high_hz), "band", fs=FINE_HZ, output="sos")
    noise = scipy.signal.sosfilt(sections, rng.standard_normal(count))
    return noise / noise.std()


def knocks(count: int, times_s: Array, sizes: Array | float, ring_hz: float, decay_s: float) -> Array:
    """A damped oscillation that starts at each of the times, with about the given peak."""
    since_s = np.arange(0, 6 * decay_s, 1 / FINE_HZ)
    return repeated(count, times_s, sizes, np.exp(-since_s / decay_s) * np.sin(2 * np.pi * ring_hz * since_s))


def repeated(count: int, times_s: Array, sizes: Array | float, shape: Array) -> Array:
    """A copy of the shape at each of the times, scaled by its size."""
    rows = np.rint(times_s * FINE_HZ).astype(int)
    inside = (rows >= 0) & (rows < count)
    marks = np.bincount(rows[inside], np.broadcast_to(sizes, rows.shape)[inside], count)
    return scipy.signal.oaconvolve(marks, shape)[:count]
