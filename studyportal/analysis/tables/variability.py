"""Heart rate variability, and who is outside a band of heart rates. Nothing here is a medical alert."""

from collections import defaultdict
from datetime import timedelta
from itertools import groupby

import numpy as np

from processing.evaluation.cells import RATE_SLOT_S, clock_times, grid_of, quartiles_bpm
from processing.streams import Array
from processing.variability import MEASURES
from studyportal.analysis.selection import Selection
from studyportal.analysis.tables.table import Blocks, table
from studyportal.analysis.variability import sources

LEAST_WINDOWS = 3  # in five minutes
_SLOTS = 86400 // RATE_SLOT_S


@table("participant source location date start_s rmssd_ms sdnn_ms lf_hf flagged_above flagged")
def variability(selection: Selection) -> Blocks:
    """Each five minutes, from its start in Unix seconds. `flagged` is null where a source raises no flags."""
    for source in sources(selection):
        for day, steps in source.days.items():
            values = [steps[name].astype("f8").round(3) for name in MEASURES]
            flagged = source.flagged(day).astype(object)
            flagged[np.isnan(steps["lf_hf"] + source.flagged_above)] = None
            yield (
                source.participant,
                source.name,
                source.location or None,
                day,
                steps["start_s"],
                *values,
                source.flagged_above,
                flagged,
            )


@table("participant source location steps agrees measure mean_absolute_error concordance")
def variability_agreement(selection: Selection) -> Blocks:
    """Predicted variability against the reference's, on all steps that its model did not learn from."""
    for source in sources(selection):
        if found := source.agreement:
            for name in MEASURES:
                labels = source.participant, source.name, source.location, found.steps, found.holds
                yield *labels, name, found.errors[name], found.concordances[name]


@table("participant date local_time windows median_bpm state")
def band(selection: Selection) -> Blocks:
    """Each five minutes of each day: below, within or above the band from `low` to `high`, or unknown.

    It takes the combined series where a day has one, and all its devices otherwise.
    """
    cells: dict[int, list[bytes]] = defaultdict(list)
    for row in selection.rows("rates"):  # the combined one comes last
        cells[row.day] = [*cells[row.day], row.packed] if row.device else [row.packed]
    order = np.roll(np.arange(_SLOTS), -selection.study.day_start_hour * 3600 // RATE_SLOT_S)
    found = {day: _medians(packed)[:, order] for day, packed in cells.items()}
    if not len(read := np.flatnonzero(sum(counts for counts, _ in found.values()))):
        return
    shown, (low, high) = slice(read[0], read[-1] + 1), selection.band_bpm
    times, blank = clock_times(RATE_SLOT_S)[order][shown], _medians([])
    for pk, code, day in selection.days.values_list("pk", "participant__code", "date"):
        counts, bpm = found.get(pk, blank)[:, shown]
        state = np.select([bpm < low, bpm > high, bpm >= low], ["below", "above", "within"], "unknown")
        yield code, day, times, counts.astype(int), bpm, state


@table("participant date local_start minutes state extreme_bpm")
def outside_band(selection: Selection) -> Blocks:
    """Each stretch outside the band, from its start. A step with no reading ends it."""
    for code, day, times, _, bpm, states in band.blocks(selection):
        for state, group in groupby(range(len(states)), states.tolist().__getitem__):
            if state in ("below", "above"):
                own = bpm[rows := list(group)]
                extreme = own.min() if state == "below" else own.max()
                after_midnight = int(times[rows[0]][:2]) < selection.study.day_start_hour
                start = f"{day + timedelta(after_midnight)} {times[rows[0]]}"
                yield code, day, start, len(rows) * RATE_SLOT_S // 60, state, extreme


def _medians(packed: list[bytes]) -> Array:
    """For each slot of the day, its windows and their median."""
    found, grid = np.repeat([[0], [np.nan]], _SLOTS, axis=1), grid_of(packed)
    counts = found[0, : len(grid)] = grid.sum(axis=1)
    found[1, : len(grid)] = np.where(counts >= LEAST_WINDOWS, quartiles_bpm(grid)[1], np.nan)
    return found
