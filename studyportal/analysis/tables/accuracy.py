"""How well the estimates agree with the reference."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from processing.evaluation.agreement import Sums
from processing.evaluation.calibration import MIN_WINDOWS
from processing.evaluation.cells import STEP_BPM, coarsened, grid_of
from processing.evaluation.curves import availability_curve, error_curve
from processing.evaluation.tally import CONFIDENCES, LEVELS
from processing.streams import Array
from studyportal.analysis.selection import Selection
from studyportal.analysis.summaries import LOCATIONS, Summary
from studyportal.analysis.tables.availability import filled
from studyportal.analysis.tables.table import Blocks, table

_MOST_CELLS = 1200


@table("measure location statistic value low high")
def agreement(selection: Selection) -> Blocks:
    """The statistics of accepted windows that have a reference, with their 95% confidence intervals."""
    for measure in ("heart", "breathing"):
        for summary in selection.summaries:
            total = summary.total
            available = total.availability_pct if measure == "heart" else total.breathing_availability_pct
            counts = np.array([Sums(*getattr(own, measure)).count for own in summary.by_participant.values()])
            plain = {
                "participants": (counts > 0).sum(),
                "windows": counts.sum(),
                "availability_pct": available,
            }
            for name, value in plain.items():
                yield measure, summary.location, name, None if value is None else float(value), None, None
            for name, estimate in getattr(summary, measure).items():
                yield measure, summary.location, name, *estimate


@table(
    "location method sensors circular participants_compared availability_pct "
    "mae_bpm guess_mae_bpm rmse_bpm pearson breathing_mae_per_min"
)
def methods(selection: Selection) -> Blocks:
    """Every method, side by side. A circular one used the optical pulse that its reference comes from."""
    facts = defaultdict(list)
    used = selection.of_any_method.order_by().values_list("location", "method", "sensors", "circular")
    for location, method, names, circular in used.distinct():
        facts[location, method].append((names, circular))
    found = [(summary, each.method) for each in selection.each_method for summary in each.summaries]
    for summary, method in sorted(found, key=lambda pair: LOCATIONS.index(pair[0].location)):
        own = facts[summary.location, method]
        sensors = " or ".join(sorted({name for names, _ in own for name in names.split()})) or None
        heart = (summary.heart[name].value for name in ("mae", "guess_mae", "rmse", "pearson"))
        labels = summary.location, method, sensors, any(circular for _, circular in own)
        people = sum(tally.compared > 0 for tally in summary.by_participant.values())
        yield *labels, people, summary.total.availability_pct, *heart, summary.breathing["mae"].value


@table("location participant max_motion_level mae_bpm standard_error_bpm threshold target_bpm")
def error_by_level(selection: Selection) -> Blocks:
    """The error if windows up to each motion level were accepted. With no participant: their mean."""
    for summary in selection.summaries:
        curve = error_curve({code: own.by_level for code, own in summary.by_participant.items()})
        shown, lines = filled(summary.total.by_level[1]), (summary.threshold, summary.target_bpm)
        mean = curve.mean_bpm[shown], curve.standard_error_bpm[shown]
        yield summary.location, None, LEVELS[shown], *mean, *lines
        for code, errors in curve.participants.items():
            yield summary.location, code, LEVELS[shown], errors[shown], None, *lines


@table("location method accepted_by step availability_pct mae_bpm guess_mae_bpm target_bpm")
def error_by_availability(selection: Selection) -> Blocks:
    """For every method: what it accepts now, and what each least confidence or highest motion level would."""
    for each in selection.each_method:
        for summary in (summary for summary in each.summaries if summary.total.referenced):
            labels, total = (summary.location, each.method), summary.total
            now = total.availability_pct, summary.mae_bpm, summary.guess_mae_bpm
            yield *labels, "settings", None, *now, summary.target_bpm
            sure = total.by_confidence.any()
            sweep, steps = ("by_confidence", CONFIDENCES) if sure else ("by_level", LEVELS)
            curve = error_curve({code: getattr(own, sweep) for code, own in summary.by_participant.items()})
            available = availability_curve(getattr(total, sweep), total.pieces)
            shown = (curve.windows >= MIN_WINDOWS) & (np.diff(curve.windows, prepend=0) > 0)
            points = steps[shown], available[shown], curve.mean_bpm[shown]
            yield *labels, "confidence" if sure else "motion_level", *points, None, summary.target_bpm


@table("location ref_hr_bpm hr_bpm windows cell_bpm")
def scatter(selection: Selection) -> Blocks:
    """Accepted windows with a reference, counted in square cells."""
    for summary, reference, estimate, counts in _pairs(selection):
        yield summary.location, *coarsened(reference, estimate, counts, _MOST_CELLS)


@table("location mean_bpm difference_bpm windows cell_bpm bias_bpm lower_limit_bpm upper_limit_bpm")
def bland_altman(selection: Selection) -> Blocks:
    """The same windows, by the mean of estimate and reference, and the estimate less the reference."""
    for summary, reference, estimate, counts in _pairs(selection):
        lines = (summary.heart[name].value for name in ("bias", "lower_limit", "upper_limit"))
        mean = STEP_BPM * ((reference + estimate) // (2 * STEP_BPM))
        yield summary.location, *coarsened(mean, estimate - reference, counts, _MOST_CELLS), *lines


def _pairs(selection: Selection) -> Iterator[tuple[Summary, Array, Array, Array]]:
    grids = dict(selection.grids("pairs", lambda row: row.location))
    for summary in selection.summaries:
        grid = grids.get(summary.location, grid_of([]))
        reference, estimate = np.nonzero(grid)
        yield summary, STEP_BPM * reference, STEP_BPM * estimate, grid[reference, estimate]
