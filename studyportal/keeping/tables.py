"""The rows that make up a portal, and the files that they name."""

from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any, NamedTuple

from allauth.mfa.models import Authenticator
from django.db import DEFAULT_DB_ALIAS
from django.db.models import Model, QuerySet

from studyportal.accounts.models import ResetLink, Token, User
from studyportal.analysis.models import Join, LearnedModel, Prediction, Result, Run, Training
from studyportal.studies.models import (
    Day,
    Device,
    Event,
    Exclusion,
    Invitation,
    Membership,
    Participant,
    Study,
)
from studyportal.uploads.models import Segment, Upload

_BY_DAY = "day__participant__study"
# Each with the way from it to its study.
OF_A_STUDY: dict[type[Model], str] = {
    Study: "pk",
    Participant: "study",
    Device: "study",
    Day: "participant__study",
    Exclusion: "participant__study",
    Upload: "study",
    Upload.days.through: "upload__study",
    Segment: "upload__study",
    Run: _BY_DAY,
    Join: _BY_DAY,
    Training: "study",
    LearnedModel: "study",
    LearnedModel.teachers.through: "learnedmodel__study",
    Prediction: "model__study",
    Result: _BY_DAY,
    Event: "study",
}
OF_PEOPLE: list[type[Model]] = [User, Authenticator, Token, ResetLink, Membership, Invitation]
FILES: dict[type[Model], tuple[str, ...]] = {
    Upload: ("original",),
    Segment: ("file",),
    Run: ("file",),
    Join: ("reference_file", "beats_file"),
    LearnedModel: ("file",),
    Prediction: ("file",),
    Result: ("file",),
}


class StoredFile(NamedTuple):
    name: str
    model: type[Model]
    pk: int
    field: str

    def row(self, database: str = DEFAULT_DB_ALIAS) -> QuerySet[Any]:
        """For as long as it names this file."""
        return self.model._default_manager.using(database).filter(pk=self.pk, **{self.field: self.name})


def rows_of(model: type[Model], study: Study | None, database: str = DEFAULT_DB_ALIAS) -> QuerySet[Any]:
    """With no study, all of them."""
    rows = model._default_manager.using(database).order_by("pk")
    return rows.filter(**{OF_A_STUDY[model]: study.pk}) if study else rows


def stored_files(study: Study | None, database: str = DEFAULT_DB_ALIAS) -> list[StoredFile]:
    return [
        StoredFile(name, model, pk, field)
        for model, fields in FILES.items()
        for field in fields
        for pk, name in rows_of(model, study, database).values_list("pk", field)
        if name
    ]


def actors(study: Study, database: str = DEFAULT_DB_ALIAS) -> QuerySet[User]:
    return User.objects.using(database).filter(pk__in=rows_of(Event, study, database).values("actor"))


def copy_rows(rows: QuerySet[Any], database: str, change: Callable[[Any], None] | None = None) -> None:
    remaining: Iterator[Model] = rows.iterator(200)
    while batch := list(islice(remaining, 200)):
        if change:
            for row in batch:
                change(row)
        rows.model._default_manager.using(database).bulk_create(batch)
