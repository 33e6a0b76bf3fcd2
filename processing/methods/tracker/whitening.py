"""Making the noise alike at all times, frequencies and directions, so that only the pulse stands out."""

import numpy as np
import scipy

from processing.filtering import filtered, lowpass_taps
from processing.grid import RATE_HZ
from processing.methods.tracker.frames import frame_spectra, overlap_add
from processing.series import energy, held_over_gaps, smooth
from processing.streams import Array

SLOWEST_HZ = 0.55  # slower movement is posture and breathing. A heart at 40 bpm keeps two thirds of its size.
_HOP = 32  # samples; a frame is twice as long
_GROUP = 24  # frames that share a whitening matrix: 15 s


def vibration(axes: Array) -> Array:
    """Without gravity, posture and breathing. Zero in gaps."""
    held, present = held_over_gaps(axes)
    held = held - held[:, :1]
    quick = held - filtered(held, lowpass_taps(SLOWEST_HZ / RATE_HZ, order=2, reach=RATE_HZ))
    quick[:, ~present | (energy(quick) < 1e-11)] = 0  # what is so small is rounding
    return quick


def whiten(quick: Array, resolution: float) -> Array:
    """Of about unit variance where the body is still, and less in movement and gaps.

    What is smaller than `resolution` is rounding, and stays small. Turning the device turns the result with
    it, and changes nothing else.
    """
    # A burst of movement is turned down, so that it cannot drown the seconds around it.
    power = smooth(energy(quick), RATE_HZ // 2).clip(0)
    each_second = np.where(power[::RATE_HZ] > 0, power[::RATE_HZ], np.inf)
    usual = np.nan_to_num(scipy.ndimage.percentile_filter(each_second, 30, 61), posinf=0)
    usual = usual.repeat(RATE_HZ) + np.float32(resolution**2)
    white = _flatten_spectrum(quick / np.sqrt(power + usual))
    trust = np.minimum(1, 2.5 * usual / (power + usual))
    white *= np.sqrt(trust / (smooth(energy(white), 75).clip(0) / 3 + 0.02))
    return white


def _flatten_spectrum(axes: Array) -> Array:
    """At each frequency, multiply by the inverse square root of the axes' local covariance."""
    taper = np.sin(np.pi * (np.arange(2 * _HOP, dtype="f4") + 0.5) / (2 * _HOP))
    spectra = frame_spectra(axes, taper, _GROUP)
    # (groups, frequencies, axes, the real and imaginary parts of each frame)
    grouped = np.ascontiguousarray(spectra.reshape(3, -1, _GROUP, _HOP + 1).transpose(1, 3, 0, 2)).view("f4")
    covariance = grouped @ grouped.swapaxes(2, 3) / _GROUP
    for axis in (0, 1):
        covariance = scipy.ndimage.convolve1d(covariance, [0.3, 0.4, 0.3], axis, mode="nearest")
    variance = np.einsum("gfaa->gf", covariance) / 3
    # Floors, for a direction or a band in which a coarse or slow sensor has next to nothing.
    floor = 0.2 * variance + 0.01 * variance.mean(axis=1, keepdims=True) + 0.02
    covariance += floor[..., None, None] * np.eye(3, dtype="f4")
    white = (_inverse_root(covariance / _HOP) @ grouped).view("c8")
    frames = scipy.fft.irfft(white.transpose(2, 0, 3, 1).reshape(spectra.shape)) * taper
    return overlap_add(frames, axes.shape[1])


def _inverse_root(matrices: Array) -> Array:
    """Newton and Schulz's iteration. The floors keep it short, and it is faster than finding eigenvectors."""
    size = np.einsum("...aa", matrices)
    scaled = np.moveaxis(matrices / size[..., None, None], (-2, -1), (0, 1)).copy()
    root = identity = np.eye(3, dtype="f4")[..., None, None]
    for _ in range(6):
        step = 1.5 * identity - scaled / 2
        root = np.einsum("ab...,bc...->ac...", root, step)
        scaled = np.einsum("ab...,bc...->ac...", np.einsum("ab...,bc...->ac...", scaled, step), step)
    return np.moveaxis(root / np.sqrt(size), (0, 1), (-2, -1))
