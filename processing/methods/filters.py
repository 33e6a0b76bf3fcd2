"""The steps that the published methods share. Each works along the last axis, at the grid's rate."""

from functools import cache

import numpy as np
import scipy

from processing.grid import RATE_HZ
from processing.streams import Array

Band = tuple[float, float]
FLAT = 1e-5  # the spread of an axis that holds one value, give or take rounding


def moving_average(samples: Array, length_s: float) -> Array:
    return scipy.ndimage.uniform_filter1d(samples, round(length_s * RATE_HZ))


def detrend(samples: Array, length_s: float) -> Array:
    return samples - moving_average(samples, length_s)


def zscore(samples: Array) -> Array:
    """A flat axis stays near zero."""
    centred = samples - samples.mean(-1, keepdims=True)
    return centred / np.maximum(centred.std(-1, keepdims=True), FLAT)


def bandpass(samples: Array, band_hz: Band, order: int = 2) -> Array:
    """Butterworth, run forwards and backwards."""
    return scipy.signal.sosfiltfilt(_butterworth(*band_hz, order), samples)


def first_order_lowpass(samples: Array, alpha: float) -> Array:
    """out[i] = out[i − 1] + alpha × (in[i] − out[i − 1]), starting from the mean."""
    mean = samples.mean(-1, keepdims=True)
    return mean + scipy.signal.lfilter([alpha], [1, alpha - 1], samples - mean)


def first_order_highpass(samples: Array, alpha: float) -> Array:
    """out[i] = alpha × (out[i − 1] + in[i] − in[i − 1]), starting from zero."""
    return scipy.signal.lfilter([alpha, -alpha], [1, -alpha], samples - samples[..., :1])


def root_sum_square(axes: Array) -> Array:
    return np.sqrt(np.square(axes).sum(axis=0))


def spectrum(samples: Array, band_hz: Band, step_per_min: float) -> tuple[Array, Array]:
    """Rates a minute, and the zero-padded spectrum's amplitude at each."""
    per_min, waves = _fourier_basis(samples.shape[-1], *band_hz, step_per_min)
    return per_min, abs((samples.astype("f4", copy=False) @ waves).view("c8"))


def spectral_peak(samples: Array, band_hz: Band, step_per_min: float) -> tuple[Array, Array]:
    """The rate a minute, and the amplitude, of the highest peak of the spectrum."""
    per_min, amplitude = spectrum(samples, band_hz, step_per_min)
    return per_min[amplitude.argmax(-1)], amplitude.max(-1)


@cache
def _butterworth(low_hz: float, high_hz: float, order: int) -> Array:
    return scipy.signal.butter(order, (low_hz, high_hz), "band", fs=RATE_HZ, output="sos")


@cache
def _fourier_basis(count: int, low_hz: float, high_hz: float, step_per_min: float) -> tuple[Array, Array]:
    per_min = np.arange(np.ceil(60 * low_hz / step_per_min), 60 * high_hz / step_per_min + 0.5) * step_per_min
    waves = np.exp(-2j * np.pi * np.outer(np.arange(count) / RATE_HZ, per_min / 60))
    return per_min, waves.astype("c8").view("f4")
