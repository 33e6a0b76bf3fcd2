"""A selection's windows, read a device-day at a time while the study goes on changing."""

from collections.abc import Iterator
from typing import NamedTuple

import pyarrow as pa
from django.db.models import QuerySet

from processing.export import export_table
from processing.export.columns import INCOMPLETE
from processing.windows import Windows
from studyportal.analysis.models import Join, Result, stored_windows
from studyportal.analysis.planning import digest_of
from studyportal.analysis.selection import Selection
from studyportal.studies.models import Study

_SLOT = ("day", "device", "method", "start_s", "end_s")  # what a result shares with its replacement


class _Stored(NamedTuple):
    participant: str
    label: str | None
    location: str
    file: str
    day: int
    device: int | None
    method: str
    start_s: int
    end_s: int


def window_tables(selection: Selection, rejected: bool, every_method: bool = False) -> Iterator[pa.Table]:
    """Of the results that stand now, or their replacements. INCOMPLETE follows if one had none."""
    results = selection.of_any_method if every_method else selection.results

    def tables(standing: list[_Stored]) -> Iterator[pa.Table]:
        lost = False
        for listed in standing:
            if not (found := _read(listed, results)):
                lost = True
                continue
            result, windows = found
            windows = windows.between(*selection.within_s(result.start_s, result.end_s))
            labels = result.participant, result.label or result.location, result.location, result.method
            yield export_table(windows if rejected else windows[windows.hr_accepted], *labels)
        if lost:
            yield INCOMPLETE

    return tables(_listed(results))


def fingerprint(study: Study) -> str:
    """It changes with any of the study's results or references, or the results' labels."""
    references = Join.objects.filter(day__participant__study=study, reference_version__isnull=False)
    return digest_of(
        [
            _listed(Result.objects.filter(day__participant__study=study)),
            list(references.values_list("reference_version", "reference_digest")),
        ]
    )


def _listed(results: QuerySet[Result]) -> list[_Stored]:
    """Fetched at once: a cursor left open would keep what is erased in SQLite's log."""
    names = ("day__participant__code", "device__label", "location", "file", *_SLOT)
    return list(
        map(_Stored._make, results.order_by("method", *Result._meta.ordering or ()).values_list(*names))
    )


def _read(result: _Stored, results: QuerySet[Result]) -> tuple[_Stored, Windows] | None:
    try:
        return result, stored_windows(result.file)
    except FileNotFoundError:
        current = _listed(results.filter(**{name: getattr(result, name) for name in _SLOT}))
        if current and current[0].file == result.file:
            raise  # the disk has lost it, and the download must fail
        return _read(current[0], results) if current else None
