"""The breathing rate, from the slow tilt that each breath gives the device.

A posture also drifts, and the slower the drift, the larger it is. So the highest peak of a spectrum proves
nothing. A breath has to stand above the spectrum on both sides of it, and stay there for a minute or two.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from processing.filtering import filtered, lowpass_taps
from processing.grid import PIECE_S, RATE_HZ, WINDOW_S, per_window
from processing.motion import Motion
from processing.series import block_means, energy, held_over_gaps, nearby_mean, smooth
from processing.streams import GRAVITY, Array, Kind, Location

# The rates that are reported, 5 to 40 a minute, with room for the error at both ends.
RANGE_PER_MIN = (4.6, 41)
# A spectrum covers three of the slowest breaths. A wave has to keep its phase that long to make a narrow
# peak.
FRAME_S = 36
# A peak is compared with the spectrum this far from it on each side. Nearer in, the peak itself leaks.
BACKGROUND_PER_MIN = (3.3, 12)
# The time over which a peak and its background are averaged. Over less, drift makes peaks by chance.
LASTING_S = 110
# A peak's power over its background's. Simulated drift reaches this in under 1% of windows.
MIN_PROMINENCE = 2.9
# Under this rate the background is steep and hardly resolved, so a peak must be this much more prominent.
SLOW_PER_MIN, SLOW_FACTOR = 9, 2.2
# A window's own peak must have this share of that prominence, and lie this near to the lasting one.
OWN_SHARE, OWN_WITHIN_PER_MIN = 0.6, 1.8
# The tilt's root mean square in m/s², times the rate a minute, follows the volume that is breathed. Real
# chests reach 2.5 at rest. Much more is a rocking chair, or the sway of a walk.
MAX_VENTILATION = {**dict.fromkeys(Location, 3.0), Location.CHEST: 6.0}
# In m/s². Steps have more than this at 48 to 120 a minute, and then the wave at half their pace is the
# stride.
MAX_STEPPING = 0.11
STEPPING_HZ = (0.8, 2)

_SLOW_HZ = 2
_PADDED = 2 * FRAME_S * _SLOW_HZ
_PER_MIN = 60 * scipy.fft.rfftfreq(_PADDED, 1 / _SLOW_HZ)
_LEAST_CHANGE = 1e-4  # m/s² from one slow sample to the next: less is rounding


class _Spectra(NamedTuple):
    """Each is (windows, rates)."""

    power: Array
    prominence: Array  # the power over its background
    size: Array  # the root mean square of a tilt at that rate, in m/s²


def breathing(motion: Motion, location: Location) -> tuple[Array, Array]:
    """For each window, the rate a minute, and whether it is clear enough to accept."""
    by_sensor = [_spectra(_tilt_changes(axes, kind)) for kind, axes in motion.sensors.items()]
    taper = np.hanning(LASTING_S // PIECE_S + 1)
    logs = np.log1p([spectra.prominence for spectra in by_sensor])
    # Time beyond the recording counts as having no peak, so that a short clip is not judged more lightly.
    lasting = scipy.ndimage.convolve1d(logs, taper / taper.sum(), axis=1, mode="constant", cval=np.log(2))
    lasting *= (RANGE_PER_MIN[0] - 1 < _PER_MIN) & (RANGE_PER_MIN[1] + 1 > _PER_MIN)
    rows = np.arange(len(motion.level))
    sensor = lasting.max(axis=2).argmax(axis=0)  # each window takes the sensor with the clearer peak
    spectra, lasting = _Spectra(*np.array(by_sensor)[sensor, :, rows].swapaxes(0, 1)), lasting[sensor, rows]

    peak = _fundamental(lasting, spectra.size)
    own = (spectra.power * (abs(_PER_MIN - _PER_MIN[peak, None]) < OWN_WITHIN_PER_MIN + 1)).argmax(axis=1)
    per_min = _refined_per_min(spectra.power, own)
    needed = MIN_PROMINENCE * np.where(per_min < SLOW_PER_MIN, SLOW_FACTOR, 1)
    clear = (np.expm1(lasting.max(axis=1)) > needed) & (spectra.prominence[rows, own] > OWN_SHARE * needed)
    steady = abs(per_min - _PER_MIN[peak]) < OWN_WITHIN_PER_MIN
    in_range = (per_min > RANGE_PER_MIN[0]) & (per_min < RANGE_PER_MIN[1])
    gentle = spectra.size[rows, own] * per_min < MAX_VENTILATION[location]
    return per_min, clear & steady & in_range & gentle


def is_stepping(accel_power: Array) -> Array:
    """For each window, whether the body moves as in a walk. It takes the power of each piece by frequency."""
    low, high = (round(hz * PIECE_S) for hz in STEPPING_HZ)
    return per_window(accel_power[:, low : high + 1].sum(axis=1)).min(axis=1) > MAX_STEPPING**2


def _tilt_changes(axes: Array, kind: Kind) -> Array:
    """How gravity shifts from one slow sample to the next, in m/s². Drift is far flatter in these changes."""
    slow = block_means(held_over_gaps(axes)[0], 5)
    step = RATE_HZ // 5 // _SLOW_HZ
    slow = filtered(slow - slow[:, :1], lowpass_taps(0.48 / step, order=5, reach=8 * step))[:, ::step]
    if kind is Kind.GYRO:  # less its bias
        return (slow - smooth(slow, 30 * _SLOW_HZ)) * np.float32(GRAVITY / _SLOW_HZ)
    return np.diff(slow, prepend=slow[:, :1])


def _spectra(changes: Array) -> _Spectra:
    # A shift of posture is turned down, so that it cannot drown the breaths around it.
    local = smooth(energy(changes), 4 * _SLOW_HZ).clip(0)
    usual = scipy.ndimage.median_filter(local, 60 * _SLOW_HZ + 1) + np.float32(_LEAST_CHANGE**2)
    margin, step = (FRAME_S - WINDOW_S) * _SLOW_HZ // 2, PIECE_S * _SLOW_HZ
    padded = np.pad(changes / np.sqrt(local + usual), ((0, 0), (margin, margin)))
    taper = np.sqrt(np.hanning(FRAME_S * _SLOW_HZ + 2)[1:-1], dtype="f4")
    frames = sliding_window_view(padded, len(taper), axis=1)[:, ::step] * (taper / taper.sum())
    spectra = scipy.fft.rfft(frames, _PADDED)
    power = 2 * (spectra.real**2 + spectra.imag**2).sum(axis=0)
    background = nearby_mean(power @ _sides(), np.ones((len(power), 1)), LASTING_S // PIECE_S // 2)
    middles = usual[WINDOW_S * _SLOW_HZ // 2 :: step][: len(power), None]
    size = np.sqrt(2 * middles * power) / (2 * np.sin(np.pi * _PER_MIN.clip(1) / 60 / _SLOW_HZ))
    return _Spectra(power, power / (background + 1e-5), size)


@cache
def _sides() -> Array:
    """(rates, rates): the weights that average a spectrum below and above each rate, both sides alike."""
    above = _PER_MIN[:, None] - _PER_MIN
    sides = [(apart > BACKGROUND_PER_MIN[0]) & (apart < BACKGROUND_PER_MIN[1]) for apart in (above, -above)]
    weights = np.sum([side / side.sum(axis=0).clip(1) for side in sides], axis=0)
    return (weights / weights.sum(axis=0)).astype("f4")


def _fundamental(lasting: Array, size: Array) -> Array:
    """The bin of each window's peak. A slow breath's second harmonic can stand out more than it does."""
    rows, best = np.arange(len(lasting)), lasting.argmax(axis=1)
    half = (lasting * (abs(np.arange(len(_PER_MIN)) - best[:, None] / 2) <= 1)).argmax(axis=1)
    is_peak = (lasting[rows, half] > 0.6 * lasting[rows, best]) & (size[rows, half] > 0.7 * size[rows, best])
    return np.where(is_peak, half, best)


def _refined_per_min(power: Array, peak: Array) -> Array:
    """The top of a parabola through each peak and its two neighbours."""
    bins = peak.clip(1, len(_PER_MIN) - 2)[:, None] + np.arange(-1, 2)
    below, top, above = np.log(np.take_along_axis(power, bins, 1) + 1e-12).T
    shift = 0.5 * (below - above) / np.minimum(below - 2 * top + above, -1e-9)
    return (bins[:, 1] + shift.clip(-1, 1)) * _PER_MIN[1]
