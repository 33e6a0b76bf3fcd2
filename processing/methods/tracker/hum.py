"""Removing the hum of a fan or a motor. A steady tone repeats at many rates, so it would pass for a heart."""

import numpy as np
import scipy

from processing.methods.tracker.frames import frame_spectra, overlap_add
from processing.streams import Array

_HOP = 512  # samples; a frame is twice as long, and its bins are 0.05 Hz wide
_GROUP = 6  # frames that are judged together: a minute
_REACH = 20  # bins that give the floor, on each side
_HARMONICS = np.rint(np.arange(12, 70, 0.1)[:, None] * np.arange(1, 21)).astype(int).clip(0, _HOP)


def without_hum(axes: Array) -> Array:
    taper = np.hanning(2 * _HOP + 1)[:-1].astype("f4")
    spectra = frame_spectra(axes, taper, _GROUP)
    power = (spectra.real**2 + spectra.imag**2).sum(axis=0) + np.float32(1e-9)
    # In logs, so that a burst of movement counts for no more than a quiet frame.
    loudness = np.log(power).reshape(-1, _GROUP, _HOP + 1).mean(axis=1)
    floor = scipy.ndimage.median_filter(np.pad(loudness, ((0, 0), (_REACH, _REACH)), "reflect").ravel(), 41)
    excess = loudness - floor.reshape(len(loudness), -1)[:, _REACH:-_REACH]
    if not (tones := _tones(excess)).any():
        return axes
    skirts = (scipy.ndimage.maximum_filter(tones, (3, 15)) & (excess > 0.7)).repeat(_GROUP, axis=0)
    # A hole would make peaks of its edges, so it is filled with what lies beside it.
    frames = scipy.fft.irfft((spectra - np.roll(spectra * ~skirts, -14)) * skirts)
    hum = overlap_add(frames, axes.shape[1])
    return axes - hum * axes.any(axis=0)


def _tones(excess: Array) -> Array:
    """(groups, bins): lines that stand far above the sixth highest, and are not in a row of harmonics."""
    peaks = excess * (excess == scipy.ndimage.maximum_filter1d(excess, 7))
    tones = peaks > np.sort(peaks)[:, -6, None] + np.log(4)
    for group in np.flatnonzero(tones.any(axis=1)):
        lines = scipy.ndimage.maximum_filter1d(peaks[group] > 1, 3)[_HARMONICS] & (_HARMONICS < _HOP)
        tones[group, _HARMONICS[scipy.ndimage.binary_opening(lines, np.ones((1, 4)))]] = False
    return tones
