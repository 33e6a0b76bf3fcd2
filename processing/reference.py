"""Reference rates for each window, from beats, an ECG, or a device's own rates."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Generic, Self, TypeVar

import numpy as np

from processing.beat_cleaning import PLAUSIBLE_MS, plausible, trusted
from processing.clock import merge, rate_hz
from processing.ecg import detect_beats
from processing.grid import WINDOW_S
from processing.parts import Part, load_span
from processing.streams import Array, Kind, Stream
from processing.windows import Windows

W = TypeVar("W", bound=Windows)
# Version 1 holds beat intervals against a fixed range. Version 2 also holds them against their neighbours.
# Every version stays, because a stored day is rebuilt by the version that it has.
VERSION = 2
PLAUSIBLE = {Kind.BEATS: PLAUSIBLE_MS, Kind.HEART_RATE: (20, 250), Kind.BREATHING_RATE: (1, 80)}
MIN_CONFIDENCE = 50
MIN_BEATS_COVER_S = 12
MIN_RATES_COVER_S = 5
_BLOCK_S, _MARGIN_S = 3600, 120  # the margin holds a window, and the context that its cleaning needs


@dataclass(frozen=True)
class IntervalCounts:
    """How many beat intervals a reference had, and how many of those the cleaning dropped."""

    total: int = 0
    dropped: int = 0

    def __add__(self, other: Self) -> "IntervalCounts":
        return IntervalCounts(self.total + other.total, self.dropped + other.dropped)

    @property
    def dropped_pct(self) -> float:
        return 100 * self.dropped / self.total if self.total else np.nan


@dataclass(frozen=True)
class Reference(Generic[W]):
    windows: W  # with their reference rates
    beats: Stream | None  # the intervals that were kept
    dropped_s: Array  # when each of the others ended

    def counts(self, start_s: Array) -> IntervalCounts:
        """Of the intervals that end in any of the windows with these starts."""
        kept = int(_in_windows(self.beats.time_s, start_s).sum()) if self.beats else 0
        dropped = int(_in_windows(self.dropped_s, start_s).sum())
        return IntervalCounts(kept + dropped, dropped)


def with_reference(windows: W, parts: Sequence[Part]) -> W:
    return derive_reference(windows, parts).windows


def derive_reference(windows: W, parts: Sequence[Part], version: int = VERSION) -> Reference[W]:
    """Each window takes the first of beats, ECG and rates that covers it.

    Beat intervals are cleaned here, once, and the rates and all later uses have the same ones.
    """
    heart, breathing = np.full((2, len(windows)), np.nan)
    blocks, beats, dropped_s = windows.start_s // _BLOCK_S, [], [np.zeros(0)]
    for block in np.unique(blocks):
        rows = blocks == block
        first_s, end_s = block * _BLOCK_S, (block + 1) * _BLOCK_S
        for kind in (Kind.BEATS, Kind.ECG, Kind.HEART_RATE, Kind.BREATHING_RATE):
            rates = breathing if kind is Kind.BREATHING_RATE else heart
            wanted = rows & np.isnan(rates)
            stream = load_span(parts, kind, first_s - _MARGIN_S, end_s + _MARGIN_S) if wanted.any() else None
            if not stream:
                continue
            stream = detect_beats(stream) if kind is Kind.ECG else stream
            kept = _kept(stream, version)
            rates[wanted] = _mean_rates(stream, kept, windows.start_s[wanted])
            if stream.kind is Kind.BEATS:
                own = (stream.time_s >= first_s) & (stream.time_s < end_s)
                if kind is Kind.ECG and version > 1:
                    # Where the device's own beats gave a rate, the ECG's would only repeat them.
                    own &= ~_in_windows(stream.time_s, windows.start_s[rows & ~wanted])
                beats.append(stream[own & kept])
                dropped_s.append(stream.time_s[own & ~kept])
    with_rates = replace(windows, ref_hr_bpm=heart, ref_br_per_min=breathing)
    return Reference(with_rates, merge(beats), np.concatenate(dropped_s))


def usable(stream: Stream) -> Array:
    """For each beat or rate, taken alone, whether it is plausible and its device was confident of it."""
    if stream.kind is Kind.BEATS:
        return plausible(stream)
    low, high = PLAUSIBLE[stream.kind]
    in_range = (stream.values[:, 0] > low) & (stream.values[:, 0] < high)
    return in_range & (stream.values[:, 1] >= MIN_CONFIDENCE) if stream.kind is Kind.HEART_RATE else in_range


def window_rates(stream: Stream, start_s: Array) -> Array:
    """A rate a minute for each window, or NaN where too little of it is covered. Beats are cleaned first."""
    return _mean_rates(stream, _kept(stream, VERSION), start_s)


def _kept(stream: Stream, version: int) -> Array:
    return trusted(stream) if stream.kind is Kind.BEATS and version > 1 else usable(stream)


def _mean_rates(stream: Stream, kept: Array, start_s: Array) -> Array:
    first, end = np.searchsorted(stream.time_s[kept], [start_s, start_s + WINDOW_S])
    running = np.r_[0, np.cumsum(stream.values[kept, 0], dtype="f8")]
    total, count = running[end] - running[first], end - first
    rates = np.full(len(start_s), np.nan)
    if stream.kind is Kind.BEATS:
        return np.divide(60_000 * count, total, out=rates, where=total >= 1000 * MIN_BEATS_COVER_S)
    needed = max(1, round(MIN_RATES_COVER_S * rate_hz(stream.time_s)))
    return np.divide(total, count, out=rates, where=count >= needed)


def _in_windows(time_s: Array, start_s: Array) -> Array:
    """For each time, whether one of the windows holds it. Their starts must be rising."""
    return np.searchsorted(start_s, time_s, "right") > np.searchsorted(start_s + WINDOW_S, time_s, "right")
