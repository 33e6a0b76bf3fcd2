"""The gate of methods that have none of their own: a window that is worn, and still."""

import numpy as np

from processing.methods.tracker.candidate import find_candidate, worth_searching
from processing.methods.tracker.liveliness import shows_pulse
from processing.motion import STILL_LEVEL, Motion
from processing.streams import Array, Location
from processing.wear import judge_wear, sways
from processing.windows import Reason

STILL_THRESHOLDS = dict.fromkeys(Location, STILL_LEVEL)


def unworn_reasons(motion: Motion) -> Array:
    """For each window: empty if the device sways or shows a pulse, or else why the window is refused.

    A device that moves is taken to be worn, and left to the motion threshold.
    """
    if not motion.sensors:
        return np.full(len(motion.level), "", object)
    still, signs_of_life = motion.level < STILL_LEVEL, sways(motion)
    wear = judge_wear(motion, signs_of_life)
    if (still & ~wear.worn).any():  # only then can the costly search for a pulse change anything
        searched = worth_searching(motion)
        signs_of_life[searched] |= shows_pulse(find_candidate(motion.shortened(searched), Location.WRIST))
        wear = judge_wear(motion, signs_of_life)
    reasons = [Reason.NOT_WORN.value, Reason.WEAK_SIGNAL.value]
    return np.select([wear.not_worn, still & ~wear.worn], reasons, "").astype(object)
