"""Heart rate by following a learned beat through time, with a calibrated confidence, and breathing.

Nothing in it depends on how the device is turned.
"""

from dataclasses import dataclass

import numpy as np

from processing import wear
from processing.grid import per_window, windows_of
from processing.methods.interface import Method
from processing.methods.tracker.breathing import breathing
from processing.methods.tracker.candidate import find_candidate
from processing.methods.tracker.confidence import CEILING, fitted_model
from processing.methods.tracker.readings import Readings, find_readings
from processing.motion import Motion
from processing.series import smooth
from processing.streams import Array, Location
from processing.windows import Reason, Windows

# A window is clipping if more than this share of its samples lie at the end of the sensor's range.
MAX_CLIPPED = 0.01
# A rate that was not measured gets at most this confidence, so that it never looks like an accepted one.
UNMEASURED_CONFIDENCE = 0.75
# The highest confidence falls by this times the share of unsure beats, by 0.1 at most. Of several devices
# that are all but certainly right, the most precise then counts most in the combined series.
UNSURE_BEATS_COST = 0.2


@dataclass(frozen=True)
class Settings:
    min_confidence: float = 0.8
    worn_at: str = Location.WRIST.value  # the location whose pulse and look-alikes are expected

    def __post_init__(self) -> None:
        if not 0.5 <= self.min_confidence < 1:
            raise ValueError("min_confidence must be at least 0.5, and under 1.")
        if self.worn_at not in list(Location):
            raise ValueError(f"worn_at must be one of: {', '.join(Location)}.")


def estimate(motion: Motion, settings: Settings) -> Windows:
    found = Windows.at(motion.window_starts_s, reason=Reason.MOVING.value)
    if motion.sensors:
        readings = find_readings(motion, Location(settings.worn_at))
        for name, column in _columns(readings, settings).items():
            getattr(found, name)[readings.searched] = column
    for kind in motion.sensors:
        found.sensors[motion.has(kind)] += f"+{kind}"
    found.sensors[:] = [names[1:] for names in found.sensors]
    clipping = per_window(motion.clipped).mean(axis=1) > MAX_CLIPPED
    found.reason[clipping], found.br_accepted[clipping] = Reason.CLIPPING.value, False
    return found


def pulse_wave(motion: Motion, settings: Settings, row: int) -> Array:
    """How well each moment matches the beat that was learned from the time around it."""
    match = find_candidate(motion, Location(settings.worn_at)).rhythm.match
    return windows_of(smooth(match.clip(0) ** 2, 7))[row]


def _columns(readings: Readings, settings: Settings) -> dict[str, Array]:
    verdict = fitted_model().judge(readings.features)
    most = CEILING - UNSURE_BEATS_COST * (1 - readings.features["sureness"]).clip(0, 0.5)
    confidence = np.minimum(verdict.confidence, np.where(readings.measured, most, UNMEASURED_CONFIDENCE))
    doubted = ~readings.measured | (confidence < settings.min_confidence)
    refusals = {
        Reason.MOVING: readings.moving,
        Reason.NOT_WORN: readings.not_worn,
        # A rhythm shows, and whether it is the heart is the larger doubt, or no better than even.
        Reason.AMBIGUOUS: doubted
        & readings.measured
        & ((verdict.heart < verdict.followed) | (verdict.heart <= 0.5)),
        Reason.WEAK_SIGNAL: doubted,
    }
    br_per_min, clear = breathing(readings.motion, Location(settings.worn_at))
    return {
        "hr_bpm": np.where(readings.not_worn, np.nan, readings.bpm),
        "hr_confidence": np.where(readings.not_worn, np.nan, confidence),
        "reason": np.select(list(refusals.values()), [reason.value for reason in refusals], ""),
        "br_per_min": np.where(readings.not_worn, np.nan, br_per_min),
        "br_accepted": clear & readings.worn & ~readings.moving & ~readings.stepping,
    }


METHOD = Method(
    name="tracker",
    version=1 + wear.REVISION,
    description="A beat learned from the recording and followed through time, accepted by its confidence",
    estimate=estimate,
    defaults={location: Settings(worn_at=location.value) for location in Location},
    fuses=True,
    pulse_wave=pulse_wave,
)
