"""From 20 s of samples to a rate (Hernandez, McDuff and Picard 2015, section III)."""

from typing import NamedTuple

import numpy as np

from processing.methods.filters import (
    FLAT,
    bandpass,
    detrend,
    moving_average,
    root_sum_square,
    spectral_peak,
    zscore,
)
from processing.streams import Array

BALLISTOCARDIOGRAM_BAND_HZ = (4, 11)
PULSE_BAND_HZ = (0.66, 2.5)
BREATHING_BAND_HZ = (0.13, 0.66)


class Peak(NamedTuple):
    bpm: Array
    magnitude: Array


def ballistocardiogram(axes: Array) -> Array:
    """Section III-B. It is linear, so a window's z-scores can follow, and a recording is filtered once."""
    return bandpass(detrend(axes, 1 / 7), BALLISTOCARDIOGRAM_BAND_HZ)


def motion_pulse_waves(windows: Array, ballistocardiograms: Array) -> Array:
    """Section III-B, on the same (axes, windows, samples) as recorded and as filtered."""
    components = ballistocardiograms / np.maximum(windows.std(-1, keepdims=True), FLAT)
    return bandpass(root_sum_square(components), PULSE_BAND_HZ)


def optical_pulse_waves(windows: Array) -> Array:
    """Section III-C, on (windows, samples) in any unit. None may be flat."""
    centred = windows - windows.mean(-1, keepdims=True)
    return bandpass(centred / np.ptp(windows, axis=-1, keepdims=True), PULSE_BAND_HZ)


def pulse_peak(waves: Array) -> Peak:
    """Section III-B. Of z-scores, the magnitude says how periodic a wave is, whatever its unit."""
    return Peak(*spectral_peak(zscore(waves), PULSE_BAND_HZ, step_per_min=0.25))


def fused_bpm(*peaks: Peak) -> Array:
    """Section III-D: the mean of the rates, weighted by their magnitudes."""
    rates, magnitudes = np.stack(peaks, axis=1)
    return np.average(rates, axis=0, weights=np.maximum(magnitudes, np.finfo("f4").tiny))


def breathing_per_min(windows: Array) -> Array:
    """Section III-B, on (axes, windows, samples). Departure: the spectrum is zero-padded.

    Breathing slower than 8 a minute lies under the band, and is read as its harmonic.
    """
    waves = moving_average(zscore(windows), 1.5)
    per_min, amplitude = spectral_peak(waves, BREATHING_BAND_HZ, step_per_min=0.1)
    most_periodic = amplitude.argmax(axis=0)
    return per_min[most_periodic, np.arange(windows.shape[1])]
