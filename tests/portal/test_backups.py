"""Backing up and restoring, in this process. tests/system/test_keeping.py has the commands."""

import io
import json
import shutil
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial
from pathlib import Path
from zipfile import ZipFile

import pytest
from django.apps import apps
from django.core.files.storage import default_storage
from django.core.management import call_command
from django.db import connection
from django.db.models import JSONField

from processing.errors import InputError
from studyportal.accounts.models import Token, User
from studyportal.analysis.audit import named
from studyportal.analysis.models import Join, Result
from studyportal.keeping import archive as archives
from studyportal.keeping import backup as backing_up
from studyportal.keeping import restore as restoring
from studyportal.keeping.backup import back_up
from studyportal.keeping.tables import FILES, OF_A_STUDY, OF_PEOPLE, rows_of
from studyportal.keeping.tables import stored_files as named_files
from studyportal.studies.erasure import finish_erasures
from studyportal.studies.fields import SortedJSONField
from studyportal.studies.models import Device, Event, Study
from studyportal.uploads.models import Upload
from tests.portal.conftest import Person, stored_files, work_here
from tests.portal.everything import fill
from tests.portal.people import set_up_two_factor
from tests.simulated import motion_csv

LEFT_OUT = """
    accounts.cacheentry accounts.setuplink accounts.user_groups accounts.user_user_permissions
    account.emailaddress account.emailconfirmation auth.group auth.group_permissions auth.permission
    contenttypes.contenttype sessions.session analysis.worker studies.erasure"""


@pytest.fixture(scope="module")
def _empty_database(tmp_path_factory):
    archives._migrate(path := tmp_path_factory.mktemp("empty") / archives.ROWS)
    return path


@pytest.fixture(autouse=True)
def _migrated_once(monkeypatch, _empty_database):
    monkeypatch.setattr(archives, "_migrate", partial(shutil.copy, _empty_database))


def backup(study=None):
    outcome = back_up(target := io.BytesIO(), study)
    assert outcome.faults == []
    return target


def restore(archive, *slugs):
    return restoring.restore(archive, "b.zip", *slugs)


def altered(archive, change):
    with ZipFile(archive) as source, ZipFile(target := io.BytesIO(), "w") as copy:
        for name in source.namelist():
            if (content := change(name, source.read(name))) is not None:
                copy.writestr(name, content)
    return target


def lose_everything():
    call_command("flush", interactive=False)
    shutil.rmtree(default_storage.location)


def contents():
    rows = {model: rows_of(model, None) for model in (*OF_A_STUDY, *OF_PEOPLE)}
    rows[Event] = rows[Event].exclude(action="restored")
    files = {path: path.read_bytes() for path in stored_files()}
    return {model: list(each.values()) for model, each in rows.items()}, files


def test_every_table_and_every_field_that_names_a_file_is_known():
    kept = [*OF_A_STUDY, *OF_PEOPLE]
    others = {model._meta.label_lower for model in apps.get_models(True) if model not in kept}
    assert others == set(LEFT_OUT.split())
    naming = {(m, f.name) for m in kept for f in m._meta.fields if f.name.endswith(("file", "original"))}
    assert naming == {(model, field) for model, fields in FILES.items() for field in fields}


def test_every_json_field_reads_the_same_from_both_databases():
    fields = [field for model in (*OF_A_STUDY, *OF_PEOPLE) for field in model._meta.fields]
    ours = [field for field in fields if field.model.__module__.startswith("studyportal")]
    assert {type(field) for field in ours if isinstance(field, JSONField)} == {SortedJSONField}


def test_a_portal_comes_back_row_for_row_and_file_for_file(owner):
    fill(owner)
    rows, files = contents()
    assert [model for model, each in rows.items() if not each] == []
    archive = backup()
    lose_everything()
    assert restore(archive) == (["office"], len(files), [])
    assert (contents(), restoring.locked_out()) == ((rows, files), [])
    assert owner.upload(motion_csv()).json()["id"] > max(row["id"] for row in rows[Upload])


def test_a_study_joins_a_portal_in_use_and_takes_nothing_of_its_people(owner):
    fill(owner)
    Join.objects.update(offsets=[[*Device.objects.values_list("pk", flat=True), 30.0]])
    windows = owner.windows(rejected=True, method="comprate")
    trail = [(event.action, name) for event, name in named(Event.objects.exclude(study=None).order_by("pk"))]
    archive = backup(Study.objects.get())
    with ZipFile(archive) as opened:
        assert User.objects.get().password.encode() not in opened.read(archives.ROWS)

    lose_everything()
    namesake, admin = Person("owner", Study.objects.create(name="Other", slug="office")), Person("admin")
    namesake.upload(motion_csv(), device="Theirs")
    work_here()
    theirs = namesake.windows()
    with pytest.raises(InputError, match="Another study here is named “office”"):
        restore(archive)
    restore(archive, "", "moved")
    assert (
        namesake.windows(),
        [row["slug"] for row in namesake.api.get("/api/v1/studies/").json()["results"]],
    ) == (theirs, ["office"])

    Study.objects.filter(slug="office").update(slug="other")
    Study.objects.filter(slug="moved").update(slug="office")
    moved = Study.objects.get(slug="office")
    assert admin.windows(rejected=True, method="comprate") == windows
    assert [(event.action, name) for event, name in named(moved.events.order_by("pk"))][: len(trail)] == trail
    (actor,) = User.objects.filter(pk__in=moved.events.values("actor")).exclude(pk=admin.user.pk)
    assert (actor.username[:6], actor.is_active, actor.has_usable_password()) == ("owner@", False, False)
    assert set(rows_of(Join, moved)[0].offsets[0][:2]) == set(moved.devices.values_list("pk", flat=True))
    results = list(rows_of(Result, moved).values_list("file", flat=True))
    Join.objects.update(state="queued")
    work_here()
    assert list(rows_of(Result, moved).values_list("file", flat=True)) == results


