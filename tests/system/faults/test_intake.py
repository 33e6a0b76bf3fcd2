"""Uploads that cannot be finished."""

import os
import shutil
import socket
import subprocess
from contextlib import suppress
from pathlib import Path

import pytest
import requests

from tests.simulated import motion_csv, sitting
from tests.system.faults.conftest import assert_nothing_is_left
from tests.system.portal import eventually, has_ended

COLUMNS = {"participant": "P1", "location": "head", "role": "motion"}


@pytest.fixture
def leave_free(portal):
    """Moves the data folder to a small disk that only the portal sees. Gives a way to fill that."""
    script = (
        "cp -a home before && mount -t tmpfs -o size=64m disk home && cp -a before/. home && echo && exec cat"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    command = ["unshare", "--map-root-user", "--mount", "sh", "-c", script]
    if not shutil.which("unshare"):
        pytest.skip("A small disk needs Linux's unshare.")
    with subprocess.Popen(command, cwd=portal.folder, **pipes) as holder:
        if not holder.stdout.readline():
            pytest.skip("This account may not mount a small disk in a namespace of its own.")
        portal.prefix = ["nsenter", f"--target={holder.pid}", "--user", "--mount", "--preserve-credentials"]
        portal.home = Path(f"/proc/{holder.pid}/root{portal.home}")

        def fill(free_bytes):
            with (portal.home / "filler").open("wb") as filler:
                os.posix_fallocate(
                    filler.fileno(), 0, max(1, shutil.disk_usage(portal.home).free - free_bytes)
                )

        yield fill
        portal.stop()


def open_scratch_files(portal):
    """Also those that have no name."""
    links = []
    for descriptor in Path(f"/proc/{portal.server.pid}/fd").iterdir():
        with suppress(FileNotFoundError):
            links.append(str(descriptor.readlink()))
    return [link for link in links if "/scratch/" in link and not link.endswith(".lock")]


def test_a_full_disk_refuses_an_upload_clearly_and_holds_up_the_work_without_failing_it(portal, leave_free):
    portal.serve()
    portal.add_study()
    content = motion_csv(sitting(1500))
    # The server's buffer, Django's copy and the stored file: each in turn is the one that does not fit.
    for copies in (0, 0.5, 1.5, 2.5):
        leave_free(int(copies * len(content)))
        refused = portal.send(content)
        assert refused.status_code == 507, copies
        assert refused.json()["detail"].startswith("The portal's disk is full. Nothing was saved.")
        assert portal.uploads() == portal.files() == portal.files("scratch") == []
        eventually(lambda: not open_scratch_files(portal))

    leave_free(1 << 30)
    (worker,) = portal.workers()
    worker.suspend()
    used = shutil.disk_usage(portal.home).used
    status = portal.upload(content)
    # The server's copies outlast its answer, and would make room later.
    eventually(lambda: shutil.disk_usage(portal.home).used - used < 1.5 * len(content))
    leave_free(len(content) + (1 << 20))
    worker.resume()
    eventually(lambda: "disk is full" in str(portal.health().json()["problems"]))
    assert (status() in ("queued", "processing"), portal.windows()) == (True, [])

    leave_free(1 << 30)
    assert (portal.settled(), len(portal.windows())) == (["done"], 297)
    assert portal.uploads()[0]["warnings"] == []
    assert_nothing_is_left(portal)


def test_a_worker_that_starts_on_a_full_disk_takes_no_other_folder_for_its_own(portal, leave_free):
    (spare := portal.folder / "spare").mkdir()
    (spare / "thesis.txt").touch()
    portal.environment["TEMP"] = str(spare)  # Python's next choice, if it cannot write to TMPDIR
    portal.serve()
    leave_free(0)
    (first,) = portal.workers()
    first.kill()
    (second,) = eventually(lambda: [w for w in portal.workers() if w != first and w.num_threads() > 1])
    (portal.worker or portal.server).kill()
    eventually(lambda: has_ended(second))
    assert (spare / "thesis.txt").exists()


def test_a_connection_that_drops_in_mid_upload_leaves_nothing(portal):
    portal.serve()
    portal.add_study()
    content = motion_csv(sitting(1500))
    request = portal.api.prepare_request(
        requests.Request("POST", portal.url("office/uploads/"), files={"file": content}, data=COLUMNS)
    )
    head = "".join(f"{name}: {value}\r\n" for name, value in {"Host": "localhost", **request.headers}.items())
    with socket.create_connection(("127.0.0.1", portal.port)) as connection:
        connection.sendall(f"POST {request.path_url} HTTP/1.1\r\n{head}\r\n".encode() + request.body[:-1000])
        eventually(lambda: open_scratch_files(portal))
    eventually(lambda: not open_scratch_files(portal))
    assert portal.uploads() == portal.files() == portal.files("scratch") == []
    assert portal.api.send(request).status_code == 201
