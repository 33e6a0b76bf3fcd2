"""The time axis of one day."""

from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np

from processing.grid import PIECE_S, WINDOW_S
from processing.streams import Array
from processing.windows import Windows
from studyportal.dashboard.figures.style import Spec, axis


class Clock:
    """Plotly knows no zones. So the axis keeps one offset all day, and no hour is folded onto another."""

    def __init__(self, start_s: Array, zone: ZoneInfo) -> None:
        self.start_s, self.zone = np.arange(start_s.min(), start_s.max() + 1, PIECE_S), zone
        self.first, self.last = (datetime.fromtimestamp(s, zone) for s in self.start_s[[0, -1]].tolist())
        self.offset_s = round(self.first.utcoffset().total_seconds())  # type: ignore[union-attr]

    def at(self, time_s: Array) -> list[str]:
        return np.datetime_as_string((time_s + self.offset_s).astype("datetime64[s]")).tolist()

    def series(self, windows: Windows, values: Array) -> Spec:
        """A value at the middle of each window, with breaks where there is none."""
        y = np.full(len(self.start_s), np.nan, "f4")
        y[(windows.start_s - self.start_s[0]) // PIECE_S] = values
        return {"x0": self.at(self.start_s[:1] + WINDOW_S // 2)[0], "dx": 1000 * PIECE_S, "y": y}

    def axis(self) -> Spec:
        shared = {
            "type": "date",
            "range": self.at(self.start_s[[0, -1]] + [0, WINDOW_S]),
            "hoverformat": "%H:%M:%S",
        }
        if self.first.utcoffset() == self.last.utcoffset():
            return axis(f"Local time ({self.zone})", **shared)
        step_s = next(s for s in (60, 300, 900, 1800, 3600, 10800) if np.ptp(self.start_s) < 9 * s)
        hours_s = self.start_s[self.start_s % step_s == 0]
        return axis(f"Local time ({self.zone}, where the clocks changed)", **shared) | {
            "tickvals": self.at(hours_s),
            "ticktext": [f"{datetime.fromtimestamp(s, self.zone):%H:%M %Z}" for s in hours_s.tolist()],
            "hoverformat": f"%H:%M:%S UTC{self.first:%z}",
        }
