"""What a selection's results were really made with, whatever the study's settings are now."""

from collections.abc import Iterable
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

from django.db.models import Count, Max, Min, Sum

from processing.evaluation.tally import hours_of
from processing.fusion import COMBINED
from processing.methods import METHODS
from processing.reference import IntervalCounts
from processing.windows import Reason
from studyportal.analysis.models import Join
from studyportal.analysis.selection import Selection
from studyportal.uploads.models import RATE_KINDS, Segment


@dataclass(frozen=True)
class Setting:
    version: int
    parameters: dict[str, Any]
    threshold: float | None
    locations: list[str]
    sensors: list[str]  # a device may have lacked the one that the parameters ask for


@dataclass(frozen=True)
class ReferenceUse:
    version: int
    days: int
    intervals: IntervalCounts | None  # of the whole of those days. Version 1 did not count them.


@dataclass(frozen=True)
class Provenance:
    software: str
    description: str
    settings: list[Setting]
    combined: bool
    reference_kinds: list[str]
    references: list[ReferenceUse]
    span: dict[str, Any]  # participants, days, first and last
    hours: float  # of all devices, less exclusions
    excluded_hours: float


def provenance(selection: Selection) -> Provenance:
    settings: dict[str, Setting] = {}
    results = selection.results.filter(run__isnull=False).order_by()
    used = results.values_list(
        "location", "run__version", "run__parameters", "threshold", "sensors"
    ).distinct()
    for location, number, parameters, threshold, sensors in sorted(used, key=lambda row: row[:2]):
        parameters = dict(sorted(parameters.items()))  # PostgreSQL keeps an order of its own
        alike = repr((number, parameters, threshold))
        setting = settings.setdefault(alike, Setting(number, parameters, threshold, [], []))
        setting.locations[:] = sorted({*setting.locations, location})
        setting.sensors[:] = sorted({*setting.sensors, *sensors.split()})
    segments = Segment.objects.filter(upload__days__in=selection.results.values("day"), kind__in=RATE_KINDS)
    worn = [summary.total for summary in selection.summaries if summary.location != COMBINED]
    return Provenance(
        software=version("studyportal"),
        description=METHODS[selection.method].description,
        settings=list(settings.values()),
        combined=len(worn) < len(selection.summaries),
        reference_kinds=list(segments.order_by("kind").values_list("kind", flat=True).distinct()),
        references=reference_uses(selection.results.values("day")),
        span=selection.results.aggregate(
            participants=Count("day__participant", distinct=True),
            days=Count("day", distinct=True),
            first=Min("day__date"),
            last=Max("day__date"),
        ),
        hours=sum(total.hours for total in worn),
        excluded_hours=hours_of(sum(total.outcomes[Reason.EXCLUDED] for total in worn)),
    )


def reference_uses(days: Iterable[Any]) -> list[ReferenceUse]:
    """Each version of the reference that these days have, oldest first."""
    joins = Join.objects.filter(day__in=days, reference_version__isnull=False).order_by("reference_version")
    sums = joins.values_list("reference_version").annotate(
        Count("pk"), Sum("intervals"), Sum("dropped_intervals")
    )
    return [
        ReferenceUse(number, count, None if total is None else IntervalCounts(total, dropped))
        for number, count, total, dropped in sums
    ]
