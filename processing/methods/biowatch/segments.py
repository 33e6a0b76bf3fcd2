"""The sleep study's segments, 20 s long and 1 s apart, and its gate (Hernandez et al. 2015, section V-B).

A segment's number is the second at which it starts, so every fifth one is a window of the grid.
"""

from collections.abc import Sequence

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from processing.grid import PIECE_S, RATE_HZ, WINDOW_S
from processing.methods.biowatch.steps import ballistocardiogram, motion_pulse_waves, optical_pulse_waves
from processing.methods.filters import root_sum_square
from processing.motion import Motion
from processing.series import held_over_gaps
from processing.streams import Array, Kind

_PAPER_RATE_HZ = 100
_NEAREST_S = np.arange(PIECE_S) - PIECE_S // 2
_LARGEST_STEP_PER_LEVEL = 6  # of white noise on three axes, over a window
_ROUNDING = 1e-5  # of a value: what resampling adds to a flat line


class Segments:
    def __init__(self, motion: Motion, max_jerk: float) -> None:
        self.still = largest_jerk(motion) <= max_jerk
        self._beside_movement = self.still & ~scipy.ndimage.binary_erosion(self.still)
        self._samples = {kind: _segments_of(axes) for kind, axes in motion.sensors.items()}
        self._filtered = {
            kind: _segments_of(ballistocardiogram(held_over_gaps(axes)[0]).astype("f4"))
            for kind, axes in motion.sensors.items()
        }
        # For each sensor and segment, whether it has all the samples.
        self.covered = {kind: ~np.isnan(samples[0]).any(-1) for kind, samples in self._samples.items()}
        if motion.ppg is not None:
            light = self._samples[Kind.PPG] = _segments_of(motion.ppg)
            self.covered[Kind.PPG] = np.ptp(light, axis=-1) > _ROUNDING * abs(light[:, 0])

    def covering(self, row: int) -> tuple[Kind, ...]:
        """The sensors that have all of a window."""
        return tuple(kind for kind, covered in self.covered.items() if covered[PIECE_S * row])

    def axes(self, sensors: Sequence[Kind], numbers: Array) -> Array:
        """(axes, segments, samples) of motion sensors."""
        return np.concatenate([self._samples[kind][:, numbers] for kind in sensors])

    def pulse_waves(self, sensors: Sequence[Kind], numbers: Array) -> list[Array]:
        """(segments, samples) from the motion sensors together, then from the optical one."""
        waves = []
        if inertial := [kind for kind in sensors if kind is not Kind.PPG]:
            axes = self.axes(inertial, numbers)
            filtered = np.concatenate([self._filtered[kind][:, numbers] for kind in inertial])
            # Filtered along with the recording, these would hold the ringing of what the gate refused.
            if (alone := self._beside_movement[numbers]).any():
                filtered[:, alone] = ballistocardiogram(axes[:, alone])
            waves.append(motion_pulse_waves(axes, filtered))
        if Kind.PPG in sensors:
            waves.append(optical_pulse_waves(self._samples[Kind.PPG][numbers]))
        return waves


def largest_jerk(motion: Motion) -> Array:
    """For each segment, in m/s² per sample of the paper's: per 10 ms. NaN where samples are missing."""
    if Kind.ACCEL in motion.sensors:
        steps = root_sum_square(np.diff(motion.sensors[Kind.ACCEL], append=np.float32(np.nan)))
        largest = _segments_of(steps)[:, :-1].max(-1)  # the last step leads out of the segment
    else:  # it is hidden, and only the motion levels of the windows on both sides are known
        levels = np.repeat(motion.level, PIECE_S)
        largest = _LARGEST_STEP_PER_LEVEL * np.maximum(levels[: 1 - PIECE_S], levels[PIECE_S - 1 :])
    return largest * RATE_HZ / _PAPER_RATE_HZ


def belonging_to(rows: Array, usable: Array) -> tuple[Array, Array]:
    """(rows, 5): the segments that start nearest to each window, and which of them count towards it.

    Those that are usable do. A window that is not usable itself stands alone, to give its best estimate.
    """
    own = PIECE_S * rows[:, None]
    numbers = own + _NEAREST_S
    inside = (numbers >= 0) & (numbers < len(usable))
    return numbers, (numbers == own) | (inside & usable[own] & usable.take(numbers, mode="clip"))


def _segments_of(samples: Array) -> Array:
    return sliding_window_view(samples, WINDOW_S * RATE_HZ, axis=-1)[..., ::RATE_HZ, :]
