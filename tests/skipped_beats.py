"""A reference with a known fault."""

import numpy as np

from processing.streams import Kind
from tests.simulated import START, stream


def skipping(seconds, start=START):
    """A heart at 75 bpm, of which the device skips every tenth beat. Two minutes have 15 doubles in 134."""
    time_s = np.delete(np.arange(0, seconds, 0.8), np.s_[5::10])
    return stream(Kind.BEATS, start + 0.1 + time_s[1:], 1000 * np.diff(time_s))
