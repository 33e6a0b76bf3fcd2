"""Rhythms of daily life that are not a heart, to add to a recording with or without a pulse.

Each function takes the streams, a seed, a pace a minute and a size in m/s². The seed draws what differs
between people, such as the directions and the mix of harmonics.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import scipy

from processing.simulator.body import with_pulse
from processing.simulator.device import GYRO_PER_ACCEL
from processing.simulator.layers import FINE_HZ, band_noise, fine_clock_s, knocks, with_waves
from processing.simulator.person import Activity, drift, simulate_person
from processing.streams import Array, Location, Stream

Streams = Sequence[Stream]


def with_chewing(streams: Streams, seed: int, per_min: float, size: float) -> list[Stream]:
    """A jaw that opens and closes, with a click of the teeth, and pauses to swallow.

    `size` is the root mean square at the jaw's pace. An earbud turns about as many rad/s.
    """
    rng, clock_s = np.random.default_rng(seed), fine_clock_s(streams)
    cycles = _Cycles.draw(rng, clock_s, per_min, jitter=rng.uniform(0.03, 0.11), unevenness=0.25)
    going = _bouts(rng, clock_s, on_s=rng.uniform(10, 60), off_s=rng.uniform(1, 3))
    jaw = cycles.harmonics(rng, [1, rng.uniform(0.25, 0.8), rng.uniform(0.1, 0.4), 0.12])
    teeth = rng.uniform(0.5, 5) * cycles.knocks(rng, rng.uniform(6, 18), 0.05, unevenness=0.5)
    closing = (1 + np.cos(2 * np.pi * cycles.phase)) / 2
    crunch = [rng.uniform(0.2, 1.4) * closing * band_noise(rng, len(clock_s), 2, 20) for _ in range(2)]
    cheeks = [rng.uniform(0.2, 0.9) * band_noise(rng, len(clock_s), 1, 10) for _ in range(2)]
    waves = [size * going * wave for wave in (*jaw, teeth, *crunch, *cheeks)]
    return with_waves(streams, rng, waves, rng.uniform(0.7, 2))


def with_talking(streams: Streams, seed: int, per_min: float, size: float) -> list[Stream]:
    """Phrases of syllables, whose stresses move the head at a loose pace of `per_min`."""
    rng, clock_s = np.random.default_rng(seed), fine_clock_s(streams)
    stresses = _Cycles.draw(rng, clock_s, per_min, jitter=0.18, unevenness=0.5)
    syllables = _Cycles.draw(rng, clock_s, rng.uniform(200, 330), jitter=0.25, unevenness=0.5)
    voice = 0.5 * syllables.size * band_noise(rng, len(clock_s), 5, 30)
    waves = [*stresses.harmonics(rng, [1, 0.3]), *syllables.harmonics(rng, [0.7, 0.3]), voice]
    speaking = _bouts(rng, clock_s, on_s=3, off_s=1)
    return with_waves(streams, rng, [size * speaking * wave for wave in waves], rng.uniform(0.5, 1.5))


def with_nodding(streams: Streams, seed: int, per_min: float, size: float) -> list[Stream]:
    """A head that keeps time with music. `size` is the root mean square at that pace."""
    rng, clock_s = np.random.default_rng(seed), fine_clock_s(streams)
    cycles = _Cycles.draw(rng, clock_s, per_min, jitter=rng.uniform(0.015, 0.05), unevenness=0.2)
    waves = cycles.harmonics(rng, [1, rng.uniform(0.15, 0.6), rng.uniform(0.05, 0.25), 0.05])
    return with_waves(streams, rng, [size * wave for wave in waves], rng.uniform(0.4, 1.5))


def with_stroll(streams: Streams, seed: int, per_min: float, size: float) -> list[Stream]:
    """Slow steps, with a sway from side to side. `size` is the root mean square at the pace of the steps."""
    rng, clock_s = np.random.default_rng(seed), fine_clock_s(streams)
    steps = _Cycles.draw(rng, clock_s, per_min, jitter=rng.uniform(0.015, 0.05), unevenness=0.15)
    bounce = steps.harmonics(rng, [1, rng.uniform(0.4, 1), rng.uniform(0.1, 0.5)])
    heels = rng.uniform(0.5, 2.5) * steps.knocks(rng, rng.uniform(4, 12), 0.12, unevenness=0.2)
    sway = rng.uniform(0.6, 1.6) * np.sin(np.pi * steps.phase)
    waves = [*bounce, heels, sway, 0.2 * band_noise(rng, len(clock_s), 0.5, 12)]
    return with_waves(streams, rng, [size * wave for wave in waves], rng.uniform(0.15, 0.5))


def with_rocking(streams: Streams, seed: int, per_min: float, size: float) -> list[Stream]:
    """A rocking chair, whose runners bump at both ends of a swing. `size` is the swing's root mean square."""
    rng, clock_s = np.random.default_rng(seed), fine_clock_s(streams)
    swings = _Cycles.draw(rng, clock_s, per_min, jitter=0.015, unevenness=0.1)
    ends_s = np.interp(np.arange(0, swings.phase[-1], 0.5), swings.phase, clock_s)
    bumps = knocks(len(clock_s), ends_s, rng.uniform(0.05, 0.5), rng.uniform(4, 10), 0.1)
    waves = [*swings.harmonics(rng, [1, rng.uniform(0.1, 0.4), 0.05]), bumps]
    return with_waves(streams, rng, [size * wave for wave in waves], rng.uniform(0.2, 0.5))