def test_a_deleted_study_comes_back_and_is_not_erased_again(owner, filled):
    windows, archive = owner.windows(), backup()
    with pytest.raises(InputError, match=r"has accounts already.*--study. It has: office"):
        restore(archive)
    with pytest.raises(InputError, match="in this portal already"):
        restore(archive, "office", "copy")
    with pytest.raises(InputError, match="no study “lab”"):
        restore(archive, "lab")
    owner.send("delete", "?confirm=office")
    restore(archive, "office")
    finish_erasures()
    assert (Person("admin").windows(), User.objects.filter(is_active=False).count()) == (windows, 0)


def test_results_that_are_replaced_during_a_backup_are_taken_from_one_moment(owner, filled, monkeypatch):
    levels, copy = [0.03, 0.05], backing_up._Files._copy

    def copy_after_an_edit(files, file):
        if file.model is Result and levels:
            with ThreadPoolExecutor() as elsewhere:
                elsewhere.submit(edit, levels.pop()).result()
        return copy(files, file)

    def edit(level):
        owner.send("patch", "", thresholds={"workplace": {"head": level}})
        work_here()
        connection.close()

    monkeypatch.setattr(backing_up._Files, "_copy", copy_after_an_edit)
    archive = backup()
    before = contents()
    lose_everything()
    restore(archive)
    assert (contents(), Result.objects.get().threshold) == (before, 0.03)


def test_work_that_was_going_on_is_done_after_a_restore(coordinator):
    coordinator.upload(motion_csv())
    assert Upload.objects.get().take("worker")
    archive = backup()
    lose_everything()
    restore(archive)
    work_here()
    assert len(coordinator.windows()) == 21


def test_what_is_lost_is_named_and_the_rest_is_kept(filled):
    first, second = (Path(default_storage.path(file.name)) for file in named_files(None)[:2])
    first.write_bytes(b"rot")
    second.unlink()
    outcome = back_up(archive := io.BytesIO(), None)
    assert [fault.text for fault in outcome.faults] == [
        "The original of buds.csv, of P1 in the study office, is damaged. Upload it again.",
        "The original of beats.csv, of P1 in the study office, is missing. Upload it again.",
    ]
    count = len(stored_files())
    lose_everything()
    assert "beats.csv, of P1 in the study office, is missing from" in restore(archive).faults[0].text
    assert len(stored_files()) == count


def test_what_cannot_be_restored_is_refused_and_leaves_nothing(filled, tmp_path):
    archive = backup()

    def with_sql(statement):
        def change(name, content):
            if name == archives.ROWS:
                (path := tmp_path / "rows").write_bytes(content)
                with closing(sqlite3.connect(path)) as database, database:
                    database.execute(statement)
                return path.read_bytes()
            return content

        return altered(archive, change)

    later = json.dumps({"studyportal_backup": 2})
    refused = [
        (io.BytesIO(b""), "cut off or damaged"),
        (io.BytesIO(archive.getvalue()[:-500]), "cut off or damaged"),
        (altered(archive, lambda name, content: None if name == archives.ROWS else content), "damaged"),
        (altered(archive, lambda name, content: b"x" * 999 if name == archives.ROWS else content), "damaged"),
        (altered(archive, lambda name, content: None if name == archives.FACTS else content), "not a backup"),
        (
            altered(archive, lambda name, content: later if name == archives.FACTS else content),
            "later release",
        ),
        (
            with_sql("INSERT INTO django_migrations VALUES (999, 'studies', '9999_new', '2030-01-01')"),
            "later release",
        ),
        (with_sql("UPDATE analysis_result SET file = '../secret-key'"), "outside its study's folder"),
    ]
    lose_everything()
    for source, cause in refused:
        with pytest.raises(InputError, match=cause):
            restore(source)
        assert (stored_files(), Study.objects.count(), Token.objects.count()) == ([], 0, 0)


def test_a_restore_that_fails_keeps_the_files_that_outlived_their_database(filled, monkeypatch):
    archive, files = backup(), stored_files()
    call_command("flush", interactive=False)
    with monkeypatch.context() as broken:
        broken.setattr(restoring, "add_rows", lambda _: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            restore(archive)
    assert stored_files() == files
    restore(archive)
    assert stored_files() == files


def test_a_second_factor_under_another_key_is_named(owner, settings):
    set_up_two_factor(owner)
    settings.SECRET_KEY = "another"
    assert restoring.locked_out() == ["owner"]
