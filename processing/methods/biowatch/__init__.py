"""BioWatch (Hernandez, McDuff and Picard 2015), with the settings of its sleep study.

Departures, and choices where the paper leaves one:

- The samples are at 50 Hz, not 100. The paper's jerk has no unit. It is taken as the change of acceleration
  from one of its samples to the next, since 0.15 m/s³ would lie under a sensor's noise. So the limit is
  0.15 m/s² in 10 ms, which is 15 m/s³, or 0.3 m/s² between two samples here.
- A window is `moving` if its own 20 s pass that limit. Otherwise its heart rate is the mean over the segments
  that start within 2 s of it and stay under the limit. The paper scores each segment by itself.
- Breathing is read from the window alone, as in the laboratory study: the sleep study has none.
- The Butterworth filters run forwards and backwards, and the 4–11 Hz one over the whole recording, except
  for a segment beside a movement.
- The spectra are zero-padded.
- An optical wave can have any unit. So it is not zeroed beyond ±200, it is band-passed as the other pulse
  wave is, and both are z-scored before their peaks are weighed. A flat one counts as missing.
- A window must show that the device is worn, for breathing too. As published, a desk has a heart rate.
- Where the accelerometer is hidden from the method, the largest jerk is estimated from the motion level as if
  it were noise. That lets some short knocks through.
- The paper studied the wrist. Every location takes its filters.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from processing import wear
from processing.grid import PIECE_S, RATE_HZ, WINDOW_S
from processing.methods.batches import SENSORS, chosen
from processing.methods.biowatch.segments import Segments, belonging_to
from processing.methods.biowatch.steps import breathing_per_min, fused_bpm, pulse_peak
from processing.methods.interface import Method
from processing.methods.wearing import unworn_reasons
from processing.motion import Motion
from processing.pauses import pause
from processing.streams import Array, Kind, Location
from processing.windows import Reason, Windows

_BATCH = 32  # windows at a time, to stay within the processor's cache


Sensors = tuple[Kind, ...]
Choice = Callable[[Sensors], Sensors]  # from those that cover a window, those to read it from


@dataclass(frozen=True)
class Gate:
    max_jerk: float = 0.15  # m/s² in 10 ms

    def __post_init__(self) -> None:
        if not self.max_jerk > 0:
            raise ValueError("max_jerk must be above 0.")


@dataclass(frozen=True)
class Settings(Gate):
    sensors: str = "both"

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.sensors not in SENSORS:
            raise ValueError("sensors must be accel, gyro or both.")

    def choose(self, present: Sensors) -> Sensors:
        inertial = chosen([kind for kind in present if kind is not Kind.PPG], self.sensors)
        return (*inertial, Kind.PPG) if inertial and Kind.PPG in present else tuple(inertial)


def estimate(motion: Motion, gate: Gate, choose: Choice) -> Windows:
    found = Windows.at(motion.window_starts_s, reason=Reason.GAP.value)
    segments = Segments(motion, gate.max_jerk)
    reasons = np.where(segments.still[::PIECE_S], unworn_reasons(motion), Reason.MOVING.value)
    for sensors, rows in _batches([choose(segments.covering(row)) for row in range(len(found))]):
        found.sensors[rows], found.reason[rows] = "+".join(sensors), reasons[rows]
        found.hr_bpm[rows] = _heart_rate_bpm(segments, sensors, rows)
        if inertial := [kind for kind in sensors if kind is not Kind.PPG]:
            found.br_per_min[rows] = breathing_per_min(segments.axes(inertial, PIECE_S * rows))
            found.br_accepted[rows] = reasons[rows] == ""
    not_worn = reasons == Reason.NOT_WORN.value
    found.hr_bpm[not_worn] = found.br_per_min[not_worn] = np.nan
    return found


def pulse_wave(motion: Motion, gate: Gate, row: int, choose: Choice) -> Array:
    """That of the motion sensors, if any are used. Flat where there is no sensor to use."""
    segments = Segments(motion, gate.max_jerk)
    waves = segments.pulse_waves(choose(segments.covering(row)), np.array([PIECE_S * row]))
    return waves[0][0] if waves else np.zeros(WINDOW_S * RATE_HZ)


def _heart_rate_bpm(segments: Segments, sensors: Sensors, rows: Array) -> Array:
    usable = np.all([segments.still, *(segments.covered[kind] for kind in sensors)], axis=0)
    numbers, counts = belonging_to(rows, usable)
    bpm = np.zeros(numbers.shape)
    bpm[counts] = fused_bpm(*map(pulse_peak, segments.pulse_waves(sensors, numbers[counts])))
    return bpm.mean(axis=1, where=counts)


def _batches(used: list[Sensors]) -> Iterator[tuple[Sensors, Array]]:
    """Rows that are read from the same sensors, a few at a time."""
    groups = defaultdict(list)
    for row, sensors in enumerate(used):
        if sensors:
            groups[sensors].append(row)
    for sensors, rows in groups.items():
        for first in range(0, len(rows), _BATCH):
            pause()
            yield sensors, np.array(rows[first : first + _BATCH])


METHOD = Method(
    name="biowatch",
    version=1 + wear.REVISION,
    description="Spectral peaks, gated by jerk and fused with any optical pulse (Hernandez et al. 2015)",
    estimate=lambda motion, settings: estimate(motion, settings, settings.choose),
    pulse_wave=lambda motion, settings, row: pulse_wave(motion, settings, row, settings.choose),
    defaults=dict.fromkeys(Location, Settings()),
    optical=True,
)


def _variant(name: str, source: str, *sensors: Kind) -> Method[Gate]:
    """A row of the paper's tables. A window that lacks one of its sensors is a gap."""

    def choose(present: Sensors) -> Sensors:
        return sensors if set(sensors) <= set(present) else ()

    return Method(
        name=f"{METHOD.name}-{name}",
        version=METHOD.version,
        description=f"BioWatch from {source} alone (Hernandez et al. 2015)",
        estimate=partial(estimate, choose=choose),
        pulse_wave=partial(pulse_wave, choose=choose),
        defaults=dict.fromkeys(Location, Gate()),
        needs=frozenset({Kind.ACCEL, *sensors}),  # the gate is always the accelerometer's
        reads=frozenset(sensors),
        optical=Kind.PPG in sensors,
    )


VARIANTS = (
    _variant("accel", "the accelerometer", Kind.ACCEL),
    _variant("gyro", "the gyroscope", Kind.GYRO),
    _variant("motion", "both motion sensors", Kind.ACCEL, Kind.GYRO),
    _variant("ppg", "the optical pulse", Kind.PPG),
)
