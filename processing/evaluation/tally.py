"""Counts and sums over windows. They add up, so that no study-wide figure needs the windows again."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np

from processing.evaluation.agreement import NEAR_BPM, NEAR_BREATHS, Sums, sums_of
from processing.evaluation.pieces import ACCEPTED, OUTCOMES, Pieces
from processing.grid import PIECE_S
from processing.streams import Array
from processing.windows import Reason, Windows

# The maximum motion levels at which the curves are known: 0.001 to 10 m/s², 6% apart.
LEVELS = np.array([float(f"{level:.3g}") for level in np.logspace(-3, 1, 161)])
CONFIDENCES = np.arange(98, 0, -2) / 100  # likewise, the least confidences

# A sweep has three rows: pieces, windows with a reference, and the sum of those windows' errors. Each column
# holds what one more step of its threshold would accept.
_SIZES = {
    "counts": 5,  # windows, accepted ones, those with a reference, pieces with a breathing rate, device-days
    "outcomes": len(OUTCOMES),
    "heart": len(Sums._fields),
    "breathing": len(Sums._fields),
    "level_windows": len(LEVELS),
    "by_level": 3 * len(LEVELS),
    "by_confidence": 3 * len(CONFIDENCES),
}
_ENTRY = np.dtype([("index", "<u2"), ("value", "<f8")])  # as stored, with no zeros
_ENDS = np.cumsum(list(_SIZES.values())).tolist()
_PARTS = {name: slice(end - size, end) for (name, size), end in zip(_SIZES.items(), _ENDS, strict=True)}


@dataclass(frozen=True)
class Tally:
    """One vector, so that thousands add up in milliseconds. Its layout is part of the stored format."""

    numbers: Array = field(default_factory=lambda: np.zeros(_ENDS[-1]))

    @classmethod
    def of(cls, **parts: Array) -> Self:
        numbers = cls().numbers
        for name, values in parts.items():
            numbers[_PARTS[name]] = np.ravel(values)
        return cls(numbers)

    @classmethod
    def total(cls, tallies: Iterable[Self]) -> Self:
        return cls(sum((each.numbers for each in tallies), cls().numbers))

    @classmethod
    def unpack(cls, *packed: bytes) -> Self:
        """The total of these."""
        entries = np.frombuffer(b"".join(packed), _ENTRY)
        return cls(np.bincount(entries["index"], entries["value"], _ENDS[-1]))

    def pack(self) -> bytes:
        filled = np.flatnonzero(self.numbers)
        return np.rec.fromarrays([filled, self.numbers[filled]], _ENTRY).tobytes()

    @property
    def windows(self) -> int:
        return int(self.numbers[0])

    @property
    def accepted(self) -> int:
        return int(self.numbers[1])

    @property
    def referenced(self) -> int:
        """Windows with a reference heart rate."""
        return int(self.numbers[2])

    @property
    def has_reference(self) -> bool:
        """Of the heart rate or of breathing."""
        return bool(self.referenced or self.breathing.any())

    @property
    def device_days(self) -> int:
        """Less those that are wholly excluded."""
        return int(self.numbers[4])

    @property
    def heart(self) -> Array:
        return self.numbers[_PARTS["heart"]]

    @property
    def breathing(self) -> Array:
        return self.numbers[_PARTS["breathing"]]

    @property
    def level_windows(self) -> Array:
        """At each level, all that are not excluded."""
        return self.numbers[_PARTS["level_windows"]]

    @property
    def by_level(self) -> Array:
        return self.numbers[_PARTS["by_level"]].reshape(3, -1)

    @property
    def by_confidence(self) -> Array:
        return self.numbers[_PARTS["by_confidence"]].reshape(3, -1)

    @cached_property
    def outcomes(self) -> dict[str, int]:
        """The recorded pieces, by what became of them."""
        return dict(zip(OUTCOMES, self.numbers[_PARTS["outcomes"]].astype(int).tolist(), strict=True))

    @property
    def pieces(self) -> int:
        """Recorded, and not excluded."""
        return sum(self.outcomes.values()) - self.outcomes[Reason.EXCLUDED]

    @property
    def assessments(self) -> int:
        return self.outcomes[ACCEPTED]

    @property
    def hours(self) -> float:
        return hours_of(self.pieces)

    @property
    def availability_pct(self) -> float | None:
        return _mean(100 * self.assessments, self.pieces)

    @property
    def assessments_per_day(self) -> float | None:
        return _mean(self.assessments, self.device_days)

    @property
    def breathing_availability_pct(self) -> float | None:
        return _mean(100 * self.numbers[3], self.pieces)

    @property
    def compared(self) -> int:
        """Accepted windows with a reference."""
        return int(Sums(*self.heart).count)

    @property
    def mae_bpm(self) -> float | None:
        return _mean(Sums(*self.heart).error, self.compared)

    @property
    def guess_mae_bpm(self) -> float | None:
        """Of always answering the device-day's mean reference."""
        return _mean(Sums(*self.heart).guess_error, self.compared)


def hours_of(pieces: int) -> float:
    return pieces * PIECE_S / 3600


def tally(windows: Windows, start_s: float = -math.inf, end_s: float = math.inf) -> Tally:
    """Of the pieces and the windows that start in the span."""
    pieces, own = Pieces(windows, start_s, end_s), windows.between(start_s, end_s)
    error = abs(windows.hr_bpm - windows.ref_hr_bpm)
    compared = np.isfinite(error) & (windows.start_s >= start_s) & (windows.start_s < end_s)

    def sweep(steps: Array, values: Array, candidate: Array) -> Array:
        values = np.where(candidate, values, np.inf)
        return np.array(
            [
                _binned(steps, pieces.least(values)[pieces.counted]),
                _binned(steps, values[compared]),
                _binned(steps, values[compared], error[compared]),
            ]
        )

    breathing = pieces.least(np.where(windows.br_accepted, 0, 1))[pieces.counted] == 0
    doubted = windows.hr_accepted | (windows.reason == Reason.WEAK_SIGNAL)
    counts = len(own), own.hr_accepted.sum(), np.isfinite(own.ref_hr_bpm).sum(), breathing.sum()
    return Tally.of(
        counts=np.r_[counts, pieces.counted.any()],
        outcomes=np.bincount(pieces.outcome, minlength=len(OUTCOMES)),
        heart=sums_of(own.hr_bpm, own.hr_accepted, own.ref_hr_bpm, NEAR_BPM),
        breathing=sums_of(own.br_per_min, own.br_accepted, own.ref_br_per_min, NEAR_BREATHS),
        level_windows=_binned(LEVELS, own.motion_level[own.excluded == 0].clip(max=LEVELS[-1])),
        by_level=sweep(LEVELS, windows.motion_level, windows.eligible),
        by_confidence=sweep(-CONFIDENCES, -windows.hr_confidence, doubted),
    )


def _binned(steps: Array, values: Array, weights: Array | None = None) -> Array:
    """For each step, what lies above the step before it, and not above this one."""
    return np.bincount(np.searchsorted(steps, values), weights, len(steps) + 1)[: len(steps)]


def _mean(total: float, count: int) -> float | None:
    return float(total / count) if count else None
