"""What each release stored, as its users have it. `tests/releases/write.py` makes the fixtures."""

import csv
import hashlib
import json
import tarfile

import pytest
import requests

from tests.authenticator import code_for
from tests.conftest import ROOT
from tests.exports import exports
from tests.system.browser import PASSWORD
from tests.system.conftest import SQLITE, needs_postgres
from tests.system.portal import Portal

RELEASES = sorted((ROOT / "tests" / "releases").glob("*.tar.xz"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def unpacked(release, folder):
    """Gives the portal as it was left, and the facts about it."""
    with tarfile.open(release) as fixture:
        fixture.extractall(folder, filter="data")
    facts, portal = json.loads((folder / "facts.json").read_text()), Portal(folder, SQLITE)
    portal.use_token(facts["token"])
    return portal, facts


def parsed(name, text):
    if ".csv" in name:
        return list(csv.DictReader(text.splitlines()))
    return [json.loads(line) for line in text.splitlines()] if name.endswith("ndjson") else json.loads(text)


def assert_holds(now, then, where):
    """A later release may add fields, and says which release it is."""
    if isinstance(then, dict):
        for key in then.keys() - {"version"}:
            assert_holds(now[key], then[key], (*where, key))
    elif isinstance(then, list):
        for number, pair in enumerate(zip(now, then, strict=True)):
            assert_holds(*pair, (*where, number))
    elif now != then:  # sums can differ in their last digits from one processor to the next
        assert float(now) == pytest.approx(float(then), rel=1e-6, abs=1e-9), where


def exports_of(portal):
    def get(route):
        response = portal.api.get(portal.url(f"office/{route}"))
        assert response.status_code == 200, route
        return response.content

    return exports(get)


def assert_opens(portal, facts):
    portal.serve()
    found = exports_of(portal)
    for name, text in facts["exports"].items():
        assert_holds(parsed(name, found[name].decode()), parsed(name, text), [name])
    for upload in portal.uploads():
        original = portal.api.get(portal.url(f"office/uploads/{upload['id']}/original/"))
        assert hashlib.sha256(original.content).hexdigest() == upload["sha256"]
    browser = requests.Session()
    forms = {
        "login/": {"login": "owner", "password": PASSWORD},
        "login/code/": {"code": code_for(facts["authenticator"])},
    }
    for route, form in forms.items():
        browser.get(address := f"{portal.address}/accounts/{route}")
        page = browser.post(address, {**form, "csrfmiddlewaretoken": browser.cookies["csrftoken"]})
    assert "/studies/office/" in page.text
    assert portal.run("verify --dry-run").stdout.endswith("none missing or damaged.\n")


def test_the_first_release_has_its_fixture():
    assert RELEASES[0].name == "0.1.0.tar.xz"


@each_release
@pytest.mark.any_database
def test_a_data_folder_opens_whole(release, tmp_path):
    portal, facts = unpacked(release, tmp_path)
    try:
        assert_opens(portal, facts)
    finally:
        portal.stop()


@each_release
@pytest.mark.first_start
def test_a_backup_restores_whole(release, portal):
    old, facts = unpacked(release, portal.folder / "old")
    portal.environment["STUDYPORTAL_SECRET_KEY"] = (old.home / "secret-key").read_text().strip()
    portal.use_token(facts["token"])
    assert "Warning" not in portal.run("restore old/backup.zip").stdout
    assert_opens(portal, facts)


@pytest.mark.any_database
def test_the_first_releases_reference_stands_through_verify_until_an_owner_asks(tmp_path):
    portal, facts = unpacked(RELEASES[0], tmp_path)

    def references():
        found = portal.api.get(portal.url("office/provenance/")).json()["references"]
        return [(each["version"], each["dropped_intervals"]) for each in found]

    def offered(response):
        return [each for each in response.json()["results"] if each["method"] == "reference"]

    try:
        lost = [path for path in portal.files() if path.name.startswith("beats")]
        assert len(lost) == 4  # each day's beats, and the stream that they were taken from
        for path in lost:
            path.unlink()
        portal.run("verify")
        portal.serve()
        assert references() == [(1, None)] * 2
        name = "windows.csv?rejected=true"
        rebuilt = portal.api.get(portal.url(f"office/{name}")).text
        assert_holds(parsed(name, rebuilt), parsed(name, facts["exports"][name]), [name])
        upgrades = portal.url("office/upgrades/")
        assert offered(portal.api.get(upgrades)) == [
            {"method": "reference", "version": 1, "newest": 2, "device_days": 2}
        ]
        assert offered(portal.api.post(upgrades, json={"method": "reference"})) == []
        portal.settled()
        assert references() == [(2, 0)] * 2
    finally:
        portal.stop()


@needs_postgres
@pytest.mark.first_start
def test_a_backup_of_a_running_sqlite_portal_restores_into_postgresql_with_identical_exports(
    portal, postgres
):
    laptop, facts = unpacked(RELEASES[-1], portal.folder / "laptop")
    portal.processes.append(laptop.serve())
    laptop.run("backup ../all.zip")
    portal.environment["DATABASE_URL"] = postgres.url
    assert "owner cannot pass two-factor sign-in" in portal.run("restore all.zip").stdout
    portal.use_token(facts["token"])
    portal.serve()
    assert exports_of(portal) == exports_of(laptop)
    portal.stop()
