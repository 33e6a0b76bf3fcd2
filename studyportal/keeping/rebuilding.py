"""Queueing the work that gives lost files back. All but the originals can be derived."""

from collections import defaultdict
from typing import Any

from django.db.models import Model, QuerySet

from studyportal.analysis.filing import days_around, outdate, retry_unanalysed
from studyportal.analysis.models import Join, LearnedModel, Prediction, Result, Run, Training
from studyportal.analysis.retraining import drop, forget
from studyportal.analysis.tasks import STAGES, wake
from studyportal.jobs import REQUEUED, SETTLED, State
from studyportal.keeping.tables import StoredFile, rows_of
from studyportal.storage import delete_on_commit
from studyportal.studies.models import Day, Event, Study, locked
from studyportal.uploads.models import Segment, Upload


def rebuild(study: Study, lost: list[StoredFile]) -> bool:
    """Whether any of them can be. A day stays as it is if some of its samples are gone for good."""
    with locked(study.pk):
        numbers = defaultdict(list)
        for file in lost:
            if file.row().exists():
                numbers[file.model].append(file.pk)

        def hit(model: type[Model]) -> QuerySet[Any]:
            return model._default_manager.filter(pk__in=numbers[model])

        unread = study.uploads.filter(pk__in=hit(Segment).values("upload"))
        frozen = {
            day.pk
            for upload in unread.filter(pk__in=hit(Upload))
            for day in days_around(upload.participant, upload.days.values_list("date", flat=True))
        }
        joins, runs, results = (hit(model).exclude(day__in=frozen) for model in (Join, Run, Result))
        days = {day for rows in (joins, runs, results) for day in rows.values_list("day", flat=True)}
        reread = unread.exclude(pk__in=hit(Upload)).update(**REQUEUED)
        if not (days or reread or numbers[Prediction] or numbers[LearnedModel]):
            return False
        joins.update(reference_digest="")
        results.update(digest="")
        forget(hit(LearnedModel))
        drop(hit(Prediction) | Prediction.objects.filter(run__in=runs))
        for rows in (Result.objects.filter(run__in=runs), runs):
            delete_on_commit(*rows.values_list("file", flat=True))
            rows.delete()
        outdate(Day.objects.filter(pk__in=days))
        _retry_what_it_stopped(study, frozen)
        Event.record(study, None, "rebuilt", study)
        wake()
    return True


def _retry_what_it_stopped(study: Study, frozen: set[int]) -> None:
    for model in (Run, Join):
        failed = rows_of(model, study).filter(state=State.FAILED).exclude(day__in=frozen)
        outdate(Day.objects.filter(pk__in=list(failed.values_list("day", flat=True))))
        failed.update(**REQUEUED)
    retry_unanalysed(study.uploads.all())
    Training.objects.filter(study=study).update(**REQUEUED)


def is_settled(study: Study) -> bool:
    """Twice, since a job can queue another between two of the questions."""
    return not any(rows_of(job, study).exclude(state__in=SETTLED).exists() for job in [*STAGES] * 2)
