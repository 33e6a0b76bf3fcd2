"""How much of the time has a heart rate, and what became of the rest."""

import numpy as np

from processing.evaluation.cells import SLOT_S, clock_times
from processing.evaluation.curves import availability_curve
from processing.evaluation.tally import LEVELS, hours_of
from processing.fusion import COMBINED
from processing.streams import Array
from studyportal.analysis.selection import Selection
from studyportal.analysis.tables.table import Blocks, table

MOST_RASTER_DAYS = 120


@table("participant date location device hours availability_pct assessments mae_bpm guess_mae_bpm")
def days(selection: Selection) -> Blocks:
    """Each device's day."""
    for row, own in selection.tallies():
        labels = row.participant, row.date, row.location, row.device
        yield *labels, own.hours, own.availability_pct, own.assessments, own.mae_bpm, own.guess_mae_bpm


@table("location participant device_days hours availability_pct assessments_per_day")
def availability_by_participant(selection: Selection) -> Blocks:
    """Over all of a participant's days."""
    for summary in selection.summaries:
        for code, own in summary.by_participant.items():
            yield (
                summary.location,
                code,
                own.device_days,
                own.hours,
                own.availability_pct,
                own.assessments_per_day,
            )


@table("location outcome hours share_pct")
def hours(selection: Selection) -> Blocks:
    """What became of the recorded time, exclusions included. A location's shares add up to 100."""
    for summary in selection.summaries:
        recorded = sum(summary.total.outcomes.values())
        for outcome, pieces in summary.total.outcomes.items():
            if pieces:
                yield summary.location, outcome, hours_of(pieces), 100 * pieces / recorded


@table("location above_level up_to_level windows share_pct threshold")
def motion_levels(selection: Selection) -> Blocks:
    """Windows that are not excluded, by motion level in m/s². The outermost bins take all beyond them."""
    edges = LEVELS[::2]
    for summary in selection.summaries:
        running = summary.total.level_windows.cumsum().astype(int)
        counts = np.diff(running[2::2], prepend=0)
        if running[-1] and summary.location != COMBINED:
            shown = filled(counts)
            bins = edges[:-1][shown], edges[1:][shown]
            yield summary.location, *bins, counts[shown], 100 * counts[shown] / running[-1], summary.threshold


@table("location participant max_motion_level availability_pct threshold")
def availability_by_level(selection: Selection) -> Blocks:
    """Availability if windows up to each motion level were accepted. With no participant: of them all."""
    for summary in selection.summaries:
        shown = filled(summary.total.level_windows)
        for code, own in [(None, summary.total), *summary.by_participant.items()]:
            curve = availability_curve(own.by_level, own.pieces)
            yield summary.location, code, LEVELS[shown], curve[shown], summary.threshold


@table("location participant date local_time pieces assessments")
def still_moments(selection: Selection) -> Blocks:
    """Recorded 5 s pieces and assessments, in each ten minutes of a day.

    Of more than 120 days, each participant's are added up, and there is no date.
    """
    dated = len({row.day for row in selection.rows("slots")}) <= MOST_RASTER_DAYS
    grids = selection.grids("slots", lambda row: (row.location, row.participant, row.date if dated else None))
    times = clock_times(SLOT_S)
    for labels, grid in grids:
        slots = np.flatnonzero(recorded := grid.sum(axis=1))
        yield *labels, times[slots], recorded[slots], grid[slots, 1]


def filled(counts: Array) -> slice:
    """From the first count to the last."""
    found = np.flatnonzero(counts)
    return slice(found[0], found[-1] + 1) if len(found) else slice(0)
