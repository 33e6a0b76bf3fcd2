"""Whether a second rhythm runs beside the one that was found. If so, either of them may be the heart."""

import numpy as np
import scipy

from processing.grid import PIECE_S, pieces_of
from processing.methods.tracker.cues import envelopes, spectral_evidence
from processing.methods.tracker.rates import BPM
from processing.methods.tracker.search import Rhythm
from processing.series import nearby_sum, window_means
from processing.streams import Array

# Evidence is gathered this far to each side. A strong rival shows in a minute, and a faint one only in many.
REACHES_S = (30, 180, 600)
# A rhythm also leaves evidence at its rate times or divided by each key, give or take the share beside it.
ECHOES = {1: 0.13, 2: 0.07, 3: 0.05, 4: 0.05, 5: 0.05, 3 / 2: 0.025}
# A beat that stands more than this many deviations above the noise leaves these echoes too.
STRONG, ECHOES_IF_STRONG = 3, {4 / 3: 0.045, 3 / 2: 0.06, 5 / 2: 0.03}
# The evidence of one window is held within these limits, so that a burst cannot pass for a lasting rhythm.
EVIDENCE_LIMITS = (-2, 6)


def rival_evidence(rhythm: Rhythm, white: Array, counted: Array) -> Array:
    """(REACHES_S, windows): the evidence for the best other rate, once the rhythm is taken out of the signal.

    It is the sum over the `counted` windows, divided by the root of their number. Noise gives about 2.
    """
    rest = _without(rhythm, white)
    # Windows overlap by three quarters, so every second one holds nearly all the evidence.
    cues = spectral_evidence(rest, envelopes(rest), every=2).repeat(2, axis=0)[: len(counted)]
    strong = window_means(rhythm.strength)[:, None] > STRONG
    echoes = _echoes(rhythm.track.bpm, ECHOES) | strong & _echoes(rhythm.track.bpm, ECHOES_IF_STRONG)
    cues = cues.clip(*EVIDENCE_LIMITS) * (counted[:, None] & ~echoes)
    cues = scipy.ndimage.gaussian_filter1d(cues, 1.2)  # a rival's rate wanders by a few percent
    reaches = (reach_s // PIECE_S for reach_s in REACHES_S)
    return np.array([nearby_sum(cues, n).max(axis=1) / np.sqrt(nearby_sum(counted, n) + 1) for n in reaches])


def _without(rhythm: Rhythm, white: Array) -> Array:
    """Subtract the rhythm's waveform, at the size that fits the half minute around each piece best."""
    waveform = pieces_of(rhythm.waveform)
    fit, own = (
        nearby_sum(np.einsum("aps,aps->p", each, waveform), 3) for each in (pieces_of(white), waveform)
    )
    return white - (waveform * (fit / (own + 1))[:, None].astype("f4")).reshape(white.shape)


def _echoes(bpm: Array, widths: dict[float, float]) -> Array:
    """(windows, rates): the rates at which a rhythm of this rate leaves evidence."""
    multiple = abs(np.log(BPM / bpm[:, None])).astype("f4")
    return np.any(
        [abs(multiple - np.float32(np.log(echo))) < width for echo, width in widths.items()], axis=0
    )
