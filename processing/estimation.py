"""From a device's samples to its windows, a block at a time."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import scipy

from processing.grid import PIECE_S, PIECES, WINDOW_S, per_window
from processing.methods.interface import Method
from processing.motion import Motion, prepare
from processing.parts import Part, load_span
from processing.pauses import pause
from processing.streams import Array, Kind
from processing.wear import LONG_STILLNESS_S
from processing.windows import Reason, Windows, pack_pieces

# Blocks lie on multiples of Unix time, and a method sees the context on both sides of one. So memory is
# bounded, and no result depends on where a file, or a study's day, begins.
BLOCK_S = 2 * 3600
CONTEXT_S = 300


def needed_span_s(start_s: float, end_s: float) -> tuple[int, int]:
    """The samples that can affect the windows which start in a span, but for the judgement of wear."""
    return int(start_s // BLOCK_S) * BLOCK_S - CONTEXT_S, math.ceil(end_s / BLOCK_S) * BLOCK_S + CONTEXT_S


def wear_span_s(start_s: float, end_s: float) -> tuple[int, int]:
    """The samples that can affect whether the windows which start in a span count as worn."""
    first_s, last_s = needed_span_s(start_s, end_s)
    return first_s - LONG_STILLNESS_S, last_s + LONG_STILLNESS_S + WINDOW_S


def estimate_blocks(
    parts: Sequence[Part],
    method: Method[Any],
    parameters: Any,
    only: Kind | None = None,
    span_s: tuple[float, float] = (-math.inf, math.inf),
) -> Iterator[Windows]:
    """One device's windows that start in the span, before any threshold, exclusion or reference."""
    numbers = {
        number
        for part in parts
        if part.kind is Kind.ACCEL
        for number in range(int((part.first_s - WINDOW_S) // BLOCK_S), int(part.last_s // BLOCK_S) + 1)
    }
    for number in sorted(numbers):
        start_s, end_s = max(span_s[0], number * BLOCK_S), min(span_s[1], (number + 1) * BLOCK_S)
        if start_s >= end_s:
            continue
        needed_s = needed_span_s(start_s, end_s)
        accel = load_span(parts, Kind.ACCEL, *needed_s)
        if accel and accel.time_s[0] < end_s:
            pause()
            ppg = load_span(parts, Kind.PPG, *needed_s) if method.optical or method.judges_wear else None
            motion = prepare(accel, load_span(parts, Kind.GYRO, *needed_s), only, ppg)
            motion = replace(motion, elsewhere=partial(_motion_between, parts, only))
            yield estimate(motion, method, parameters).between(start_s, end_s)


def _motion_between(parts: Sequence[Part], only: Kind | None, start_s: float, end_s: float) -> Motion | None:
    accel = load_span(parts, Kind.ACCEL, start_s, end_s)
    return prepare(accel, load_span(parts, Kind.GYRO, start_s, end_s), only) if accel else None


def estimate(motion: Motion, method: Method[Any], parameters: Any) -> Windows:
    found = method.estimate(motion, parameters)
    pieces = per_window(motion.recorded)
    gap = (pieces < 1).any(axis=1) | ~np.any([motion.has(kind) for kind in Kind], axis=0)
    reason = np.select([motion.frozen, gap], [Reason.FROZEN.value, Reason.GAP.value], found.reason)
    whole = ~(motion.frozen | gap)
    windows = replace(
        found,
        recorded=pack_pieces(pieces >= 0.5),
        motion_level=motion.level,
        sensors=np.where(whole, found.sensors, ""),
        hr_bpm=np.where(whole, found.hr_bpm, np.nan),
        hr_confidence=np.where(whole, found.hr_confidence, np.nan),
        eligible=reason == "",
        reason=reason,
        br_per_min=np.where(whole, found.br_per_min, np.nan),
        br_accepted=found.br_accepted & whole,
        microvibration_hz=np.where(whole, found.microvibration_hz, np.nan),
    )
    return windows[(pieces > 0).any(axis=1) & _inside_a_recording(motion.recorded)]


def _inside_a_recording(recorded: Array) -> Array:
    """False for a window that sticks out past a recording's start or end. A short gap is neither."""
    reach = (CONTEXT_S - WINDOW_S) // PIECE_S // 2
    padded = np.pad(recorded > 0, 2 * reach)
    spanned = scipy.ndimage.binary_closing(padded, np.ones(2 * reach + 1))
    inner = (recorded == 1) | scipy.ndimage.binary_erosion(spanned)[2 * reach : -2 * reach]
    return inner[: 1 - PIECES] & inner[PIECES - 1 :]
