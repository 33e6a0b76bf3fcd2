"""Some of a study's results: what every page, table and export is made from."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import NamedTuple, TypeVar

from django.db.models import Count, Q, QuerySet

from processing.evaluation.cells import grid_of
from processing.evaluation.tally import Tally
from processing.streams import Array
from studyportal.analysis.models import Result, condensed
from studyportal.analysis.summaries import LOCATIONS, Summary
from studyportal.studies.models import Day, Participant, Study

BAND_BPM = (50, 100)
K = TypeVar("K")


class Row(NamedTuple):
    """A result, with one of its condensed columns. Far cheaper to fetch than the model."""

    participant: str
    day: int
    date: date
    location: str
    device: str | None
    packed: bytes


@dataclass(frozen=True)
class Selection:
    study: Study
    method: str
    participants: QuerySet[Participant]
    days: QuerySet[Day]
    of_any_method: QuerySet[Result]
    span_s: tuple[float, float] = (-math.inf, math.inf)
    band_bpm: tuple[float, float] = BAND_BPM
    _rows: dict[str, list[Row]] = field(default_factory=dict, init=False)

    @property
    def results(self) -> QuerySet[Result]:
        return self.of_any_method.filter(method=self.method)

    @cached_property
    def each_method(self) -> list["Selection"]:
        return [self if name == self.method else replace(self, method=name) for name in self.study.methods]

    def of_days(self, days: Iterable[Day]) -> "Selection":
        kept = self.days.filter(pk__in=[day.pk for day in days])
        return replace(self, days=kept, of_any_method=self.of_any_method.filter(day__in=kept))

    def rows(self, column: str) -> list[Row]:
        """By participant, day and location. From the database alone, but for a day that the span cuts."""
        if column not in self._rows:
            names = ("day__participant__code", "day", "day__date", "location", "device__label")
            found = self.results.order_by().values_list("pk", "start_s", "end_s", *names, column)
            rows = []
            for pk, start_s, end_s, *labels, packed in found:
                if start_s < self.span_s[0] or end_s > self.span_s[1]:
                    packed = self._cut(pk).get(column, packed)
                rows.append(Row._make([*labels, packed]))
            order = {location: index for index, location in enumerate(LOCATIONS)}
            rows.sort(key=lambda row: (row.participant, row.date, order[row.location], row.device))
            self._rows[column] = rows
        return self._rows[column]

    def tallies(self) -> Iterator[tuple[Row, Tally]]:
        return ((row, Tally.unpack(row.packed)) for row in self.rows("tally"))

    def grids(self, column: str, key: Callable[[Row], K]) -> Iterator[tuple[K, Array]]:
        """A column's cells, added up over the rows that share a key."""
        cells = defaultdict(list)
        for row in self.rows(column):
            cells[key(row)].append(row.packed)
        return ((labels, grid_of(packed)) for labels, packed in cells.items())

    @cached_property
    def summaries(self) -> list[Summary]:
        """For each location that has any data."""
        tallies: dict[str, dict[str, list[bytes]]] = {location: defaultdict(list) for location in LOCATIONS}
        for row in self.rows("tally"):
            if row.packed:
                tallies[row.location][row.participant].append(row.packed)
        return [
            Summary(
                location,
                self.study.threshold(self.method, location),
                self.study.error_target_bpm,
                by_participant={code: Tally.unpack(*own) for code, own in found.items()},
            )
            for location, found in tallies.items()
            if found
        ]

    @property
    def has_reference(self) -> bool:
        return any(summary.total.has_reference for summary in self.summaries)

    @property
    def is_circular(self) -> bool:
        return self.results.filter(circular=True).exists()

    def within_s(self, start_s: float, end_s: float) -> tuple[float, float]:
        return max(start_s, self.span_s[0]), min(end_s, self.span_s[1])

    def models_used(self) -> dict[str, int]:
        """Of a method that learns: the device-days under a `personal` model, and under a `general` one."""
        kind = "run__prediction__model__personal"
        return self.results.aggregate(
            personal=Count("pk", filter=Q(**{kind: True})), general=Count("pk", filter=Q(**{kind: False}))
        )

    def _cut(self, pk: int) -> dict[str, bytes]:
        if not (result := Result.objects.select_related("day__participant__study").filter(pk=pk).first()):
            return {}  # it has just been replaced
        span_s = self.within_s(result.start_s, result.end_s)
        return condensed(result.windows(), *span_s, result.day.participant.calendar.zone)
