"""From samples to the spectra of frames that overlap by half, and back."""

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from processing.streams import Array


def frame_spectra(axes: Array, taper: Array, group: int) -> Array:
    """(axes, frames, frequencies). A frame is as long as the taper, and they fill whole groups."""
    hop = len(taper) // 2
    padded = np.pad(axes, ((0, 0), (hop, -(axes.shape[1] + hop) % (hop * group) + hop)))
    return scipy.fft.rfft(sliding_window_view(padded, 2 * hop, axis=1)[:, ::hop] * taper)


def overlap_add(frames: Array, count: int) -> Array:
    hop = frames.shape[-1] // 2
    return (frames[:, 1:, :hop] + frames[:, :-1, hop:]).reshape(3, -1)[:, :count]
