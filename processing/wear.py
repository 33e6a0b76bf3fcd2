"""Whether a device is on a body. Being worn has to be shown, and so has not being worn.

A worn device sways, or has a pulse. One that shows neither may still be on a sleeper's wrist, so it is called
not worn only after a long stillness, or when its own optical sensor sees no pulse.
"""

from dataclasses import dataclass

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from processing.grid import PIECE_S, PIECES, RATE_HZ, WINDOW_S, any_in_window, per_window, runs_of
from processing.motion import STILL_LEVEL, Motion
from processing.series import around, block_means, held_over_gaps, posture_changes, weighted_mean
from processing.streams import Array

# Raised whenever the same samples would be judged otherwise. Each method that uses this judgement adds it to
# its own version, so that studies are offered the change.
REVISION = 1

# A sleeper's wrist can lie still for half an hour. An hour is the usual limit (van Hees et al. 2013).
LONG_STILLNESS_S = 3600
# An optical sensor can lose the pulse for a minute or two, as when an arm is lain on.
NO_OPTICAL_PULSE_S = 240
# Breathing and the balancing of a posture lie in the first band. The second shows the sensor's own noise.
SWAY_HZ, NOISE_HZ = (0.1, 0.7), (1.0, 3.0)
# The power in the first band over that in the second. Noise alone gives about 1.1, and stays under 2.
SWAY_RATIO = 2.5
# A device cannot be taken off without turning it, and a desk does not turn it by this much.
HANDLING_DEGREES = 6
# A sign of life holds this long, while the device is left alone, if this share of the windows have one.
SIGN_HOLDS_S, SIGN_SHARE = 900, 0.1
# An optical wave has a pulse if it correlates this well with itself one beat later. Noise stays under 0.4.
OPTICAL_CORRELATION = 0.45
OPTICAL_RESOLUTION = 1e-6  # a wave that is a smaller share of the light's level is rounding
OPTICAL_BAND_HZ = (0.6, 4.0)
BEAT_LENGTHS_S = (0.3, 1.7)

_SLOW_HZ = 10
_MINUTE = 60 // PIECE_S + 1  # windows


@dataclass(frozen=True)
class Wear:
    """For each window. Where neither is true, the signal shows nothing either way."""

    worn: Array
    not_worn: Array


def judge_wear(motion: Motion, signs_of_life: Array) -> Wear:
    """`signs_of_life` marks the windows in which the device sways, or its motion shows a pulse."""
    optical_pulse, no_optical_pulse = _optical_evidence(motion)
    handled = _is_handled(motion)
    worn = _held(signs_of_life | optical_pulse, handled)
    lifeless = ~worn & ~handled
    not_worn = np.zeros(len(worn), bool)
    for first, end in runs_of(lifeless & no_optical_pulse):
        not_worn[first:end] = (end - first) * PIECE_S >= NO_OPTICAL_PULSE_S
    for first, end in runs_of(lifeless):
        not_worn[first:end] |= _stillness_s(motion, first, end) >= LONG_STILLNESS_S
    return Wear(worn, not_worn)


def sways(motion: Motion) -> Array:
    """For each window, whether the minute around it has more slow movement than the sensor's own noise."""
    found = np.zeros(len(motion.level), bool)
    for axes in motion.sensors.values():
        if not found.all():
            found |= _sway_ratio(axes) > SWAY_RATIO
    return found


