"""Resting heart rate: the accepted windows, in all of which the participant was still."""

import numpy as np

from processing.evaluation.cells import RATE_SLOT_S, quartiles_bpm
from studyportal.analysis.selection import Selection
from studyportal.analysis.tables.table import Blocks, table


@table("participant location date windows lower_quartile_bpm median_bpm upper_quartile_bpm")
def resting_by_day(selection: Selection) -> Blocks:
    """The heart rate of each day's accepted windows, to 0.5 bpm."""
    for labels, slots in selection.grids("rates", lambda row: (row.participant, row.location, row.date)):
        if (counts := slots.sum(axis=0)).any():
            yield *labels, int(counts.sum()), *quartiles_bpm(counts)


@table("participant location local_hour windows lower_quartile_bpm median_bpm upper_quartile_bpm")
def resting_by_hour(selection: Selection) -> Blocks:
    """The heart rate of the accepted windows in each hour of the day, over all days, to 0.5 bpm."""
    for labels, slots in selection.grids("rates", lambda row: (row.participant, row.location)):
        grid = np.add.reduceat(slots, range(0, len(slots), 3600 // RATE_SLOT_S))
        for hour in np.flatnonzero(grid.any(axis=1)).tolist():
            yield *labels, hour, int(grid[hour].sum()), *quartiles_bpm(grid[hour])
