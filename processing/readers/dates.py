"""Dates and times as people write them. Only what changes once a minute is parsed in Python."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from processing.errors import FileError
from processing.log import Log
from processing.readers.hints import Hints, QuestionError
from processing.readers.local_time import utc_offset_s
from processing.streams import Array

_SPLIT = r"^\s*(?P<minute>.*?\d:\d\d?)(?::(?P<second>\d\d?)(?:[.,:](?P<fraction>\d+))?)?(?P<rest>.*?)\s*$"
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_MINUTE = re.compile(
    r"(?:(?:[a-z]{3,9},? )??(\d{4}|\d\d?|[a-z]{3,9})[-/. ]?(\d\d?|[a-z]{3,9})"
    r"(?:[-/. ]|, )?(\d{4}|\d\d?)\.?(?:,? +|[t_-]))?"
    r"(\d\d?):(\d\d?) *(am|pm)? *(z|utc|gmt)? *(?:([-+])(\d\d?):?(\d\d)?)?",
)


def looks_like_time(cell: str) -> bool:
    return bool(
        (parts := re.match(_SPLIT, cell)) and _MINUTE.fullmatch((parts["minute"] + parts["rest"]).lower())
    )


class Dates:
    """Gives wall seconds (with no date, since midnight), and the offset that each cell states or NaN."""

    def __init__(self, sample: Sequence[str], hints: Hints, log: Log) -> None:
        """The sample is in the file's order."""
        cells = pa.array([cell for cell in sample if looks_like_time(cell)], pa.string())
        # After a third colon, some apps count milliseconds with no zeros in front.
        digits = {len(found[1]) for cell in sample if (found := re.search(r"\d:\d\d?:\d\d?:(\d+)", cell))}
        self.digits = max(digits, default=0)
        readings = {}
        for self.order in ("day-first", "month-first"):
            readings[self.order] = self(cells)[0]
        day_first, month_first = readings.values()
        if np.isnan(day_first).all() and np.isnan(month_first).all():
            raise FileError(
                f"has times such as “{sample[0][:40]}”. Export times such as 2024-03-18T09:30:00.020Z."
            )
        if np.array_equal(day_first, month_first, equal_nan=True):
            return
        # The wrong order fails on a day past the 12th, or jumps by a month at midnight.
        lost = [int(np.isnan(times).sum()) for times in readings.values()]
        days = [0 if np.isnan(t).all() else (np.nanmax(t) - np.nanmin(t)) / 86400 for t in readings.values()]
        if hints.date_order and lost[list(readings).index(hints.date_order)] <= min(lost) + len(cells) / 50:
            self.order = hints.date_order
        elif abs(lost[0] - lost[1]) > len(cells) / 50:
            self.order = list(readings)[int(np.argmin(lost))]
        elif max(days) > 25 and min(days) < 13:
            self.order = list(readings)[int(np.argmin(days))]
        elif re.match(r"\d\d?\.\d\d?\.\d{4}", cells[0].as_py()):  # nowhere is that written month first
            self.order = "day-first"
        else:
            raise QuestionError(
                f"has dates such as “{cells[0].as_py()}”. Say whether the day or the month comes first.",
                "date_order",
            )
        log.note(f"Dates were read {self.order.replace('-', ' ')}.")

    def __call__(self, cells: pa.Array) -> tuple[Array, Array]:
        minute, second, fraction, rest = pc.extract_regex(cells, _SPLIT).flatten()
        keys = pc.binary_join_element_wise(minute, rest, "").fill_null("").dictionary_encode()
        minutes = np.array([self._minute(key.lower()) for key in keys.dictionary.to_pylist()]).reshape(-1, 2)
        wall_s, offset_s = minutes[keys.indices.to_numpy()].T
        fraction = pc.utf8_lpad(fraction, self.digits, "0")
        seconds = pc.binary_join_element_wise("0", second, ".", fraction, "0", "").cast(pa.float64())
        return wall_s + seconds.to_numpy(zero_copy_only=False), offset_s

    def _minute(self, text: str) -> tuple[float, float]:
        if not (found := _MINUTE.fullmatch(text)):
            return np.nan, np.nan
        *date, hour, minute, half, utc, sign, offset_h, offset_min = found.groups()
        offset_s = utc_offset_s(sign == "-", offset_h, offset_min) if sign else 0 if utc else np.nan
        hours = int(hour) % 12 + 12 * (half == "pm") if half else int(hour)
        if not date[0]:
            return 3600 * hours + 60 * int(minute), np.nan
        try:
            return datetime(*self._date(*date), hours, int(minute), tzinfo=UTC).timestamp(), offset_s
        except ValueError:
            return np.nan, np.nan

    def _date(self, first: str, second: str, third: str) -> tuple[int, int, int]:
        if first.isdigit() and len(first) == 4:
            year, month, day = first, second, third
        elif first.isalpha() or (self.order == "month-first" and not second.isalpha()):
            month, day, year = first, second, third
        else:
            day, month, year = first, second, third
        return (
            int(year) + 2000 * (len(year) < 3),
            _MONTHS.index(month[:3]) + 1 if month.isalpha() else int(month),
            int(day),
        )
