"""Taking a file in. Once `receive` returns, the file is on disk and its job is in the database."""

from typing import Any, TypeVar

from django.core.exceptions import ValidationError
from django.core.files import File
from django.db import models

from processing.errors import InputError
from processing.limits import Limit, LimitError
from processing.manifest import Filing
from processing.readers.hints import QUESTIONS
from studyportal.accounts.models import User
from studyportal.jobs import REQUEUED, State
from studyportal.storage import delete_on_commit, new_files
from studyportal.studies.models import Device, Event, Participant, Study, locked
from studyportal.uploads.models import Upload
from studyportal.uploads.originals import is_whole, sha256_of

M = TypeVar("M", bound=models.Model)


class FiledOtherwiseError(InputError):
    def __init__(self, name: str, upload: Upload, differences: dict[str, tuple[str, str]]) -> None:
        self.upload, self.differences = upload, differences
        listed = "; ".join(
            f"its {what.replace('timezone', 'time zone')} is {old}, not {new}"
            for what, (old, new) in differences.items()
        )
        super().__init__(
            f"{name} is already in the study as upload {upload.pk} ({upload.name}), filed otherwise: "
            f"{listed}. Check the file, or edit that upload."
        )


def receive(
    study: Study, file: "File[Any]", name: str, filing: Filing, actor: User | None
) -> tuple[Upload, bool]:
    """The upload, and whether it is new. A participant or device that is new is created."""
    try:
        Limit.FILE_GIB.check(file.size / 2**30)
    except LimitError as error:
        raise InputError(f"{name} {error}") from None
    upload = Upload(study=study, name=name[-255:], sha256=sha256_of(file), size_bytes=file.size)
    if (stored := study.uploads.filter(sha256=upload.sha256).first()) and not is_whole(stored):
        _mend(stored, file, actor)
    if known := _known(upload, filing):
        return known, False
    with new_files(upload.folder) as files:
        upload.original = files.add("original", file)
        with locked(study.pk):
            if known := _known(upload, filing):  # another request was faster
                files.discard()
                return known, False
            file_as(upload, filing)
            _validated(upload).save()
            Event.record(study, actor, "uploaded", upload)
    return upload, True


def _mend(upload: Upload, file: "File[Any]", actor: User | None) -> None:
    with new_files(upload.folder) as files:
        original = files.add("original", file)
        with locked(upload.study_id) as study:
            row = study.uploads.filter(pk=upload.pk)
            if not row.filter(original=upload.original).update(original=original):
                files.discard()
                return
            row.exclude(state=State.DONE).update(**REQUEUED)
            delete_on_commit(upload.original)
            Event.record(study, actor, "mended", upload)


def file_as(upload: Upload, filing: Filing) -> None:
    """Call it with the study locked."""
    upload.participant = _get_or_create(Participant, study=upload.study, code=filing.participant)
    upload.device = device_for(upload.study, filing.device, filing.location)
    upload.role, upload.clock_offset_s = filing.role, filing.clock_offset_s
    upload.answers = filing.hints.given


def device_for(study: Study, label: str, location: str | None) -> Device | None:
    """Created if it is new. Call it with the study locked."""
    return (
        _get_or_create(Device, study=study, label=label or location, location=location) if location else None
    )


def _known(upload: Upload, filing: Filing) -> Upload | None:
    if known := upload.study.uploads.filter(sha256=upload.sha256).first():
        old, new = _facts(_filing(known)), _facts(filing)
        if differences := {what: (old[what], new[what]) for what in old if old[what] != new[what]}:
            raise FiledOtherwiseError(upload.name, known, differences)
    return known


def _facts(filing: Filing) -> dict[str, str]:
    facts = {
        "participant": filing.participant,
        "role": filing.role,
        "location": filing.location,
        "device": filing.location and filing.device,
        **{name: getattr(filing.hints, name) for name in QUESTIONS},
        "clock offset": f"{filing.clock_offset_s or 0:.15g} s",
    }
    return {what: f"“{value}”" if value else "empty" for what, value in facts.items()}


def _filing(upload: Upload) -> Filing:
    cells = {name: str(getattr(upload, name)) for name in ("participant", "role", "clock_offset_s")}
    device = {"device": upload.device.label, "location": upload.device.location} if upload.device else {}
    return Filing.parse(cells | device | upload.answers)


def _get_or_create(model: type[M], **fields: Any) -> M:
    if not (found := model._default_manager.filter(**fields).first()):
        (found := _validated(model(**fields))).save()
    return found


def _validated(instance: M) -> M:
    try:
        instance.full_clean()
    except ValidationError as error:
        field, messages = next(iter(error.message_dict.items()))
        subject = f"{instance._meta.model_name} {field} “{getattr(instance, field, '')}”"
        raise InputError(f"The {subject} is not valid. {messages[0]}") from None
    return instance
