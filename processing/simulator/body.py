"""What a real body adds to a recording: drift, unrest, turns, a breath, and a beat of its own shape."""

from collections.abc import Sequence

import numpy as np
import scipy

from processing.simulator.layers import (
    FINE_HZ,
    band_noise,
    fine_clock_s,
    random_directions,
    repeated,
    with_movement,
    with_waves,
)
from processing.simulator.person import Person, drift
from processing.streams import GRAVITY, Array, Stream


def with_drift(streams: Sequence[Stream], seed: int, size: float, slope: float = 3) -> list[Stream]:
    """A posture that wanders, and tilts the device. It has no rhythm: its power falls as frequency ** -slope.

    `size` is the root mean square on each level axis, in m/s², of what is faster than 3 cycles a minute.
    """
    rng, count = np.random.default_rng(seed), len(fine_clock_s(streams))
    padded = scipy.fft.next_fast_len(count, real=True)
    hz = scipy.fft.rfftfreq(padded, 1 / FINE_HZ)
    gain = (0.02 + hz) ** (-slope / 2) / (1 + (hz / 2) ** 4)
    gain *= size / GRAVITY * np.sqrt(len(hz) / (gain[hz > 0.05] ** 2).sum())
    angles = scipy.fft.irfft(scipy.fft.rfft(rng.standard_normal((3, padded))) * gain, padded)
    return _tilted(streams, angles[:, :count])


def with_turns(streams: Sequence[Stream], seed: int, every_s: float, degrees: float = 12) -> list[Stream]:
    """A head or a hand that turns within a second to a new position, about once in `every_s`, with a jolt."""
    rng, clock_s = np.random.default_rng(seed), fine_clock_s(streams)
    times_s = np.cumsum(every_s * rng.uniform(0.6, 1.4, int(2 * clock_s[-1] / every_s) + 1))
    positions = rng.normal(0, np.radians(degrees) / 2, (3, len(times_s) + 1))
    angles = positions[:, np.searchsorted(times_s, clock_s)]
    for _ in range(3):
        angles = scipy.ndimage.uniform_filter1d(angles, FINE_HZ // 2)
    speed = np.linalg.norm(np.gradient(angles, axis=1), axis=0) * FINE_HZ
    jolts = [0.6 * speed * band_noise(rng, len(clock_s), 1, 7) for _ in range(3)]
    return with_waves(_tilted(streams, angles), rng, jolts, 0.3)


def with_unrest(streams: Sequence[Stream], seed: int, size: float) -> list[Stream]:
    """The small, irregular shaking of muscles that hold a posture. `size` is its usual root mean square."""
    rng, count = np.random.default_rng(seed), len(fine_clock_s(streams))
    strength = size / 2 * np.exp(0.5 * drift(rng, count, 40 * FINE_HZ) + 0.4 * drift(rng, count, 3 * FINE_HZ))
    bands_hz = [(0.4, 2), (0.7, rng.uniform(3, 6)), (1.5, rng.uniform(4, 9)), (3, rng.uniform(8, 14))]
    return with_waves(streams, rng, [strength * band_noise(rng, count, *band) for band in bands_hz], 0.35)


def with_pulse(
    streams: Sequence[Stream], seed: int, person: Person, size: float, swell: float = 0
) -> list[Stream]:
    """The person's beats, in a shape that the seed draws: brief oscillations along several directions.

    `size` is their root mean square in m/s². `swell` is that of the artery's slow swelling with each beat,
    which tilts a device that lies against it, as one in the ear canal can.
    """
    rng, count = np.random.default_rng(seed), len(fine_clock_s(streams))
    since_s = np.arange(0, 1.2, 1 / FINE_HZ)
    beats_s = person.start_s + person.beats_s - streams[0].time_s[0]
    beats_s = beats_s + rng.normal(0, rng.uniform(0, 0.02), len(beats_s))
    breathing = rng.uniform(0, 0.3) * np.sin(2 * np.pi * person.breaths_at(person.beats_s))
    sizes, unevenness = np.exp(breathing), rng.uniform(0.1, 0.4)
    waves = []
    for hz in np.exp(rng.uniform(*np.log([(2, 3, 4, 6, 9), (4, 7, 10, 14, 22)]))):
        envelope = np.exp(-0.5 * ((since_s - rng.uniform(0.25, 0.55)) / (rng.uniform(0.3, 0.9) / hz)) ** 2)
        shape = rng.lognormal(0, 0.6) * envelope * np.sin(2 * np.pi * (hz * since_s + rng.random()))
        times_s = beats_s + rng.normal(0, 0.004, len(beats_s))
        waves.append(repeated(count, times_s, sizes * rng.lognormal(0, unevenness, len(sizes)), shape))
    scale = size / np.sqrt(np.var(waves, axis=1).sum())
    swelling = repeated(count, beats_s + 0.3, sizes, (since_s / 0.07) ** 2 * np.exp(-since_s / 0.07))
    swelling = swell * (swelling - swelling.mean()) / swelling.std()
    return with_waves(streams, rng, [*(scale * wave for wave in waves), swelling], rng.uniform(0.15, 0.6))


def with_breath(streams: Sequence[Stream], seed: int, person: Person, size: float) -> list[Stream]:
    """The person's breaths, as a tilt about a level axis. `size` is the amplitude in m/s²."""
    elapsed_s = fine_clock_s(streams) + streams[0].time_s[0] - person.start_s
    axis = np.cross(_up(streams), random_directions(np.random.default_rng(seed), 1)[:, 0])
    wave = size / GRAVITY * np.sin(2 * np.pi * person.breaths_at(elapsed_s))
    return _tilted(streams, np.outer(axis / np.linalg.norm(axis), wave))


def _tilted(streams: Sequence[Stream], angles: Array) -> list[Stream]:
    """Turn the device by small angles, (3, fine samples) in radians, which both sensors feel."""
    shift = GRAVITY * np.cross(_up(streams), angles.T).T
    return with_movement(streams, shift, np.gradient(angles, axis=1) * FINE_HZ)


def _up(streams: Sequence[Stream]) -> Array:
    mean = streams[0].values.mean(axis=0, dtype="f8")
    return mean / np.linalg.norm(mean)