def _sway_ratio(axes: Array) -> Array:
    power = _window_power(block_means(held_over_gaps(axes)[0], RATE_HZ // _SLOW_HZ)).sum(axis=0)
    sway, noise = (
        power[:, round(low * WINDOW_S) : round(high * WINDOW_S)] for low, high in (SWAY_HZ, NOISE_HZ)
    )
    # With medians, a machine's hum does not count as noise, nor one knock on the desk as life.
    return scipy.ndimage.median_filter(sway.mean(axis=1) / (np.median(noise, axis=1) + 1e-9), _MINUTE)


def _window_power(slow: Array, length: int | None = None) -> Array:
    windows = sliding_window_view(slow, WINDOW_S * _SLOW_HZ, axis=-1)[..., :: PIECE_S * _SLOW_HZ, :]
    taper = np.hanning(WINDOW_S * _SLOW_HZ).astype("f4")
    spectra = scipy.fft.rfft((windows - windows.mean(axis=-1, keepdims=True)) * taper, length)
    return spectra.real**2 + spectra.imag**2


def _is_handled(motion: Motion) -> Array:
    turned = np.r_[False, posture_changes(motion.gravity, HANDLING_DEGREES) >= 1]
    return (motion.level >= STILL_LEVEL) | per_window(turned).any(axis=1)


def _held(signs: Array, handled: Array) -> Array:
    """Extend the signs of life over the time around them in which the device was left alone."""
    stretch, reach = np.cumsum(handled), SIGN_HOLDS_S // PIECE_S
    same = (around(stretch, reach, outside=-1) == stretch[:, None]) & around(~handled, reach)
    return signs | (weighted_mean(around(signs, reach), same) > SIGN_SHARE)


def _optical_evidence(motion: Motion) -> tuple[Array, Array]:
    """For each window, whether the optical wave has a pulse, and whether it was recorded and has none."""
    if motion.ppg is None:
        return np.zeros(len(motion.level), bool), np.zeros(len(motion.level), bool)
    held, present = held_over_gaps(motion.ppg[None].astype("f8"))
    slow = block_means(held, RATE_HZ // _SLOW_HZ)[0]
    # The difference keeps a drifting baseline from passing for a slow wave.
    power = _window_power(np.diff(slow, prepend=slow[0]), length := 2 * WINDOW_S * _SLOW_HZ)
    hz = scipy.fft.rfftfreq(length, 1 / _SLOW_HZ)
    power *= (hz >= OPTICAL_BAND_HZ[0]) & (hz <= OPTICAL_BAND_HZ[1])
    lags_s = np.arange(*BEAT_LENGTHS_S, 1 / RATE_HZ)
    rounding = (OPTICAL_RESOLUTION * length * abs(slow).max()) ** 2 + 1e-30
    correlation = (power @ np.cos(2 * np.pi * np.outer(hz, lags_s))).max(axis=1) / (
        power.sum(axis=1) + rounding
    )
    pulse = scipy.ndimage.median_filter(correlation, _MINUTE) > OPTICAL_CORRELATION
    recorded = ~any_in_window(~present)
    return pulse & recorded, ~pulse & recorded


def _stillness_s(motion: Motion, first: int, end: int) -> float:
    """How long a run of lifeless windows was recorded, with the part outside this block of motion."""
    seconds = PIECE_S * motion.recorded[first : end + PIECES - 1].sum()
    starts_s = motion.window_starts_s
    if motion.elsewhere and first == 0 and seconds < LONG_STILLNESS_S:
        before = motion.elsewhere(starts_s[0] - LONG_STILLNESS_S, starts_s[0] + WINDOW_S)
        seconds += _stillness_from_edge_s(before, step=-1)
    if motion.elsewhere and end == len(starts_s) and seconds < LONG_STILLNESS_S:
        after = motion.elsewhere(starts_s[-1], starts_s[-1] + WINDOW_S + LONG_STILLNESS_S)
        seconds += _stillness_from_edge_s(after, step=1)
    return seconds


def _stillness_from_edge_s(motion: Motion | None, step: int) -> float:
    """The recorded time until the device first sways or is handled, less the window shared with the block."""
    if motion is None:
        return 0
    handled = _is_handled(motion)
    lifeless = ~handled & ~_held(sways(motion), handled)
    count = np.argmin(np.r_[lifeless[::step], False])
    return PIECE_S * motion.recorded[::step][PIECES : count + PIECES - 1].sum()
