"""From clocks that know no zone, or no date, to Unix time.

Wall seconds are a local date and time, counted as if they were in UTC.
"""

from collections.abc import Callable, Iterable
from datetime import UTC, datetime
from itertools import pairwise
from zoneinfo import ZoneInfo

import numpy as np

from processing.days import parse_start, zone_named
from processing.errors import FileError
from processing.log import FileClock, Log
from processing.readers.hints import Hints, QuestionError
from processing.streams import Array

EARLIEST_S, LATEST_S = 631_152_000, 4_102_444_800  # the years 1990 and 2100
_JUMP_S = 900  # the clocks change by more than this


def utc_offset_s(negative: bool, hours: str | bytes | None, minutes: str | bytes | None) -> int:
    """From the parts of an offset as it is written, such as -03:30."""
    return (-1 if negative else 1) * (3600 * int(hours or 0) + 60 * int(minutes or 0))


def start_s(hints: Hints, log: Log) -> float:
    """The start that the user gives, for a file that holds no date."""
    if not hints.start:
        raise QuestionError("counts from an unknown start. Give the date and time of its start.", "start")
    start = parse_start(hints.start)
    origin_s = (start if start.tzinfo else start.replace(tzinfo=_zone(hints))).timestamp()
    log.clock = FileClock("" if start.tzinfo else hints.timezone, origin_s)
    log.note(f"Times were counted from {hints.start}{'' if start.tzinfo else f' in {hints.timezone}'}.")
    return origin_s


def power_on_s(first_s: float, hints: Hints, log: Log) -> float:
    """What to add to a clock that counts from power-on. The files of an archive share that clock."""
    origin_s = start_s(hints, log)
    if log.uptime_origin_s is None:
        log.uptime_origin_s = first_s
        log.note("Its clock counts from power-on, so the first sample was put at the start.")
    return origin_s - log.uptime_origin_s


def elapsed_s(hints: Hints, log: Log) -> float:
    """What to add to a clock that counts from the start. It runs on in an archive's later files."""
    if log.uptime_origin_s is None:
        log.uptime_origin_s = 0.0
    return power_on_s(0.0, hints, log)


def wall_to_unix_s(first_wall_s: float, hints: Hints, log: Log) -> float:
    """What to add to a device's own clock, which was set to local time and knows no daylight saving."""
    if not EARLIEST_S < first_wall_s < LATEST_S:
        if not np.isfinite(first_wall_s):
            raise FileError("has no time that can be read. Export it again.")
        return power_on_s(first_wall_s, hints, log)
    return float(WallClock(hints, log)(np.array([first_wall_s]))[0] - first_wall_s)


class WallClock:
    """Local times in a file's order. Its clock may follow daylight saving or run on: the times show which."""

    def __init__(self, hints: Hints, log: Log, ahead: Callable[[], Iterable[Array]] = tuple) -> None:
        """`ahead` gives all the times once more."""
        self.zone, self.log, self.ahead = _zone(hints), log, ahead
        self.last_s, self.offset_s, self.runs_on = np.nan, 0.0, False
        log.clock = FileClock(hints.timezone)
        log.note(f"Times were read as local time in {self.zone}.")

    def __call__(self, wall_s: Array) -> Array:
        unix_s = np.full(len(wall_s), np.nan)
        rows = np.flatnonzero((wall_s > EARLIEST_S) & (wall_s < LATEST_S))
        jumps = np.flatnonzero(abs(np.diff(wall_s[rows])) > _JUMP_S) + 1
        for first, end in pairwise([0, *jumps, len(rows)] if len(rows) else []):
            run_s = wall_s[rows[first:end]]
            if not (self.runs_on or abs(run_s[0] - self.last_s) <= _JUMP_S):
                self.offset_s = self._offset_after_jump(run_s[0])
            unix_s[rows[first:end]], self.last_s = run_s - self.offset_s, run_s[-1]
            if self.offset_s not in self._offsets_s(self.last_s - 60) + self._offsets_s(self.last_s):
                self.runs_on = True
                self.log.note("Its clock ran on when daylight saving changed, so one offset was kept.")
        return unix_s

    def _offsets_s(self, wall_s: float) -> list[float]:
        """Before and after a change of the clocks. They differ only in the hour that it repeats or skips."""
        local = datetime.fromtimestamp(wall_s, UTC)
        return [round(wall_s - local.replace(tzinfo=self.zone, fold=fold).timestamp()) for fold in (0, 1)]

    def _offset_after_jump(self, wall_s: float) -> float:
        before_s, after_s = self._offsets_s(wall_s)
        if before_s <= after_s:
            return before_s
        if np.isfinite(self.last_s):
            return after_s if wall_s - before_s < self.last_s - self.offset_s - 60 else before_s
        latest_s = wall_s
        for later_s in self.ahead():
            highest_s = np.fmax.accumulate(np.r_[latest_s, later_s])
            if ((later_s < highest_s[1:] - _JUMP_S) & (later_s > wall_s - 3600)).any():
                return before_s
            if (latest_s := highest_s[-1]) > wall_s + 3600:
                break
        self.log.note(
            "It starts in the hour that comes twice when the clocks go back. The second was taken: for the "
            f"first, give a clock offset of {after_s - before_s:.0f} s."
        )
        return after_s


def _zone(hints: Hints) -> ZoneInfo:
    if not hints.timezone:
        raise QuestionError(
            "has local times with no zone. Give its time zone, such as Europe/Berlin.", "timezone"
        )
    return zone_named(hints.timezone)
