"""The shape of a beat, learned from the recording itself, and how well each moment matches it."""

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from processing.filtering import tukey
from processing.grid import PIECE_S, RATE_HZ, pieces_of
from processing.series import smooth
from processing.streams import Array

_REACH = 20  # samples on each side of a beat
_FRAME = 300  # a piece, and the reach on both sides
_MEMORY = 40  # pieces over which a template fades, while the posture holds
_TOP_HZ = 17  # a template is damped above this, where most sensors have more noise than pulse


class Matcher:
    def __init__(self, axes: Array, turns: Array) -> None:
        """`turns`: how much the posture changes from each piece to the next. From 1 on, it is another."""
        piece = PIECE_S * RATE_HZ
        padded = np.pad(axes, ((0, 0), (_REACH, _FRAME - piece - _REACH)))
        self.spectra = scipy.fft.rfft(sliding_window_view(padded, _FRAME, axis=1)[:, ::piece].swapaxes(0, 1))
        self.carry = np.exp(-1 / _MEMORY - turns).astype("f4")
        self.band = (1 / (1 + (scipy.fft.rfftfreq(_FRAME, 1 / RATE_HZ) / _TOP_HZ) ** 6)).astype("f4")
        self.taper = tukey(2 * _REACH + 1, 0.6)

    def learn(self, beats: Array, trust: Array) -> tuple[Array, Array, Array]:
        """For each piece: a template of unit energy, how far a beat stands above the noise, and from how many
        beats both were learned."""
        marks = scipy.fft.rfft(pieces_of(beats - smooth(beats, RATE_HZ)), _FRAME).conj() * self.band
        sums = scipy.fft.irfft(self.spectra * marks[:, None])[..., : len(self.taper)] * self.taper
        sums = sums.reshape(len(sums), -1) * trust[:, None].astype("f4")
        counts = pieces_of(beats).sum(axis=1) * trust
        pooled = _from_neighbours(np.column_stack([sums, counts]).astype("f4"), self.carry)
        total, count = pooled[:, :-1], pooled[:, -1] + 1
        size = np.linalg.norm(total, axis=1) + 1e-9
        chance = _from_neighbours((sums**2).sum(axis=1, keepdims=True), self.carry**2)[:, 0]
        strength = (size - chance / size).clip(0) / count
        return (total / size[:, None]).reshape(len(total), -1, len(self.taper)), strength, count

    def waveform(self, templates: Array, beats: Array) -> Array:
        """What these beats add to the signal."""
        spectra = scipy.fft.rfft(templates, _FRAME) * scipy.fft.rfft(pieces_of(beats), _FRAME)[:, None]
        frames, piece = scipy.fft.irfft(spectra).swapaxes(0, 1), PIECE_S * RATE_HZ
        frames[:, 1:, : _FRAME - piece] += frames[:, :-1, piece:]
        return np.pad(frames[..., :piece].reshape(len(frames), -1)[:, _REACH:], ((0, 0), (0, _REACH)))

    def match(self, templates: Array) -> Array:
        """For each sample, in standard deviations."""
        product = np.einsum("paf,paf->pf", self.spectra, scipy.fft.rfft(templates, _FRAME).conj())
        match = scipy.fft.irfft(product)[:, : PIECE_S * RATE_HZ]
        spread = np.sqrt(scipy.ndimage.uniform_filter1d((match**2).mean(axis=1), 5).clip(0.5))
        return (match / spread[:, None]).ravel()


def _from_neighbours(rows: Array, carry: Array) -> Array:
    """For each row, the sum of the others, fading with distance. The row itself and those next to it are left
    out: a template that had seen a piece's noise would find beats in it."""
    rows = np.stack([rows, rows[::-1]], axis=1)
    carries = np.stack([carry, carry[::-1]], axis=1)[:, :, None]
    for index, factor in enumerate(carries):
        rows[index + 1] += factor * rows[index]
    reached = np.zeros_like(rows)
    reached[2:] = rows[:-2] * carries[:-1] * carries[1:]
    return reached[:, 0] + reached[::-1, 1]
