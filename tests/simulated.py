"""Short simulated recordings with known answers."""

from dataclasses import replace

import numpy as np

from processing.estimation import estimate
from processing.methods import METHODS
from processing.motion import prepare
from processing.simulator.device import simulate_device
from processing.simulator.files import plain_csv
from processing.simulator.person import Activity, simulate_person
from processing.streams import Kind, Location, Stream

START = 1710752400  # 2024-03-18 09:00:00 UTC


def sitting(seconds=120, bpm=72, breaths=15, start=START):
    return simulate_person(1, start, [(Activity.STILL, seconds)], bpm, breaths, wander=0)


def sensors(person=None, location="head", seed=1, **options):
    return simulate_device(person or sitting(), Location(location), seed, **options)


def on_a_desk(seconds, location="wrist", start=START, **options):
    """Without the seconds in which it is put down and picked up."""
    off = simulate_person(1, start - 5, [(Activity.OFF, seconds + 10)])
    return [each.between(start, start + seconds) for each in sensors(off, location, **options)]


def motion_csv(person=None, location="head", seed=1, **options):
    return plain_csv(*sensors(person, location, seed, **options))


def beats_csv(person=None):
    return plain_csv((person or sitting()).beats())


def breathing_csv(person):
    return plain_csv(person.breathing_rate())


def waving_beats(seconds, lf_ms=30, hf_ms=30, start=START):
    """Intervals of 800 ms, with a wave at 0.1 Hz and one at 0.25 Hz of these sizes."""
    time_s = [0.0]
    while (now := time_s[-1]) < seconds:
        time_s.append(
            now + (800 + lf_ms * np.sin(0.2 * np.pi * now) + hf_ms * np.sin(0.5 * np.pi * now)) / 1000
        )
    return stream(Kind.BEATS, start + np.array(time_s[1:]), 1000 * np.diff(time_s))


def stream(kind, time_s, *columns):
    return Stream(kind, np.asarray(time_s, float), np.column_stack(columns).astype("f4"))


def with_values(stream, values):
    return replace(stream, values=np.asarray(values, "f4"))


def windows_by(name, streams, location="head", only=None):
    method = METHODS[name]
    found = estimate(prepare(*streams, only=only), method, method.defaults[location])
    return found.with_threshold(method.motion_thresholds.get(location))
