"""backup, restore and verify, beside a running portal."""

import stat
import subprocess

import pytest

from tests.simulated import motion_csv
from tests.system.conftest import SQLITE
from tests.system.portal import Portal


def test_a_study_moves_from_a_laptop_to_a_running_server_through_a_pipe(portal):
    laptop = Portal(portal.folder / "laptop", SQLITE)
    assert "is empty" in laptop.run("backup nothing.zip", status=2).stderr
    laptop.run("import ../list.csv --study field --workers 1")
    portal.serve()
    portal.upload(motion_csv(seed=2))
    command = ["studyportal", "backup", "-", "--study=field"]
    sent = subprocess.run(command, env=laptop.environment, capture_output=True, check=True)
    command = ["studyportal", "restore", "-"]
    said = subprocess.run(command, env=portal.environment, input=sent.stdout, capture_output=True, check=True)
    assert b"adduser NAME --study field --role owner" in said.stdout
    assert portal.send(motion_csv(seed=3), "field", participant="P2").status_code == 201
    assert (portal.settled("field"), len(portal.windows("field")), len(portal.windows())) == (
        ["done"] * 3,
        42,
        21,
    )

    assert portal.run("backup all.zip").stdout.startswith("Backed up 2 studies")
    assert stat.S_IMODE((portal.folder / "all.zip").stat().st_mode) == 0o600
    assert "--overwrite" in portal.run("backup all.zip", status=2).stderr
    assert "not a backup" in portal.run("restore list.csv", status=2).stderr


@pytest.mark.any_database
def test_verify_rebuilds_all_but_an_original_and_removes_no_original(portal):
    portal.serve()
    portal.upload(motion_csv())
    portal.settled()
    windows, (original,) = portal.windows(), portal.home.glob("files/*/uploads/*/original-*")
    for path in set(portal.files()) - {original}:
        path.rename(path.with_stem("stray"))
    (stray := original.with_name("original-stray")).write_bytes(b"never acknowledged")
    before = portal.files()
    assert "missing or damaged" in portal.run("verify --dry-run", status=1).stdout
    assert portal.files() == before

    said = portal.run("verify --workers 1").stdout
    assert said.endswith("office: 7 files checked, 6 rebuilt, none missing or damaged.\n")
    assert (portal.windows(), [path for path in portal.files() if "stray" in path.name]) == (windows, [stray])
    original.write_bytes(b"rot")
    assert "file.csv, of P1 in the study office, is damaged" in portal.run("verify", status=1).stdout
