"""Evidence for each rate from a window's spectra, before the shape of a beat is known."""

from functools import cache, reduce

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from processing.filtering import filtered, lowpass_taps, tukey
from processing.grid import PIECE_S, RATE_HZ, WINDOW_S
from processing.methods.tracker.rates import BPM
from processing.series import energy, smooth
from processing.streams import Array

_PADDED_S = 20.48
_BINS = 256  # up to 12.5 Hz
_HZ = np.arange(_BINS)[:, None] / _PADDED_S
# The weights are a logistic fit on wrists and chests, rounded.
_WAVEFORM = {(0.7, 3): 1.0, (2.5, 6): 2.25, (5, 12): 1.0}  # by band in Hz
_ENVELOPES = {(2.6, 12): (1.1, 0.35, 0.2), (8, 21): (0.5, 0.2, 0.1)}  # by band, for three harmonics
_JITTER = 0.025


def envelopes(axes: Array) -> Array:
    """(bands, samples): how strongly the body shakes in each band, relative to the seconds around."""
    found = np.empty((len(_ENVELOPES), axes.shape[1]), "f4")
    for band, band_hz in enumerate(_ENVELOPES):
        low, high = (lowpass_taps(hz / RATE_HZ, order=2, reach=8) for hz in band_hz)
        power = energy(filtered(axes, high - low))
        strength = np.sqrt(np.convolve(power, np.full(3, 1 / 3, "f4"), "same"))
        usual = smooth(strength, 2 * RATE_HZ)
        found[band] = (strength - usual) / (usual + 0.1)
    return found


def spectral_evidence(axes: Array, envelope: Array, every: int = 1) -> Array:
    """(windows, rates): from harmonics in the waveform itself, and in its envelopes."""
    waveform = reduce(np.add, (_power(axis, RATE_HZ, every) for axis in axes))
    found = _peaks(waveform) @ _combs() * np.float32(np.sqrt(len(axes) / 3))
    for band, weights in zip(envelope, _ENVELOPES.values(), strict=True):
        found += _peaks(_power(band[::2], RATE_HZ // 2, every)) @ _teeth(weights)
    # What is broad and lasting is the slope of the noise. Left in, it would be followed with confidence.
    return found - smooth(smooth(found, 25, axis=1), 24 // every + 1, axis=0)


def as_log_odds(cues: Array) -> Array:
    """(windows, 1, rates), for `follow`. Windows overlap, so each counts for less than it would alone."""
    return 0.4 * cues[:, None] - 0.12


def _power(samples: Array, rate_hz: int, every: int) -> Array:
    windows = sliding_window_view(samples, WINDOW_S * rate_hz)[:: every * PIECE_S * rate_hz]
    taper = tukey(WINDOW_S * rate_hz, 0.5)
    padded = np.zeros((len(windows), round(_PADDED_S * rate_hz)), "f4")
    np.multiply(windows, taper, out=padded[:, : len(taper)])
    spectra = scipy.fft.rfft(padded)[:, :_BINS]
    return spectra.real**2 + spectra.imag**2


def _peaks(power: Array) -> Array:
    """Power above the local floor, compressed so that no single line can outweigh a row of harmonics."""
    power = power + 0.01
    floor = np.exp(np.log(power) @ _blur())
    floor *= np.minimum(power / floor, 5) @ _blur()
    peaks = np.log1p(power / floor / 2)
    return peaks - peaks @ _blur()


@cache
def _blur() -> Array:
    kernel = np.exp(-0.5 * ((_HZ - _HZ.T) / 0.8) ** 2) * (_HZ > 0.5) + 1e-12
    return (kernel / kernel.sum(axis=0)).astype("f4")


@cache
def _combs() -> Array:
    """The spectrum of beats whose intervals vary: teeth that widen with frequency, until they merge."""
    cycles = _HZ * 60 / BPM
    comb = sum(
        0.85**lag * np.cos(2 * np.pi * lag * cycles) * np.exp(-2 * (np.pi * _JITTER * lag**0.7 * cycles) ** 2)
        for lag in range(1, 13)
    )
    combs = np.zeros(cycles.shape, "f4")
    for (low_hz, high_hz), weight in _WAVEFORM.items():
        band = _HZ**8 / (_HZ**8 + low_hz**8) / (1 + (_HZ / high_hz) ** 8)
        combs += weight * _unit(band * (comb - (band * comb).sum(axis=0) / band.sum()))
    return combs


@cache
def _teeth(weights: tuple[float, ...]) -> Array:
    teeth = np.zeros((_BINS, len(BPM)), "f4")
    for harmonic, weight in enumerate(weights, 1):
        hz = harmonic * BPM / 60
        apart = (_HZ - hz) / np.hypot(0.02, 0.012 * hz)
        teeth += weight * _unit(np.exp(-0.5 * apart**2) - np.exp(-0.5 * (apart / 4) ** 2) / 4)
    return teeth


def _unit(weights: Array) -> Array:
    return (weights / np.linalg.norm(weights, axis=0)).astype("f4")
