"""Short filters and tapers for long recordings.

SciPy's signal package has their like. As matrix products the filters are several times faster, and not
importing that package saves each command half a second.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from processing.streams import Array

_ROW = 32  # samples that one row of the product gives


def filtered(axes: Array, taps: Array) -> Array:
    """Slide an odd number of taps along (axes, samples). The signal is continued past both ends."""
    reach, count = len(taps) // 2, axes.shape[1]
    matrix = np.zeros((_ROW + 2 * reach, _ROW), "f4")
    matrix[np.arange(_ROW) + np.arange(len(taps))[:, None], np.arange(_ROW)] = taps[:, None]
    found = np.empty((len(axes), count + -count % _ROW), "f4")
    for axis, rows in zip(axes, found.reshape(len(axes), -1, _ROW), strict=True):
        padded = np.pad(
            axis.astype("f4", copy=False), (reach, reach + -count % _ROW), "reflect", reflect_type="odd"
        )
        np.matmul(np.ascontiguousarray(sliding_window_view(padded, len(matrix))[::_ROW]), matrix, out=rows)
    return found[:, :count]


def butterworth_response(cutoff_per_sample: float, order: int, length: int) -> Array:
    """The impulse response of a low-pass Butterworth filter. It must die away within `length` samples."""
    poles = np.exp(1j * np.pi * (2 * np.arange(order) + order + 1) / (2 * order))
    analogue = 1j * np.tan(np.pi * np.fft.rfftfreq(length)) / np.tan(np.pi * cutoff_per_sample)
    return np.fft.irfft((1 / (analogue[:, None] - poles)).prod(axis=1), length)


def lowpass_taps(cutoff_per_sample: float, order: int, reach: int) -> Array:
    """The taps of that filter when it is run forwards and backwards, to `reach` on each side."""
    response = butterworth_response(cutoff_per_sample, order, 16 * reach)
    taps = np.correlate(np.pad(response, reach), response)
    return taps / taps.sum()


def tukey(length: int, tapered_share: float) -> Array:
    """A window that is flat in the middle, and falls to 0 as a cosine over this share of its length."""
    position = np.linspace(0, 1, length)
    edge = np.minimum(position, 1 - position) / (tapered_share / 2)
    return (np.sin(np.pi / 2 * edge.clip(0, 1)) ** 2).astype("f4")
