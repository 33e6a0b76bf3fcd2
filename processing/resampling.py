"""From a device's own clock to an even one."""

from functools import lru_cache, reduce

import numpy as np
import scipy

from processing.clock import stretches
from processing.filtering import butterworth_response, filtered
from processing.streams import Array, Stream

MIN_RATE_HZ = 19.5  # 20 Hz, less what a slow crystal loses
_MIN_SAMPLES = 24  # fewer do not show their rate


def resample(stream: Stream, start_s: float, count: int, rate_hz: float) -> Array:
    """A row an axis, with `count` samples from `start_s`. NaN in gaps, and where sampling is too slow."""
    even = np.full((stream.values.shape[1], count), np.nan, "f4")
    for rows in stretches(stream):
        time_s = stream.time_s[rows] - start_s
        if len(time_s) < _MIN_SAMPLES or (step_s := np.ptp(time_s) / (len(time_s) - 1)) > 1 / MIN_RATE_HZ:
            continue
        # The last sample stands for the step that follows it, so that 20 s of samples fill a window.
        first = max(0, int(np.ceil(time_s[0] * rate_hz - 0.5)))
        end = min(count, int(np.ceil((time_s[-1] + step_s) * rate_hz - 0.5)))
        if first < end:
            time_s, axes = _without_aliases(time_s, stream.values[rows].T, rate_hz)
            even[:, first:end] = _interpolate(time_s, axes, np.arange(first, end) / rate_hz)
    return even


def _without_aliases(time_s: Array, axes: Array, rate_hz: float) -> tuple[Array, Array]:
    # Steps are judged over several samples, since stamps jitter around an even true clock.
    steps_s = np.diff(time_s[::16]) / 16
    shortest_s, longest_s = np.quantile(steps_s, [0.01, 0.99])
    if shortest_s > 1 / (1.1 * rate_hz):
        return time_s, axes
    if longest_s > 1.2 * shortest_s:  # the rate changes, and one filter would not fit all of it
        fine_s = np.arange(time_s[0], time_s[-1], max(shortest_s, steps_s.mean() / 8))
        time_s, axes = fine_s, _interpolate(time_s, axes, fine_s)
    source_hz = max((len(time_s) - 1) / np.ptp(time_s), 1.05 * rate_hz)
    return time_s, filtered(axes, antialias_taps(round(0.44 * rate_hz / source_hz, 4)))


@lru_cache(8)
def antialias_taps(cutoff_per_sample: float) -> Array:
    """A Butterworth filter of order 6, run forwards to five periods of the cutoff, and backwards from there.

    Every method's results rest on these taps, so a change to them changes every method's version.
    """
    reach = round(5 / cutoff_per_sample)
    response = butterworth_response(cutoff_per_sample, order=6, length=64 * reach)
    forwards = np.pad(np.r_[np.zeros(reach), response[: reach + 1]], (0, len(response) - 1), "edge")
    taps = np.correlate(forwards, response)
    return taps / taps.sum()


def _interpolate(time_s: Array, axes: Array, wanted_s: Array) -> Array:
    """A cubic spline over the sample numbers. Straight lines would damp the pulse's upper band."""
    position = np.interp(wanted_s, time_s, np.arange(len(time_s)))
    nearest = np.rint(position)
    if abs(position - nearest).max() < 1e-3:
        return axes.take(nearest.astype(int), axis=1)
    left = position.astype(int)
    u = (position - left).astype("f4")
    v = 1 - u
    weights = (v**3 / 6, 2 / 3 - u * u * (1 - u / 2), 2 / 3 - v * v * (1 - v / 2), u**3 / 6)
    knots = np.pad(scipy.ndimage.spline_filter1d(axes, output="f4"), ((0, 0), (1, 2)), "reflect")
    return reduce(np.add, (weight * knots[:, tap:].take(left, axis=1) for tap, weight in enumerate(weights)))