def with_typing(streams: Streams, seed: int, per_min: float, size: float) -> list[Stream]:
    """Keystrokes, with a harder one that ends each word. `per_min` counts words, and `size` is a peak."""
    rng, clock_s = np.random.default_rng(seed), fine_clock_s(streams)
    keys = _Cycles.draw(rng, clock_s, 5 * per_min, jitter=0.3, unevenness=0.4)
    spaces = knocks(len(clock_s), keys.starts_s[::5], 1.5, rng.uniform(6, 12), 0.08)
    waves = [keys.knocks(rng, rng.uniform(7, 16), 0.06, unevenness=0.5) for _ in range(2)]
    typing = _bouts(rng, clock_s, on_s=rng.uniform(5, 30), off_s=3)
    return with_waves(streams, rng, [size * typing * wave for wave in (*waves, spaces)], 0.8)


def with_pedalling(streams: Streams, seed: int, per_min: float, size: float) -> list[Stream]:
    """An exercise bike, with two pushes a turn. `size` is the root mean square at the turns' pace."""
    rng, clock_s = np.random.default_rng(seed), fine_clock_s(streams)
    turns = _Cycles.draw(rng, clock_s, per_min, jitter=rng.uniform(0.008, 0.025), unevenness=0.1)
    waves = turns.harmonics(rng, [1, rng.uniform(0.5, 1.5), rng.uniform(0.1, 0.4), rng.uniform(0.1, 0.4)])
    waves.append(0.2 * band_noise(rng, len(clock_s), 2, 20))
    return with_waves(streams, rng, [size * wave for wave in waves], rng.uniform(0.2, 0.7))


def with_tremor(streams: Streams, seed: int, per_min: float, size: float) -> list[Stream]:
    """A limb that shakes several times a second, and waxes and wanes. `size` is the root mean square."""
    rng, clock_s = np.random.default_rng(seed), fine_clock_s(streams)
    cycles = _Cycles.draw(rng, clock_s, per_min, jitter=rng.uniform(0.02, 0.07), unevenness=0.1)
    waxing = np.exp(0.3 * drift(rng, len(clock_s), rng.uniform(0.4, 3) * FINE_HZ))
    waves = cycles.harmonics(rng, [1, rng.uniform(0.05, 0.4)])
    return with_waves(streams, rng, [size * waxing * wave for wave in waves], rng.uniform(0.3, 1))


def with_car(
    streams: Streams, seed: int, per_min: float, size: float, smooth_road: bool = False
) -> list[Stream]:
    """A body that bounces on its springs at about `per_min`, over wheels that hop and turn.

    Unless the road is smooth, half of the seeds also cross seams in it at an even pace.
    """
    rng, clock_s = np.random.default_rng(seed), fine_clock_s(streams)
    waves = [0.3 * np.sin(2 * np.pi * np.cumsum(9 + drift(rng, len(clock_s), 30 * FINE_HZ)) / FINE_HZ)]
    for hz, quality, share in ((per_min / 60, 6, 1), (11, 3, 0.5)):
        resonance = scipy.signal.iirpeak(hz, quality, FINE_HZ)
        ringing = scipy.signal.lfilter(*resonance, rng.standard_normal(len(clock_s)))
        waves.append(share * ringing / ringing.std())
    seams = _Cycles.draw(rng, clock_s, rng.uniform(60, 160), jitter=0.01, unevenness=0.4)
    waves.append(rng.choice([0, 2]) * (not smooth_road) * seams.knocks(rng, 11, 0.1, unevenness=0.4))
    return with_waves(streams, rng, [size * wave for wave in waves], 0.1)


def with_tapping(
    streams: Streams, seed: int, per_min: float, size: float, bout_s: float = 45
) -> list[Stream]:
    """A foot that taps and rests by turns, each for about `bout_s`. `size` is a tap's peak."""
    rng, clock_s = np.random.default_rng(seed), fine_clock_s(streams)
    taps_s = np.cumsum(60 / per_min * rng.normal(1, 0.02, int(clock_s[-1] * per_min / 60) + 1))
    changes_s = np.cumsum(bout_s * rng.uniform(0.6, 1.4, int(2 * clock_s[-1] / bout_s) + 1))
    taps_s = taps_s[np.searchsorted(changes_s, taps_s) % 2 == 1]
    taps = knocks(len(clock_s), taps_s, size, rng.uniform(5, 9), 0.08)
    return with_waves(streams, rng, [taps], GYRO_PER_ACCEL)


