"""Moving an archive's rows in among this portal's. Each table's ids are shifted past those used here."""

from typing import Any

from allauth.mfa.models import Authenticator
from django.contrib.auth.hashers import make_password
from django.db import DEFAULT_DB_ALIAS, connection
from django.db.models import Max, Model

from studyportal.accounts.models import Token, User
from studyportal.analysis.models import Join
from studyportal.keeping.archive import ARCHIVED
from studyportal.keeping.tables import OF_A_STUDY, OF_PEOPLE, actors, copy_rows, rows_of
from studyportal.studies.models import Device, Event, Study

_ALL = [*OF_A_STUDY, *OF_PEOPLE]


def add_rows(study: Study | None) -> None:
    """Call it in a transaction. In a portal that holds nothing, all ids stay as they were."""
    empty = not any(model._default_manager.exists() for model in _ALL)
    shifts = {str(model._meta.model_name): _reserve(model, empty) for model in _ALL}
    stand_ins = {user.pk: _stand_in(user, study).pk for user in actors(study, ARCHIVED)} if study else {}

    def shifted(model: Any, number: int) -> int:
        return stand_ins[number] if study and model is User else number + shifts[model._meta.model_name]

    def renumber(row: Model) -> None:
        row.pk = shifted(type(row), row.pk)
        for field in row._meta.concrete_fields:
            if field.is_relation and (number := getattr(row, field.attname)) is not None:
                setattr(row, field.attname, shifted(field.related_model, number))
        match row:
            case Event():
                row.number += shifts.get(row.kind, 0)
            case Join():
                row.offsets = [[shifted(Device, a), shifted(Device, b), s] for a, b, s in row.offsets]
            case Token(second_factor=int(number)):
                row.second_factor = shifted(Authenticator, number)

    for model in OF_A_STUDY if study else _ALL:
        copy_rows(rows_of(model, study, ARCHIVED), DEFAULT_DB_ALIAS, renumber)


def _stand_in(user: User, study: Study) -> User:
    """For the audit trail. An account of the same name here can be someone else's."""
    if same := User.objects.filter(username=user.username, date_joined=user.date_joined).first():
        return same
    name = f"{user.username[:90]}@{study.key.hex[:6]}"
    unusable = {"username": name, "is_active": False, "password": make_password(None)}
    return User.objects.get_or_create(username__iexact=name, defaults=unusable)[0]


def _reserve(model: type[Model], from_the_start: bool) -> int:
    """Takes as many ids as the archive has used, and gives the one before the first."""
    count, table = _highest(model), model._meta.db_table
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            used = cursor.execute("SELECT seq FROM sqlite_sequence WHERE name = %s", [table]).fetchone()
            shift = used[0] if used and not from_the_start else 0
            cursor.execute("DELETE FROM sqlite_sequence WHERE name = %s", [table])
            cursor.execute("INSERT INTO sqlite_sequence VALUES (%s, %s)", [table, shift + count])
            return shift
        cursor.execute(
            "SELECT setval(ids, nextval(ids) * %s + %s + 1, false) "
            "FROM pg_get_serial_sequence(%s, 'id') AS ids",
            [int(not from_the_start), count, table],
        )
        return cursor.fetchone()[0] - count - 1


def _highest(model: type[Model]) -> int:
    """Also among deleted rows that are still known by their number, which no new row may take."""
    found = [
        rows_of(model, None, ARCHIVED).aggregate(n=Max("pk")),
        rows_of(Event, None, ARCHIVED).filter(kind=model._meta.model_name).aggregate(n=Max("number")),
    ]
    if model is Authenticator:
        found.append(rows_of(Token, None, ARCHIVED).aggregate(n=Max("second_factor")))
    return max(each["n"] or 0 for each in found)
