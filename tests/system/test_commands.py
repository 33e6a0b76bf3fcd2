import re
import signal

import psutil
import pytest
import requests

from tests.simulated import motion_csv, sitting
from tests.system.portal import eventually, free_port, has_ended


@pytest.mark.smoke
def test_import_needs_no_server_reports_bad_files_and_is_safe_to_repeat(portal):
    manifest = portal.folder / "list.csv"
    (portal.folder / "watch.csv").write_bytes(motion_csv(seed=2))
    manifest.write_text(manifest.read_text() + "watch.csv,P2,wrist,reference\nlost.csv,P3,wrist,motion\n")
    first = portal.run("import list.csv --study office --timezone Asia/Tokyo", status=1)
    assert re.fullmatch(
        r"Error: lost.csv .*No such file.*\nError: watch.csv holds only motion.*\n", first.stderr
    )
    manifest.write_text(manifest.read_text().replace("wrist,reference\nlost.csv,P3,", ""))
    assert portal.run("import list.csv --study office").stdout.startswith("3 of 3 files")
    portal.serve()
    assert portal.api.get(portal.url("office/")).json()["timezone"] == "Asia/Tokyo"
    assert len(portal.api.get(portal.url("office/uploads/")).json()["results"]) == 3
    assert len(portal.windows()) == 42


@pytest.mark.any_database
def test_import_can_be_repeated_with_a_zone_and_reads_local_times_in_it(portal):
    (portal.folder / "beats.csv").write_text("time,hr_bpm\n2024-03-18 18:00:00,72\n")
    assert "local time in UTC" in portal.run("import list.csv --study office").stderr
    for flag in ("--timezone Asia/Tokyo", ""):
        assert "local time in Asia/Tokyo" in portal.run(f"import list.csv --study office {flag}").stderr
    refused = portal.run("import list.csv --study office --timezone Asia/Seoul", status=1)
    assert "its time zone is “Asia/Tokyo”, not “Asia/Seoul”" in refused.stderr
    assert refused.stdout.startswith("1 of 2 files")


@pytest.mark.any_database
def test_import_retries_a_file_once_its_question_is_answered(portal):
    (portal.folder / "odd.csv").write_bytes(motion_csv(sitting(30, start=0)))
    manifest, rows = (
        portal.folder / "odd-list.csv",
        "file,participant,location,role,start\nodd.csv,P1,head,motion,",
    )
    manifest.write_text(rows)
    assert "column “start”" in portal.run("import odd-list.csv --study office", status=1).stderr
    for start in ("2024-03-18 10:00", ""):
        manifest.write_text(rows + start)
        assert portal.run("import odd-list.csv --study office").stdout.startswith("1 of 1 files")


@pytest.mark.any_database
def test_account_commands_say_what_is_wrong(portal):
    assert "no account “ann”" in portal.run("token ann", status=2).stderr
    assert "no study “x”" in portal.run("adduser ann --study x --role owner", status=2).stderr
    assert "too short" in portal.run("adduser ann --password-stdin", status=2, stdin="x\n").stderr
    assert "Password: " in portal.run("adduser ann").stdout
    assert "Password: " not in portal.run("adduser ann --admin").stdout


def test_a_database_that_cannot_be_reached_is_a_refusal(portal):
    portal.environment["DATABASE_URL"] = f"postgresql://nobody@127.0.0.1:{free_port()}/none"
    assert "Check DATABASE_URL" in portal.run("token ann", status=2).stderr


@pytest.mark.first_start
@pytest.mark.any_database
def test_a_first_start_prints_how_to_sign_in(portal):
    portal.serve("--demo")
    said = portal.log.read_text()
    link, password = re.search(r"http\S+/setup/\S+", said)[0], re.search(r"Password: (\S+)", said)[1]
    assert "Make the admin account" in requests.get(link).text
    browser, login = requests.Session(), portal.address + "/accounts/login/"
    form = {
        "login": "demo",
        "password": password,
        "csrfmiddlewaretoken": browser.get(login).cookies["csrftoken"],
    }
    assert "simulated" in browser.post(login, form).text
    assert f"port {portal.port}" in portal.run(f"serve --port {portal.port}", status=2).stderr


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
@pytest.mark.any_database
def test_no_worker_outlives_the_server(portal, stop):
    portal.environment["CELERY_BROKER_URL"] = ""
    server = portal.serve()
    (worker,) = psutil.Process(server.pid).children()
    server.send_signal(stop)
    assert server.wait(30) == (0 if stop == signal.SIGINT else -stop)
    eventually(lambda: has_ended(worker))