def with_second_pulse(streams: Streams, seed: int, per_min: float, size: float) -> list[Stream]:
    """Another person's heart, as a hand feels it on their chest. `size` is the root mean square."""
    bouts = [(Activity.STILL, np.ptp(streams[0].time_s) + 1)]
    return with_pulse(streams, seed, simulate_person(seed, streams[0].time_s[0], bouts, per_min), size)


def with_machine(streams: Streams, seed: int, per_min: float, size: float) -> list[Stream]:
    """A fan whose blades hum, and which knocks once in each turn. It never stops, nor changes its pace."""
    rng, clock_s = np.random.default_rng(seed), fine_clock_s(streams)
    since_s = clock_s % (60 / per_min)
    knocking = np.exp(-since_s / 0.1) * np.sin(2 * np.pi * 8 * since_s)
    humming = 0.3 * np.sin(2 * np.pi * 5 * per_min / 60 * clock_s)
    return with_waves(streams, rng, [size * (knocking + humming)], GYRO_PER_ACCEL)


class Lookalike(NamedTuple):
    """A rhythm, with the paces, sizes and locations at which it is met.

    The figures for chewing and a stroll were measured at the ear. The others are estimates.
    """

    add: Callable[[Streams, int, float, float], list[Stream]]
    per_min: tuple[float, float]
    size: tuple[float, float]
    locations: tuple[Location, ...] = tuple(Location)

    def added_to(self, streams: Streams, seed: int) -> list[Stream]:
        """Add the rhythm at a pace and a size that the seed draws from their ranges."""
        per_min, size = np.exp(np.random.default_rng([seed, 1]).uniform(*np.log([self.per_min, self.size]).T))
        return self.add(streams, seed, per_min, size)


LOOKALIKES = {
    "chewing": Lookalike(with_chewing, (60, 110), (0.03, 0.12), (Location.HEAD,)),
    "talking": Lookalike(with_talking, (70, 130), (0.02, 0.15), (Location.HEAD, Location.CHEST)),
    "nodding": Lookalike(with_nodding, (50, 130), (0.06, 0.4), (Location.HEAD,)),
    "stroll": Lookalike(with_stroll, (55, 100), (0.12, 0.55)),
    "rocking": Lookalike(with_rocking, (25, 55), (0.12, 0.6)),
    "typing": Lookalike(with_typing, (40, 90), (0.03, 0.6), (Location.WRIST, Location.CHEST)),
    "pedalling": Lookalike(with_pedalling, (50, 100), (0.08, 0.5)),
    "tremor": Lookalike(with_tremor, (200, 600), (0.02, 0.4), (Location.HEAD, Location.WRIST)),
    "car": Lookalike(with_car, (60, 100), (0.04, 0.5)),
    "tapping": Lookalike(with_tapping, (50, 170), (0.03, 0.4)),
    "second pulse": Lookalike(with_second_pulse, (50, 110), (0.035, 0.09), (Location.WRIST,)),
}


class _Cycles(NamedTuple):
    """A movement that repeats, never quite at the same interval or size."""

    starts_s: Array
    phase: Array  # for each fine sample: how many cycles there have been
    size: Array  # for each fine sample: about 1

    @classmethod
    def draw(
        cls, rng: np.random.Generator, clock_s: Array, per_min: float, jitter: float, unevenness: float
    ) -> "_Cycles":
        """`jitter` and `unevenness` are the shares by which a cycle's length and size typically vary."""
        count = int(1.3 * clock_s[-1] * per_min / 60) + 8
        lengths_s = 60 / per_min * np.exp(rng.normal(0, jitter, count) + 0.03 * drift(rng, count, 40))
        starts_s = np.cumsum(lengths_s) - (1 + rng.random()) * lengths_s[0]
        sizes = np.exp(unevenness * (rng.normal(0, 0.8, count) + 0.6 * drift(rng, count, 15)))
        phase = scipy.interpolate.PchipInterpolator(starts_s, np.arange(count))(clock_s)
        return cls(starts_s, phase, np.interp(clock_s, starts_s, sizes))

    def harmonics(self, rng: np.random.Generator, shares: Sequence[float]) -> list[Array]:
        """A wave at each multiple of the pace, with that share as its root mean square."""
        return [
            share * np.sqrt(2) * self.size * np.sin(2 * np.pi * (number * self.phase + rng.random()))
            for number, share in enumerate(shares, 1)
        ]

    def knocks(self, rng: np.random.Generator, ring_hz: float, decay_s: float, unevenness: float) -> Array:
        sizes = rng.lognormal(0, unevenness, len(self.starts_s))
        return knocks(len(self.phase), self.starts_s, sizes, ring_hz, decay_s)


def _bouts(rng: np.random.Generator, clock_s: Array, on_s: float, off_s: float) -> Array:
    """For each fine sample, 1 during a bout and 0 between bouts, with soft edges."""
    pairs = int(2 * clock_s[-1] / (on_s + off_s)) + 2
    changes_s = np.cumsum(rng.uniform(0.5, 1.5, (pairs, 2)) * [on_s, off_s])
    return scipy.ndimage.uniform_filter1d(1.0 - np.searchsorted(changes_s, clock_s) % 2, FINE_HZ // 3)
