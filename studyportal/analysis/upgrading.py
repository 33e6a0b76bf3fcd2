"""Results of an older version of their method or reference. They stand until an owner asks for new ones."""

from dataclasses import dataclass

from django.db.models import Count, Exists, Min, OuterRef, Q, QuerySet

from processing import reference
from processing.methods import METHODS
from studyportal.accounts.models import User
from studyportal.analysis.filing import outdate
from studyportal.analysis.models import Join, Run
from studyportal.analysis.planning import queue_installed_version
from studyportal.analysis.tasks import wake
from studyportal.jobs import REQUEUED
from studyportal.studies.models import Day, Event, Study, locked

REFERENCE = "reference"  # it is listed, and asked for, in the place of a method's name


@dataclass(frozen=True)
class Upgrade:
    method: str
    version: int  # the oldest among its results
    newest: int
    device_days: int  # a day's reference counts as one

    @property
    def is_reference(self) -> bool:
        return self.method == REFERENCE


def upgrades(study: Study) -> list[Upgrade]:
    counted = _outdated(study).order_by("method").values_list("method").annotate(Min("version"), Count("pk"))
    found = [Upgrade(name, oldest, METHODS[name].version, count) for name, oldest, count in counted]
    days = _outdated_references(study).aggregate(oldest=Min("reference_version"), count=Count("pk"))
    if days["count"]:
        found.append(Upgrade(REFERENCE, days["oldest"], reference.VERSION, days["count"]))
    return found


def reprocess(study: Study, method: str, actor: User | None) -> int:
    """How many device-days are queued. Their old runs stay, and their results until they are replaced."""
    with locked(study.pk) as current:
        count = _queue_references(current) if method == REFERENCE else _queue_runs(current, method)
        if count:
            Event.record(current, actor, "reprocessed", current, method)
            wake()
    return count


def _queue_runs(study: Study, method: str) -> int:
    runs = list(_outdated(study).filter(method=method).select_related("day__participant__study", "device"))
    for run in runs:
        queue_installed_version(run)
    outdate(Day.objects.filter(pk__in={run.day_id for run in runs}))
    return len(runs)


def _queue_references(study: Study) -> int:
    """Only the joins are repeated. Each new reference then outdates the models that learned from the old."""
    return _outdated_references(study).update(**REQUEUED, reference_upgrade_asked=True)


def _outdated_references(study: Study) -> QuerySet[Join]:
    return Join.objects.filter(
        day__participant__study=study, reference_version__lt=reference.VERSION, reference_upgrade_asked=False
    )


def _outdated(study: Study) -> QuerySet[Run]:
    older = Q(pk=None)
    for name in study.methods:
        older |= Q(method=name, version__lt=METHODS[name].version)
    same = {name: OuterRef(name) for name in ("day", "device", "method", "digest")}
    newer = Run.objects.filter(**same, version__gt=OuterRef("version"))
    return Run.objects.filter(older, ~Exists(newer), day__participant__study=study, results__isnull=False)
