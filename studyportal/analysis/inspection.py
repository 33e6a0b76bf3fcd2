"""A day's windows and exclusions, and the signal behind one window."""

from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

import numpy as np
import pyarrow as pa
from django.db.models import QuerySet

from processing.closeup import ELAPSED_S, Closeup, closeup
from processing.methods import METHODS
from processing.streams import Location
from processing.windows import Windows
from studyportal.analysis.models import CONDENSED, Result
from studyportal.analysis.running import parts_of
from studyportal.analysis.selection import Selection
from studyportal.analysis.summaries import LOCATIONS
from studyportal.studies.models import Day, Exclusion


@dataclass(frozen=True)
class Look:
    result: Result
    window: Windows  # one row
    signal: Closeup

    def facts(self) -> dict[str, Any]:
        """The window's columns, as plain values."""
        return {name: column.tolist()[0] for name, column in vars(self.window).items()}

    def table(self) -> pa.Table:
        """The samples, and beside them the spectrum, which has fewer rows."""
        spectrum = {"spectrum_per_min": self.signal.per_min, "spectrum_amplitude": self.signal.amplitude}
        columns = {"elapsed_s": ELAPSED_S, **self.signal.samples}
        columns |= {name: np.r_[a, [np.nan] * (len(ELAPSED_S) - len(a))] for name, a in spectrum.items()}
        return pa.table({name: pa.array(values, from_pandas=True) for name, values in columns.items()})


def results_of(selection: Selection, day: Day) -> list[Result]:
    results = selection.results.filter(day=day).select_related("device", "run").defer(*CONDENSED)
    return sorted(results, key=lambda result: LOCATIONS.index(result.location))


def exclusions_on(day: Day) -> QuerySet[Exclusion]:
    start, end = (datetime.fromtimestamp(time_s, UTC) for time_s in day.bounds_s)
    return day.participant.exclusions.filter(end__gt=start, start__lt=end)


def look_at(day: Day, method: str, device: int | None, time_s: float, reach_s: float) -> Look | None:
    """The window that starts nearest to the time. With no device: of the one that was surest of it."""
    results = day.results.filter(method=method, run__isnull=False).select_related("device", "run")
    nearest = []
    for result in (results.filter(device=device) if device else results).defer(*CONDENSED):
        if windows := result.windows().between(
            max(result.start_s, time_s - reach_s), min(result.end_s, time_s + reach_s)
        ):
            row = int(abs(windows.start_s - time_s).argmin())
            nearest.append((result, windows[row : row + 1]))
    if not nearest:
        return None
    result, window = min(nearest, key=lambda pair: _rank(pair[1], time_s))
    assert result.run
    chosen = METHODS[method]
    parameters = chosen.parameters(Location(result.location), result.run.inputs["changes"])
    signal = closeup(parts_of(result.run) or [], chosen, parameters, int(window.start_s[0]))
    return Look(result, window, signal) if signal else None


def _rank(window: Windows, time_s: float) -> tuple[float, bool, float]:
    return abs(window.start_s[0] - time_s), not window.hr_accepted[0], -np.nan_to_num(window.hr_confidence[0])
