"""Which days an upload belongs to, and which days a change outdates. Call these with the study locked."""

from collections.abc import Iterable
from datetime import date, timedelta

from django.db.models import Exists, OuterRef, QuerySet

from studyportal.analysis.models import Join, Run
from studyportal.jobs import ACTIVE, REQUEUED, SETTLED, Job, State
from studyportal.storage import delete_on_commit
from studyportal.studies.models import Day, Device, Exclusion, Participant, Study
from studyportal.uploads.models import Upload


def outdate(days: QuerySet[Day]) -> None:
    Join.objects.filter(day__in=days).update(**REQUEUED)


def days_around(participant: Participant, dates: Iterable[date]) -> QuerySet[Day]:
    """With their neighbours, whose windows can reach across the start of a day."""
    return participant.days.filter(date__in={day + timedelta(n) for day in dates for n in (-1, 0, 1)})


def days_under(exclusion: Exclusion) -> QuerySet[Day]:
    margin = timedelta(2)  # for any zone, and any hour at which a day starts
    return exclusion.participant.days.filter(date__range=(exclusion.start - margin, exclusion.end + margin))


def file_into_days(upload: Upload) -> None:
    """By the data's own times. If those were read in a zone that no longer holds, it is read again first."""
    if upload.state != State.FAILED and upload.clock.zone not in ("", upload.zone):
        Upload.objects.filter(pk=upload.pk).update(**REQUEUED)
        return
    calendar = upload.participant.calendar
    spans_s = upload.segments.values_list("first_s", "last_s")
    dates = {calendar.date_at(end_s + upload.clock_offset_s) for span_s in spans_s for end_s in span_s}
    _link(upload, [upload.participant.days.get_or_create(date=day)[0] for day in sorted(dates)])
    Upload.objects.filter(pk=upload.pk, state=State.DONE).update(state=State.WAITING)


def withdraw(upload: Upload) -> None:
    """Takes its samples out of every result. The original stays."""
    delete_on_commit(*upload.segments.values_list("file", flat=True))
    upload.segments.all().delete()
    Upload.objects.filter(pk=upload.pk).update(analysed=False)
    _link(upload, [])


def _link(upload: Upload, days: list[Day]) -> None:
    before = list(upload.days.all())
    upload.days.set(days)
    Join.objects.bulk_create([Join(day=day) for day in days], ignore_conflicts=True)
    for day in {*before, *days}:
        outdate(days_around(day.participant, [day.date]))
        if not (day.planned or day.note or day.uploads.exists()):
            delete_on_commit(day.folder)
            day.delete()


def settle_uploads(study: Study) -> None:
    """An upload is done once all its days are. A new one fails if they could not be worked out with it."""
    unsettled = Join.objects.filter(day__uploads=OuterRef("pk")).exclude(state__in=SETTLED)
    for upload in study.uploads.filter(~Exists(unsettled), state=State.WAITING):
        row = study.uploads.filter(pk=upload.pk)
        if not upload.analysed and (broken := _failed_with(upload)):
            row.update(state=State.FAILED, error=f"{upload.name} was read, but not analysed. {broken.error}")
            withdraw(upload)
        else:
            row.update(state=State.DONE, error="", analysed=True)


def retry_unanalysed(uploads: QuerySet[Upload]) -> None:
    """Those that were read and then failed, perhaps by a setting that has now changed."""
    uploads.filter(state=State.FAILED).exclude(format="").update(**REQUEUED)


def follow_kept_answers(device: Device, before: dict[str, str]) -> None:
    """Reads again the files that took an answer that has changed, or that may be waiting for it."""
    changed = {name for name, _ in device.answers.items() ^ before.items()}
    for upload in device.uploads.all():
        # One that failed may have taken an answer first, and failed by it.
        unsure = upload.state in ACTIVE or (upload.state == State.FAILED and changed & before.keys())
        if unsure or changed & {*upload.kept_answers, upload.asked.get("key")}:
            device.uploads.filter(pk=upload.pk).update(**REQUEUED)


def _failed_with(upload: Upload) -> Job | None:
    own = {key.hex for key in upload.segments.values_list("key", flat=True)}
    runs = Run.objects.filter(day__uploads=upload, state=State.FAILED, is_default=True)
    return Join.objects.filter(day__uploads=upload, state=State.FAILED).first() or next(
        (run for run in runs if own & dict(run.inputs["segments"]).keys()), None
    )
