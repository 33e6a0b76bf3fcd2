"""What lists show of days, and of the work that is still to do."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import NamedTuple

from django.db.models import QuerySet

from processing.evaluation.tally import Tally
from studyportal.analysis.models import Join, Worker
from studyportal.analysis.selection import Selection
from studyportal.analysis.status import holding_outage
from studyportal.jobs import SETTLED, State
from studyportal.studies.models import Day, Study


class DeviceDay(NamedTuple):
    location: str
    device: str | None  # none: combined
    tally: Tally


@dataclass(frozen=True)
class DayRow:
    pk: int
    participant: str
    date: date
    noted: bool
    has_reference: bool
    updating: bool
    error: str
    offsets: list[tuple[int, int, float]]
    results: list[DeviceDay]

    @property
    def devices(self) -> list[DeviceDay]:
        return [result for result in self.results if result.device]


@dataclass(frozen=True)
class Backlog:
    uploads: int
    days: int
    failed_uploads: int

    @cached_property
    def hold_up(self) -> str:
        if outage := holding_outage():
            return outage.delay
        return "" if Worker.alive().exists() else "No worker is running. Tell the portal's admin."

    @property
    def working(self) -> bool:
        return bool(self.uploads or self.days)


def days_of(study: Study) -> QuerySet[Day]:
    return Day.objects.filter(participant__study=study).select_related("participant__study", "join")


def day_rows(selection: Selection) -> list[DayRow]:
    """By participant and date."""
    results = defaultdict(list)
    for row, tally in selection.tallies():
        results[row.day].append(DeviceDay(row.location, row.device, tally))
    joined = (f"join__{name}" for name in ("reference_file", "state", "error", "offsets"))
    return [
        DayRow(
            *(pk, code, day, bool(note), bool(reference), state not in (None, *SETTLED)),
            *(error if state == State.FAILED else "", offsets or [], results[pk]),
        )
        for pk, code, day, note, reference, state, error, offsets in selection.days.values_list(
            "pk", "participant__code", "date", "note", *joined
        )
    ]


def backlog(study: Study) -> Backlog:
    return Backlog(
        uploads=study.uploads.exclude(state__in=SETTLED).count(),
        days=Join.objects.filter(day__participant__study=study).exclude(state__in=SETTLED).count(),
        failed_uploads=study.uploads.filter(state=State.FAILED).count(),
    )
