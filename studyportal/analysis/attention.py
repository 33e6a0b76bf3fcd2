"""What a coordinator should look into. A day with a note counts as explained, unless its work failed."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from enum import StrEnum
from statistics import median

from django.utils import timezone

from processing.evaluation.tally import hours_of
from processing.windows import Reason
from studyportal.analysis.listing import DayRow
from studyportal.analysis.models import Run
from studyportal.analysis.offers import LEAST_S
from studyportal.analysis.selection import Selection
from studyportal.jobs import State

REFERENCE = "reference"
SHORT = 0.6  # of the usual hours
UNWORN = 0.2  # of a device's day
LEAST_HOURS = 0.25  # that must be lost, for a day to be short or a device not worn


class Trouble(StrEnum):
    FAILED = "Processing failed"
    CLOCK = "Likely clock offset"
    APART = "Reference at another time"
    MISSING = "Missing device or reference"
    SHORT = "Short day"
    NOT_WORN = "Device not worn"


@dataclass(frozen=True)
class Concern:
    trouble: Trouble
    day: DayRow
    location: str = ""  # or REFERENCE
    amount: float = 0  # hours, or the seconds of an offset
    usual: float = 0


def concerns(selection: Selection, days: Sequence[DayRow]) -> list[Concern]:
    """The latest first. What is usual is judged among these days."""
    failed = set(Run.objects.filter(day__in=selection.days, state=State.FAILED).values_list("day", flat=True))
    recorded = {day.pk: _recorded_hours(day) for day in days}
    usual: dict[str, list[float]] = defaultdict(list)
    seen: dict[str, Counter[str]] = defaultdict(Counter)
    for day in days:
        seen[day.participant].update([*recorded[day.pk], *[REFERENCE] * day.has_reference, ""])
        for location, hours in recorded[day.pk].items():
            usual[location].append(hours)
    usual_hours = {location: median(hours) for location, hours in usual.items()}
    everyone, today = sum(seen.values(), Counter()), timezone.now().date()
    found = []
    for day in (day for day in days if not day.updating):
        if day.error or day.pk in failed:
            found.append(Concern(Trouble.FAILED, day))
        elif not day.noted:
            expected = _on_most_days(everyone) | _on_most_days(seen[day.participant])
            found += _of_day(day, recorded[day.pk], expected, usual_hours, today)
    return sorted(found, key=lambda concern: concern.day.date, reverse=True)


def _recorded_hours(day: DayRow) -> dict[str, float]:
    """With the exclusions, which someone has seen to."""
    hours: dict[str, float] = defaultdict(float)
    for location, _, tally in day.devices:
        hours[location] += hours_of(sum(tally.outcomes.values()))
    return hours


def _on_most_days(days: Counter[str]) -> set[str]:
    """The empty name counts all days."""
    return {name for name, count in days.items() if name and 2 * count > days[""]}


def _of_day(
    day: DayRow, recorded: dict[str, float], expected: set[str], usual: dict[str, float], today: date
) -> Iterator[Concern]:
    if (seconds := max((offset[2] for offset in day.offsets), default=0)) >= LEAST_S:
        yield Concern(Trouble.CLOCK, day, amount=seconds)
    if day.has_reference and day.devices and not any(tally.has_reference for *_, tally in day.devices):
        yield Concern(Trouble.APART, day)
    if recorded or day.date < today:  # a planned day may still be to come
        for name in sorted(expected - {*recorded, *[REFERENCE] * day.has_reference}):
            yield Concern(Trouble.MISSING, day, name)
    for location, hours in recorded.items():
        if hours < min(SHORT * usual[location], usual[location] - LEAST_HOURS):
            yield Concern(Trouble.SHORT, day, location, hours, usual[location])
    for location, _, tally in day.devices:
        lost = hours_of(tally.outcomes[Reason.NOT_WORN] + tally.outcomes[Reason.FROZEN])
        if lost >= max(LEAST_HOURS, UNWORN * tally.hours):
            yield Concern(Trouble.NOT_WORN, day, location, lost, tally.hours)
