"""The recordings that `tracker`'s confidence is fitted to: real, altered and simulated ones."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from processing.simulator.body import with_drift, with_pulse, with_turns, with_unrest
from processing.simulator.device import GYRO_PER_ACCEL, simulate_device
from processing.simulator.layers import fine_clock_s, knocks, with_waves
from processing.simulator.person import Activity, office_bouts, simulate_person
from processing.simulator.rhythms import LOOKALIKES, with_machine, with_tapping
from processing.streams import Kind, Location, Stream

AS_RECORDED, WITH_A_LOOKALIKE, WITH_TAPPING = "as recorded", "with a look-alike", "with tapping"
# These look-alikes are drawn more often than the others, since they are the hardest to tell from a heart.
COMMON = {Location.HEAD: ["chewing"] * 3, Location.WRIST: ["second pulse"] * 2}
START_S = 1_700_000_000
# The root mean square of a simulated pulse in m/s². Each range reaches past what the real recordings show.
PULSE_SIZES = {
    Location.HEAD: (0.008, 0.1),
    Location.WRIST: (0.005, 0.03),
    Location.POCKET: (0.004, 0.03),
    Location.CHEST: (0.015, 0.15),
}
LARGE_WRIST_PULSES = (0.03, 0.06)


@dataclass(frozen=True)
class Recording:
    variant: str
    location: Location
    streams: list[Stream]
    beats: Stream | None  # None if no rate that is read can be right
    lookalike: bool = False  # it holds a rhythm that is not the heart
    only: Kind | None = None
    weight: float = 0.5


def variants(real: Recording, seed: int) -> Iterator[Recording]:
    """A real recording as it is, and altered in the ways that other people, devices and days differ."""
    rng, first_s = np.random.default_rng(seed), real.streams[0].time_s[0]
    yield replace(real, weight=1)
    for only in (Kind.ACCEL, Kind.GYRO) if len(real.streams) > 1 else ():
        yield replace(real, variant=f"from {only} alone", only=only)
    for pace in (0.75, 1.5):
        paced = [replace(s, time_s=first_s + (s.time_s - first_s) / pace) for s in real.streams]
        beats = real.beats and Stream(
            Kind.BEATS, first_s + (real.beats.time_s - first_s) / pace, real.beats.values / pace
        )
        yield replace(real, variant=f"at {pace} times the pace", streams=paced, beats=beats)
    tapping = rng.uniform(95, 150), rng.choice([0.04, 0.1, 0.2]), rng.uniform(25, 70)
    yield replace(
        real,
        variant=WITH_TAPPING,
        lookalike=True,
        streams=with_tapping(real.streams, seed, *tapping),
        weight=0.2,
    )
    count = int(np.clip(np.ptp(real.streams[0].time_s) // 120, 1, 20))
    for clip in _excerpts(real, rng, count, 50, 150):
        yield replace(clip, variant="in short clips")
    for excerpt in _excerpts(real, rng, count, 60, 400):
        _, streams = _with_lookalike(excerpt.streams, rng, real.location)
        yield replace(
            excerpt,
            variant=WITH_A_LOOKALIKE,
            lookalike=True,
            streams=streams,
            only=_some_sensor(rng, streams),
        )
    for excerpt in _excerpts(real, rng, count // 8 * (real.location is Location.WRIST), 600, 1500):
        streams = LOOKALIKES["second pulse"].added_to(excerpt.streams, _seed(rng))
        yield replace(excerpt, variant=WITH_A_LOOKALIKE, lookalike=True, streams=streams)
    for excerpt in _excerpts(real, rng, 3 + count // 4, 60, 400):
        yield _as_an_earbud(excerpt, rng)


def simulated(seed: int) -> Recording:
    """A few minutes of a body and a sensor that the seed draws, half of them with a look-alike."""
    rng = np.random.default_rng([seed, 2])
    location = list(PULSE_SIZES)[rng.choice(4, p=[0.4, 0.3, 0.15, 0.15])]
    length_s = _between(rng, 45, 900)
    bouts = office_bouts(seed, 1200) if rng.random() < 0.03 else [(Activity.STILL, length_s)]
    bpm = rng.uniform(40, 180) if rng.random() < 0.15 else np.clip(rng.lognormal(np.log(72), 0.18), 45, 120)
    wander = 0 if rng.random() < 0.08 else _between(rng, 0.5, 3)
    person = simulate_person(seed, START_S + rng.uniform(0, 5), bouts, bpm, rng.uniform(8, 20), wander)
    shape = rng.choice(["none", "tidy", "drawn"], p=[0.15, 0.2, 0.65])
    noise = _between(rng, 0.002, 0.01) if shape == "tidy" else _between(rng, 0.004, 0.05)
    rate_hz = rng.choice([32, 50, 64, 100])
    tidy = _between(rng, 0.5, 1.5) * (shape == "tidy")
    streams = list(simulate_device(person, location, seed, rate_hz, noise, tidy))
    if shape == "drawn":
        # Only minutes with no sign of a rival tell a large pulse on a wrist from someone else's.
        watched = location is Location.WRIST and length_s > 400
        size = _between(
            rng, *(LARGE_WRIST_PULSES if watched and rng.random() < 0.5 else PULSE_SIZES[location])
        )
        swell = min(0.04, size * _between(rng, 0.1, 1.5 if location is Location.HEAD else 0.6))
        streams = with_pulse(streams, seed, person, size, swell)
    if shape != "tidy" or rng.random() < 0.4:
        streams = _with_daily_life(streams, rng)
    name = "alone"
    if rng.random() < 0.5:
        name, streams = _with_lookalike(streams, rng, location)
    elif rng.random() < 0.05:
        name = "machine"
        streams = with_machine(streams, _seed(rng), rng.uniform(50, 150), _between(rng, 0.05, 0.3))
    if rng.random() < 0.1 and length_s > 200:
        gap_s = person.start_s + rng.uniform(0.3, 0.7) * length_s, rng.uniform(2, 45)
        streams = [s[abs(s.time_s - gap_s[0]) > gap_s[1]] for s in streams]
    variant = f"{name}, with{'out' * (shape == 'none')} a pulse"
    return Recording(
        variant,
        location,
        streams,
        None if shape == "none" else person.beats(),
        name != "alone",
        _some_sensor(rng, streams),
    )


def on_a_desk(seed: int) -> Recording:
    """A device that nobody wears, half of the time near a machine."""
    rng = np.random.default_rng([seed, 3])
    location = list(Location)[rng.integers(len(Location))]
    person = simulate_person(seed, START_S, [(Activity.OFF, _between(rng, 60, 900))])
    streams = [s[300:-300] for s in simulate_device(person, location, seed, 100, _between(rng, 0.002, 0.05))]
    if rng.random() < 0.5:
        streams = with_machine(streams, _seed(rng), rng.uniform(50, 150), _between(rng, 0.02, 0.3))
    return Recording("on a desk, without a pulse", location, streams, None, False, _some_sensor(rng, streams))


def without_sway(seed: int) -> Recording:
    """A limb that lies as still as a desk, with a plain pulse whose rate changes slowly."""
    rng = np.random.default_rng([seed, 4])
    location, length_s = list(Location)[rng.integers(len(Location))], _between(rng, 100, 900)
    off = simulate_person(seed, START_S - 3, [(Activity.OFF, length_s + 6)])
    streams = [s[300:-300] for s in simulate_device(off, location, seed, 100, _between(rng, 0.003, 0.015))]
    person = simulate_person(
        seed, START_S, [(Activity.STILL, length_s)], rng.uniform(50, 100), 14, _between(rng, 0.1, 1.5)
    )
    size, ring_hz, decay_s = _between(rng, 0.025, 0.08), rng.uniform(5, 12), rng.uniform(0.08, 0.16)
    beats = knocks(len(fine_clock_s(streams)), person.beats_s, size, ring_hz, decay_s)
    streams = with_waves(streams, rng, [beats], GYRO_PER_ACCEL)
    return Recording(
        "lying still, with a pulse", location, streams, person.beats(), only=_some_sensor(rng, streams)
    )


def _as_an_earbud(real: Recording, rng: np.random.Generator) -> Recording:
    """Few recordings are of heads, so all of them also stand in for one: resized, restless and noisier."""
    gain = _between(rng, 0.7, 4 if real.location is Location.HEAD and real.beats else 1.5)
    noise = _between(rng, 0.003, 0.025)
    streams = []
    for stream in real.streams:
        mean = stream.values.mean(axis=0)
        hiss = rng.normal(0, noise * (GYRO_PER_ACCEL if stream.kind is Kind.GYRO else 1), stream.values.shape)
        streams.append(replace(stream, values=(mean + gain * (stream.values - mean) + hiss).astype("f4")))
    streams = _with_daily_life(streams, rng) if rng.random() < 0.5 else streams
    return Recording(
        "as an earbud", Location.HEAD, streams, real.beats, real.lookalike, _some_sensor(rng, streams)
    )


def _with_daily_life(streams: list[Stream], rng: np.random.Generator) -> list[Stream]:
    streams = with_drift(streams, _seed(rng), _between(rng, 0.01, 0.2), rng.uniform(2, 3.5))
    streams = with_unrest(streams, _seed(rng), _between(rng, 0.005, 0.08))
    if rng.random() < 0.3:
        streams = with_turns(streams, _seed(rng), _between(rng, 8, 60), rng.uniform(4, 20))
    return streams


def _with_lookalike(
    streams: list[Stream], rng: np.random.Generator, location: Location
) -> tuple[str, list[Stream]]:
    """Add a rhythm that is met at this location, throughout the recording or for a part of it."""
    names = [name for name, lookalike in LOOKALIKES.items() if location in lookalike.locations]
    name = str(rng.choice([*names, *COMMON.get(location, [])]))
    shaken = LOOKALIKES[name].added_to(streams, _seed(rng))
    if rng.random() < 0.7:
        return name, shaken
    middle_s, length_s = rng.uniform(*streams[0].time_s[[0, -1]]), np.ptp(streams[0].time_s) / 2
    return name, [
        replace(
            new, values=np.where(abs(new.time_s[:, None] - middle_s) < length_s / 2, new.values, old.values)
        )
        for old, new in zip(streams, shaken, strict=True)
    ]


def _excerpts(
    real: Recording, rng: np.random.Generator, count: int, shortest_s: float, longest_s: float
) -> Iterator[Recording]:
    first_s, last_s = real.streams[0].time_s[[0, -1]]
    for _ in range(count):
        length_s = rng.uniform(shortest_s, longest_s)
        start_s = rng.uniform(first_s, max(first_s, last_s - length_s))
        streams = [stream.between(start_s, start_s + length_s) for stream in real.streams]
        if all(len(stream) > 500 for stream in streams):
            yield replace(real, streams=streams)


def _some_sensor(rng: np.random.Generator, streams: list[Stream]) -> Kind | None:
    return [None, Kind.ACCEL, Kind.GYRO][rng.choice(3, p=[0.4, 0.5, 0.1])] if len(streams) > 1 else None


def _between(rng: np.random.Generator, low: float, high: float) -> float:
    """A random number that is uniform on a log scale."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _seed(rng: np.random.Generator) -> int:
    return int(rng.integers(2**31))
