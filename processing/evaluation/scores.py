"""Availability and agreement of some windows, pooled, as the cells of a table."""

from collections.abc import Sequence

import numpy as np

from processing.evaluation.agreement import NEAR_BPM, constant_guess
from processing.evaluation.tally import Tally, tally
from processing.streams import Array
from processing.windows import Reason, Windows

_CONFIDENCES = (0, 0.2, 0.4, 0.6, 0.8, 0.9, 1)


def scores(series: Sequence[Windows]) -> dict[str, str]:
    """Shares are of the windows that have a reference, or of all where none has, less the time that a model
    learned from.

    The guess is the error of always answering each series' mean reference.
    """
    total = Tally.total(map(tally, series))
    heart = np.hstack([_errors(w.hr_bpm, w.hr_accepted, w.ref_hr_bpm)[:, _after_training(w)] for w in series])
    breathing = np.hstack([_errors(w.br_per_min, w.br_accepted, w.ref_br_per_min) for w in series])
    (accepted, error, guess), (br_accepted, br_error, br_guess) = _counted(heart), _counted(breathing)
    return {
        "Hours": f"{total.hours:.1f}",
        "Available %": "–" if total.availability_pct is None else f"{total.availability_pct:.1f}",
        "Accepted %": _mean(100 * accepted, 1),
        "Error": _mean(error, 2),
        "Guess": _mean(guess, 2),
        "Within 5 %": _mean(100 * (error <= NEAR_BPM), 1),
        "Breathing %": _mean(100 * br_accepted, 1),
        "Br. error": _mean(br_error, 2),
        "Br. guess": _mean(br_guess, 2),
    }


def reliability(windows: Windows) -> list[dict[str, str]]:
    """For each range of confidence, how often the rate was within 5 bpm. Accepted or not."""
    error = abs(windows.hr_bpm - windows.ref_hr_bpm)
    known = np.isfinite(error + windows.hr_confidence)
    chance, near = windows.hr_confidence[known], error[known] <= NEAR_BPM
    ranges = np.digitize(chance, _CONFIDENCES[1:-1])
    return [
        {
            "Confidence": f"{_CONFIDENCES[index]} to {_CONFIDENCES[index + 1]}",
            "Windows": str(np.count_nonzero(ranges == index)),
            "Promised %": _mean(100 * chance[ranges == index], 0),
            "Within 5 %": _mean(100 * near[ranges == index], 0),
        }
        for index in np.unique(ranges)
    ]


def _after_training(windows: Windows) -> Array:
    """All of that time goes, or what was refused in it for another reason would count against the rest."""
    return windows.start_s > max(windows.start_s[windows.reason == Reason.TRAINING], default=-np.inf)


def _errors(rate: Array, accepted: Array, reference: Array) -> Array:
    return np.array([accepted, abs(rate - reference), abs(constant_guess(reference) - reference)])


def _counted(errors: Array) -> tuple[Array, Array, Array]:
    accepted, error, guess = errors
    known = np.isfinite(guess)
    compared = known & (accepted == 1)
    return accepted[known] if known.any() else accepted, error[compared], guess[compared]


def _mean(values: Array, decimals: int) -> str:
    return f"{values.mean():.{decimals}f}" if len(values) else "–"
