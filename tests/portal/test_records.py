"""The audit trail, and results across an upgrade."""

from dataclasses import replace

import numpy as np
import pytest

from processing.methods import METHODS
from processing.simulator.files import plain_csv
from processing.streams import Kind
from studyportal.analysis import tasks
from studyportal.analysis.filing import outdate
from studyportal.studies.models import Day, Study
from tests.portal.conftest import API, PAGES, work_here
from tests.simulated import motion_csv, on_a_desk, stream


def test_the_trail_lists_uploads_changes_and_exports_with_no_typed_text(coordinator, investigator, filled):
    coordinator.send("patch", "participants/P1/", group="night")
    investigator.windows()
    investigator.api.get(f"{API}uploads/{coordinator.get('uploads/')[0]['id']}/original/").close()
    events = investigator.get("events/")
    assert [(event["actor"], event["action"], event["kind"], event["detail"]) for event in events] == [
        *[("coordinator", "uploaded", "upload", "")] * 2,
        ("coordinator", "changed", "participant", "group"),
        ("investigator", "exported", "study", "windows.csv"),
        ("investigator", "downloaded", "upload", ""),
    ]
    assert investigator.get("events/", actor="investigator", action="exported") == events[3:4]
    assert investigator.get("events/", to="2024-01-01") == []
    page = investigator.browser.get(PAGES + "audit/?action=uploaded")
    assert [name for _, name in page.context["rows"]] == ["beats.csv", "buds.csv"]


@pytest.fixture
def upgrade(coordinator, monkeypatch):
    """The new version reads 10 bpm more, unless it is given another way to estimate."""
    coordinator.upload(motion_csv())
    work_here()
    old = METHODS["workplace"]

    def faster(motion, site):
        return replace(found := old.estimate(motion, site), hr_bpm=found.hr_bpm + 10)

    return lambda estimate=faster: monkeypatch.setitem(
        METHODS, "workplace", replace(old, version=2, estimate=estimate)
    )


def rates(person):
    return {round(float(row["hr_bpm"])) for row in person.windows()}


def runs(person):
    return [
        (run["version"], run["status"], run["current"]) for run in person.get("runs/", method="workplace")
    ]


def test_a_newer_version_is_announced_and_runs_only_when_an_owner_asks(owner, coordinator, upgrade):
    assert owner.get("upgrades/") == []
    upgrade()
    work_here()
    assert owner.get("upgrades/") == [{"method": "workplace", "version": 1, "newest": 2, "device_days": 1}]
    assert "There is a newer workplace" in coordinator.browser.get(PAGES).text
    assert coordinator.send("post", "upgrades/", method="workplace").status_code == 403
    for _ in range(2):
        owner.browser.post(PAGES + "reprocess/", {"method": "workplace"})
    assert rates(owner) == {72}
    work_here()
    assert (rates(owner), owner.get("upgrades/")) == ({82}, [])
    assert runs(owner) == [(1, "done", False), (2, "done", True)]


def test_if_the_newer_version_fails_the_old_results_stand(owner, upgrade, monkeypatch):
    monkeypatch.setattr(tasks, "RETRY_DELAY", 0 * tasks.RETRY_DELAY)
    upgrade(lambda *_: 1 / 0)
    owner.send("post", "upgrades/", method="workplace")
    work_here()
    assert (rates(owner), runs(owner)) == ({72}, [(1, "done", True), (2, "failed", False)])
    assert owner.get("uploads/")[0]["status"] == "done"


def test_an_export_of_one_participant_says_so_by_number(investigator, filled):
    investigator.get("tables/days/", participant="P1")
    (event,) = investigator.get("events/", action="exported")
    assert (event["kind"], event["detail"]) == ("participant", "table days, by participant")


@pytest.fixture
def first_version(owner, study, monkeypatch):
    """Six minutes on a desk with an optical wave, estimated by a version 1 that did not read that wave."""
    Study.objects.filter(pk=study.pk).update(methods=["scg"], default_method="scg")
    with monkeypatch.context() as then:
        then.setitem(METHODS, "scg", replace(METHODS["scg"], version=1, judges_wear=False))
        accel, _ = on_a_desk(360)
        light = stream(Kind.PPG, accel.time_s, np.random.default_rng(1).normal(size=len(accel)))
        owner.upload(plain_csv(accel, light), location="wrist")
        work_here()


def reasons_and_runs(person):
    reasons = {row["reason"] for row in person.windows(rejected="true")}
    return reasons, [(run["version"], run["status"], run["current"]) for run in person.get("runs/")]


def test_a_first_versions_run_stands_though_the_newer_one_would_read_more_files(owner, first_version):
    outdate(Day.objects.all())
    work_here()
    assert reasons_and_runs(owner) == ({"weak_signal"}, [(1, "done", True)])
    owner.send("post", "upgrades/", method="scg")
    assert owner.get("upgrades/") == []
    work_here()
    assert reasons_and_runs(owner) == ({"not_worn"}, [(1, "done", False), (2, "done", True)])


def test_that_run_still_stands_if_the_newer_version_fails(owner, first_version, monkeypatch):
    monkeypatch.setattr(tasks, "RETRY_DELAY", 0 * tasks.RETRY_DELAY)
    monkeypatch.setitem(METHODS, "scg", replace(METHODS["scg"], estimate=lambda *_: 1 / 0))
    owner.send("post", "upgrades/", method="scg")
    work_here()
    assert reasons_and_runs(owner) == ({"weak_signal"}, [(1, "done", True), (2, "failed", False)])
