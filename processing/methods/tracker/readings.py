"""Each window's heart rate, with all that is known of it before the confidence is worked out."""

from dataclasses import dataclass

import numpy as np

from processing.methods.tracker.breathing import is_stepping
from processing.methods.tracker.candidate import find_candidate, worth_searching
from processing.methods.tracker.features import Features, features_of
from processing.methods.tracker.liveliness import shows_pulse
from processing.methods.tracker.sizes import power_of
from processing.motion import Motion
from processing.streams import Array, Kind, Location
from processing.wear import judge_wear, sways

# The rates that are reported, 40 to 180 bpm, with room for the error at both ends.
RANGE_BPM = (38, 184)
# The track must give at least this probability that the pulse shows at the rate. Otherwise the rate only
# bridges the time between readings: however likely it is to be right, it was not measured.
MIN_SHOWING = 0.3


@dataclass(frozen=True)
class Readings:
    searched: Array  # for each window of the motion. All the rest is for those in which this is true.
    motion: Motion
    bpm: Array
    features: Features
    moving: Array
    stepping: Array
    worn: Array
    not_worn: Array
    measured: Array  # there is a reading for the confidence to judge


def find_readings(motion: Motion, location: Location) -> Readings:
    searched, swaying = worth_searching(motion), sways(motion)
    candidate = find_candidate(shortened := motion.shortened(searched), location)
    signs_of_life = swaying.copy()
    if not swaying[searched].all():
        signs_of_life[searched] |= shows_pulse(candidate)
    wear, bpm = judge_wear(motion, signs_of_life), candidate.bpm
    shows = candidate.rhythm.track.probability_near(bpm) > MIN_SHOWING
    accel = candidate.spectra.get(Kind.ACCEL)
    return Readings(
        searched,
        shortened,
        bpm,
        features_of(candidate, shortened, location),
        candidate.moving,
        stepping=np.zeros(len(bpm), bool) if accel is None else is_stepping(power_of(accel)),
        worn=wear.worn[searched],
        not_worn=wear.not_worn[searched],
        measured=shows
        & (bpm > RANGE_BPM[0])
        & (bpm < RANGE_BPM[1])
        & wear.worn[searched]
        & ~candidate.moving,
    )
