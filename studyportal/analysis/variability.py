"""Participants' variability over all their days, from the reference and from predicted intervals."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date

import numpy as np
from django.db.models import Exists, OuterRef

from processing.streams import Array
from processing.variability import STEP_S, Agreement, agreement, outside, raised_above, unpack
from studyportal.analysis.models import Join, Prediction
from studyportal.analysis.selection import Selection
from studyportal.studies.models import Exclusion

REFERENCE = "reference"


@dataclass(frozen=True)
class Source:
    participant: str
    name: str  # REFERENCE, or a method and a device
    location: str
    days: dict[date, Array]  # the steps of the selected days
    flagged_above: float  # NaN: it raises no flags
    agreement: Agreement | None  # of predicted intervals. A model gives none for what it learned from.

    def flagged(self, day: date) -> Array:
        """For each of the day's steps."""
        return self.days[day]["lf_hf"] > self.flagged_above


def sources(selection: Selection) -> list[Source]:
    """Baselines and agreements rest on all of a participant's days, whichever are selected.

    The reference belongs to no device, so it passes any filter by device or location.
    """
    people, selected = selection.days.values("participant"), set(selection.days.values_list("pk", flat=True))
    found: dict[tuple[str, str, str], dict[tuple[date, bool], Array]] = defaultdict(dict)
    excluded = defaultdict(list)
    for_all = Exclusion.objects.filter(participant__in=people, device=None)
    for code, start, end in for_all.values_list("participant__code", "start", "end"):
        excluded[code].append((start.timestamp(), end.timestamp()))
    joins = Join.objects.filter(day__participant__in=people).order_by("day__date")
    for code, pk, day, packed in joins.values_list(
        "day__participant__code", "day", "day__date", "variability"
    ):
        found[code, REFERENCE, ""][day, pk in selected] = outside(unpack([bytes(packed)]), excluded[code])
    names = ("day__participant__code", "method", "device__label", "device__location", "day__date")
    predictions = Prediction.objects.filter(run__day__participant__in=people, run__results__isnull=False)
    predictions = predictions.annotate(chosen=Exists(selection.of_any_method.filter(run=OuterRef("run"))))
    for code, method, label, location, day, chosen, packed in predictions.order_by(
        "run__day__date"
    ).values_list(*(f"run__{name}" for name in names), "chosen", "variability"):
        found[code, f"{method}, {label}", location][day, chosen] = unpack([packed])
    listed, (first_s, end_s) = [], selection.span_s
    for (code, name, location), days in found.items():
        steps, reference = (np.concatenate([*own.values()]) for own in (days, found[code, REFERENCE, ""]))
        agrees = None if name == REFERENCE else agreement(steps, reference)
        limit = raised_above(steps) if agrees is None or agrees.holds else np.nan
        chosen_days = {day: own for (day, chosen), own in days.items() if chosen}
        within = {
            day: own[(own["start_s"] >= first_s) & (own["start_s"] < end_s)]
            for day, own in chosen_days.items()
        }
        if shown := {day: own for day, own in within.items() if len(own)}:
            listed.append(Source(code, name, location, shown, limit, agrees))
    return sorted(listed, key=lambda source: (source.participant, source.location, source.name))


def flags(selection: Selection) -> list[tuple[str, date, str, int]]:
    """The participant, day and source of each day with flags, and its flagged minutes."""
    return [
        (source.participant, day, source.name, count * STEP_S // 60)
        for source in sources(selection)
        for day in source.days
        if (count := int(source.flagged(day).sum()))
    ]
