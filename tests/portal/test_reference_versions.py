"""A day keeps the version of its reference until an owner asks, and version 2 counts what it drops."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

from processing.methods import METHODS
from processing.simulator.files import plain_csv
from studyportal.analysis import references, tasks
from studyportal.analysis.models import Join, Run
from studyportal.keeping.tables import stored_files
from studyportal.studies.models import Day, Study
from studyportal.uploads.models import Segment
from tests.portal.conftest import PAGES, work_here
from tests.portal.test_exports import download
from tests.portal.test_variability import text_of
from tests.portal.test_verifying import path_of, verify
from tests.simulated import START, motion_csv, sitting
from tests.skipped_beats import skipping

LOW = pytest.approx(67.5, abs=0.5)  # nine tenths of 75 bpm
OFFER = {"method": "reference", "version": 1, "newest": 2, "device_days": 1}


def add_day(person, code="P1", start=START, seconds=120):
    person.upload(motion_csv(sitting(seconds, 75, start=start)), participant=code)
    person.upload(plain_csv(skipping(seconds, start)), participant=code, role="reference", location="")
    work_here()


@pytest.fixture
def add_old_day(owner, monkeypatch):
    """Stores a day as release 0.1.0 did."""

    def add(**options):
        with monkeypatch.context() as patch:
            patch.setattr(references, "VERSION", 1)
            add_day(owner, **options)

    return add


def reference_bpm(person, **query):
    rates = [float(row["ref_hr_bpm"]) for row in person.windows(rejected=True, **query) if row["ref_hr_bpm"]]
    return round(sum(rates) / len(rates), 1)


def provenance(person):
    found = json.loads(download(person, "provenance/"))["references"]
    return [(each["version"], each["intervals"], each["dropped_intervals"]) for each in found]


def pages(person):
    return [text_of(person, url) for url in (Day.objects.first().get_absolute_url(), PAGES + "report/")]


def test_a_new_day_is_cleaned_and_says_how_much_was_dropped(owner):
    add_day(owner)
    assert (reference_bpm(owner), provenance(owner), owner.get("upgrades/")) == (75, [(2, 134, 15)], [])
    assert set(references.stored_beats(Join.objects.get().beats_file).values[:, 0]) == {800}
    for page in pages(owner):
        assert "Version 2 of the reference dropped 15 of 134 beat intervals (11.2%)" in page


def test_beats_across_midnight_are_counted_once(owner):
    add_day(owner, start=START + 14 * 3600 - 60)
    assert provenance(owner) == [(2, 67, 7), (2, 67, 8)]


def test_a_reference_of_which_nothing_is_left_still_has_its_count(owner):
    owner.upload(plain_csv(skipping(3)), role="reference", location="")
    work_here()
    assert provenance(owner) == [(2, 3, 3)]
    assert "dropped 3 of 3 beat intervals" in pages(owner)[0]


def test_an_old_day_keeps_its_numbers_through_every_change(owner, study, add_old_day, monkeypatch):
    add_old_day()
    newer = replace(METHODS["workplace"], version=METHODS["workplace"].version + 1)
    monkeypatch.setitem(METHODS, "workplace", newer)
    span = {"start": "2024-03-18 10:00", "end": "2024-03-18 10:00:05"}
    for change in (
        lambda: owner.send("post", "exclusions/", participant="P1", **span),
        lambda: owner.send("patch", "", thresholds={"workplace": {"head": 0.5}}),
        lambda: owner.send("post", "upgrades/", method="workplace"),
        lambda: owner.upload(plain_csv(skipping(60, START + 3600)), role="reference", location=""),
    ):
        assert change().status_code < 300
        work_here()
        assert (reference_bpm(owner), provenance(owner)) == (LOW, [(1, None, None)])
    assert owner.get("upgrades/") == [OFFER]
    for page in pages(owner):
        assert "did not count them" in page


@pytest.mark.parametrize("models", [(Join,), (Segment,), (Join, Segment, Run)])
def test_verify_rebuilds_an_old_reference_by_its_own_version(owner, study, add_old_day, models):
    add_old_day()
    before = owner.windows(rejected=True)
    lost = [file for file in stored_files(study) if file.model in models]
    for file in lost:
        Path.unlink(path_of(file))
    assert verify(study) == (lost, [])
    assert (owner.windows(rejected=True), provenance(owner)) == (before, [(1, None, None)])


def test_an_owner_asks_for_the_newer_reference_and_no_method_runs_again(owner, coordinator, add_old_day):
    add_old_day()
    add_day(owner, "P2", START + 86400)
    runs = list(Run.objects.values_list("file"))
    assert owner.get("upgrades/") == [OFFER]
    assert "There is a newer reference.</strong> 1 day has version 1." in text_of(coordinator, PAGES)
    assert "On 1 participant-day, version 2 of the reference dropped 15 of 134" in pages(owner)[1]
    assert coordinator.send("post", "upgrades/", method="reference").status_code == 403
    owner.browser.post(PAGES + "reprocess/", {"method": "reference"})
    assert owner.send("post", "upgrades/", method="reference").json()["results"] == []
    assert (reference_bpm(owner, participant="P1"), provenance(owner)[0]) == (LOW, (1, None, None))
    work_here()
    assert (reference_bpm(owner, participant="P1"), provenance(owner)) == (75, [(2, 134, 15)] * 2)
    assert (list(Run.objects.values_list("file")), owner.get("upgrades/")) == (runs, [])
    (event,) = owner.get("events/", action="reprocessed")
    assert (event["actor"], event["detail"]) == ("owner", "reference")


def test_if_the_newer_reference_fails_the_old_stands_and_the_offer_returns(owner, add_old_day, monkeypatch):
    add_old_day()
    monkeypatch.setattr(tasks, "RETRY_DELAY", 0 * tasks.RETRY_DELAY)
    monkeypatch.setattr("processing.reference.trusted", lambda _: 1 / 0)
    owner.send("post", "upgrades/", method="reference")
    work_here()
    assert (reference_bpm(owner), provenance(owner), owner.get("upgrades/")) == (
        LOW,
        [(1, None, None)],
        [OFFER],
    )


def test_a_day_that_lost_its_whole_reference_takes_the_newest_with_its_next(owner, add_old_day):
    add_old_day()
    (upload,) = (each for each in owner.get("uploads/") if each["role"] == "reference")
    owner.send("delete", f"uploads/{upload['id']}/")
    work_here()
    assert (provenance(owner), owner.get("upgrades/")) == ([], [])
    add_day(owner)
    assert provenance(owner) == [(2, 134, 15)]


def test_models_learn_again_from_the_newer_reference_and_thresholds_stay(owner, add_old_day):
    thresholds = {"workplace": {"head": 0.5}}
    Study.objects.update(
        methods=["workplace", "comprate"],
        parameters={"comprate": {"head": {"trees": 3}}},
        thresholds=thresholds,
    )
    add_old_day(seconds=400)
    owner.upload(motion_csv(sitting(400)), participant="P2")
    work_here()

    def predicted_bpm():
        return [float(row["hr_bpm"]) for row in owner.windows(method="comprate", participant="P2")]

    assert max(predicted_bpm()) < 70
    owner.send("post", "upgrades/", method="reference")
    work_here()
    assert ({*map(round, predicted_bpm())}, Study.objects.get().thresholds) == ({75}, thresholds)
