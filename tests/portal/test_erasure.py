"""After an erasure, nothing in the data folder tells of the participant."""

import hashlib
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from django.conf import settings
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import connection

from processing import parts
from studyportal.analysis import running
from studyportal.studies import erasure
from studyportal.studies.models import Day, Erasure, Event, Study
from tests.portal.conftest import API, PAGES, Person, stored_files, work_here
from tests.simulated import beats_csv, motion_csv, sitting

CODE, NAME, NOTE = "Zebra4711", "quokka_dump.csv", "platypus was ill"
MOTION = motion_csv(sitting(bpm=61), seed=7)
TRACES = [
    *(text.encode() for text in (CODE, NAME, NOTE, hashlib.sha256(MOTION).hexdigest())),
    MOTION[500:600],
]


def traces():
    """In any file of the data folder, or any row."""
    everything = [path.read_bytes() for path in Path(settings.HOME).rglob("*") if path.is_file()]
    with connection.cursor() as cursor:
        for table in connection.introspection.table_names():
            cursor.execute(f"SELECT * FROM {table}")
            everything.append(repr(cursor.fetchall()).encode())
    return [trace for trace in TRACES if any(trace in content for content in everything)]


@pytest.fixture
def zebra(owner, filled, settle):
    """Beside P1, whose files it gives."""
    others = stored_files()
    owner.upload(MOTION, NAME, participant=CODE, device="Buds")
    owner.upload(beats_csv(sitting(bpm=61)), participant=CODE, role="reference", location="")
    owner.upload(b"no table", f"bad {NAME}", participant=CODE, device="Buds")
    settle()
    owner.send("patch", f"days/{Day.objects.get(participant__code=CODE).pk}/", note=NOTE)
    owner.send("post", "exclusions/", participant=CODE, start="2024-03-18 10:00", end="2024-03-18 10:01")
    owner.api.get(API + "windows.csv", {"participant": CODE}).getvalue()
    settle()
    assert traces() == TRACES
    return others


def test_an_erasure_leaves_no_trace_but_the_event_and_spares_the_others(owner, zebra):
    owner.browser.post(f"{PAGES}participants/{CODE}/delete/", {"confirmation": CODE}, follow=True)
    assert (traces(), stored_files(), len(owner.windows())) == ([], zebra, 21)
    (event,) = owner.get("events/", action="erased")
    assert (event["actor"], event["kind"]) == ("owner", "participant")


def test_deleting_a_study_needs_its_name_and_leaves_the_admin_its_events(owner, zebra):
    assert owner.api.delete(API).status_code == 400
    assert owner.api.delete(API + "?confirm=office").status_code == 204
    assert (traces(), stored_files(), Study.objects.count()) == ([], [], 0)
    assert [
        event.kind for event, _ in Person("admin").browser.get("/audit/?action=erased").context["rows"]
    ] == ["study"]


@pytest.mark.parametrize("module", [parts, running])
def test_an_erasure_stops_the_task_that_is_working_on_the_participant(owner, monkeypatch, module):
    name = "pause" if module is parts else "estimate_blocks"
    go_on = getattr(module, name)

    def erase_first(*args, **kwargs):
        owner.send("delete", f"participants/{CODE}/")
        return go_on(*args, **kwargs)

    monkeypatch.setattr(module, name, erase_first)
    owner.upload(MOTION, NAME, participant=CODE)
    work_here()
    assert (traces(), stored_files(), Event.objects.filter(action="erased").count()) == ([], [], 1)


def test_what_a_stopped_erasure_or_a_killed_task_left_is_removed_later(owner, zebra, monkeypatch):
    folder = Day.objects.get(participant__code=CODE).folder
    with monkeypatch.context() as stopped:
        stopped.setattr(erasure.transaction, "on_commit", lambda *_, **__: None)
        owner.send("delete", f"participants/{CODE}/")
    assert traces()
    erasure.finish_erasures()
    default_storage.save(f"{folder}/late", ContentFile(MOTION))
    erasure.finish_erasures()
    assert (traces(), stored_files()) == ([], zebra)


@pytest.mark.skipif(connection.vendor != "sqlite", reason="It is about SQLite's log.")
def test_a_reader_only_puts_off_the_emptying_of_the_log(owner, zebra):
    with closing(sqlite3.connect(connection.settings_dict["NAME"])) as reader:
        reader.execute("BEGIN").execute("SELECT * FROM studies_participant").fetchone()
        assert owner.send("delete", f"participants/{CODE}/").status_code == 204
        assert not Erasure.objects.get().scrubbed
    erasure.finish_erasures()
    assert traces() == []
