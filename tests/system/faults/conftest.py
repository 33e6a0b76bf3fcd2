"""A few people's files, and the windows that they give when nothing goes wrong."""

import pytest

from tests.simulated import START, beats_csv, motion_csv, sitting
from tests.system.portal import eventually


@pytest.fixture(scope="session")
def dumps():
    """Each one's content, and its columns."""
    people = {f"P{n}": sitting(600, 60 + 4 * n, start=START + 600 * n) for n in range(1, 5)}
    return [
        (beats_csv(people["P1"]), {"participant": "P1", "role": "reference", "location": ""}),
        *((motion_csv(body, seed=n), {"participant": code}) for n, (code, body) in enumerate(people.items())),
    ]


def send_all(portal, dumps, study="office"):
    portal.add_study(study)
    assert {portal.send(content, study, **columns).status_code for content, columns in dumps} == {201}


def calm_windows(portal, dumps, study="calm"):
    send_all(portal, dumps, study)
    assert set(portal.settled(study)) == {"done"}
    windows = portal.windows(study)
    assert len(windows) == 4 * 117
    return windows


def wait_until_at_work(portal):
    eventually(lambda: "processing" in {upload["status"] for upload in portal.uploads()})


def assert_nothing_is_left(portal):
    """No file is lost, and none is there that should not be."""
    lines = portal.run("verify --dry-run").stdout.splitlines()
    assert all(line.endswith("none missing or damaged.") for line in lines), lines
    assert portal.files("scratch") == []
