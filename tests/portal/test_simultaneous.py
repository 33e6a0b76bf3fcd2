"""Requests that overlap."""

import time
from functools import partial

import pytest

from studyportal.analysis import changes
from studyportal.studies.models import Day, Exclusion, Participant, Study
from tests.portal.conftest import PAGES, statuses_at_once


@pytest.fixture
def together(monkeypatch):
    """Sends requests at once, and holds each between its checks and its write. Gives their statuses."""

    def slowly(write, *args):
        time.sleep(0.2)
        write(*args)

    for name in ("save", "delete"):
        monkeypatch.setattr(changes, name, partial(slowly, getattr(changes, name)))
    return statuses_at_once


@pytest.fixture
def day(study):
    return study.participants.create(code="P1").days.create(date="2024-03-18")


@pytest.mark.parametrize(
    ("route", "edits"),
    [("", {"name": "Lab", "day_start_hour": 4}), ("participants/P1/", {"group": "a", "timezone": "UTC"})],
)
def test_simultaneous_edits_are_all_kept(owner, day, together, route, edits):
    assert together(*(partial(owner.send, "patch", route, **{k: v}) for k, v in edits.items())) == [200, 200]
    assert owner.get(route).items() >= edits.items()


def test_a_form_changes_only_what_its_user_changed(owner):
    shown = {"name": "Office", "timezone": "Europe/Berlin", "day_start_hour": 0, "error_target_bpm": 5.0}
    shown |= {"methods": "workplace", "default_method": "workplace", "parameters": "{}"}
    page = owner.browser.get(PAGES + "settings/").text
    assert all(f'name="initial-{name}" value="{value}"' in page for name, value in shown.items())
    meanwhile = {"timezone": "UTC", "parameters": {"workplace": {"head": {"order": 2}}}}
    owner.send("patch", "", **meanwhile)
    form = shown | {f"initial-{name}": value for name, value in shown.items()}
    assert "disabled" not in owner.browser.post(PAGES + "settings/", form | {"name": ""}).text
    owner.browser.post(PAGES + "settings/", form | {"name": "Lab"})
    assert owner.get("").items() >= (meanwhile | {"name": "Lab"}).items()


@pytest.mark.parametrize(
    ("route", "fields"),
    [
        ("", {"slug": "new", "name": "New"}),
        ("office/participants/", {"code": "P2"}),
        ("office/devices/", {"label": "Buds", "location": "head"}),
        ("office/days/", {"participant": "P1", "date": "2024-03-19"}),
    ],
)
def test_of_two_that_create_the_same_one_is_refused(owner, day, together, route, fields):
    assert together(*[partial(owner.api.post, f"/api/v1/studies/{route}", fields)] * 2) == [201, 400]


def test_a_form_sent_twice_creates_one(owner, day, together):
    exclusion = {"start": "2024-03-18T10:00", "end": "2024-03-18T10:01", "reason": "other"}
    for url, form, statuses in [
        ("/new-study/", {"name": "New", "timezone": "UTC", "day_start_hour": 0}, [200, 302]),
        (PAGES + "new-participant/", {"code": "P2"}, [200, 302]),
        (PAGES + "days/new/", {"participant": day.participant_id, "date": "2024-03-19"}, [200, 302]),
        (f"{PAGES}days/{day.pk}/exclusions/new/", exclusion, [302, 302]),
    ]:
        assert together(*[partial(owner.browser.post, url, form)] * 2) == statuses
    assert [model.objects.count() for model in (Study, Participant, Day, Exclusion)] == [2, 2, 2, 1]


@pytest.mark.parametrize("route", ["?confirm=office", "participants/P1/"])
def test_of_two_that_delete_the_same_one_finds_nothing(owner, day, together, route):
    assert together(*[partial(owner.send, "delete", route)] * 2) == [204, 404]
