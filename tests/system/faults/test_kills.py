"""Processes that are killed, and a file that kills them."""

import os
import random
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial

import psutil
import requests

from studyportal.jobs import MAX_ATTEMPTS
from tests.simulated import motion_csv
from tests.system.faults.conftest import assert_nothing_is_left, calm_windows
from tests.system.portal import eventually

POISON = b"# poison\n"
# Python loads it as it starts. It stands in for a parser that crashes, or takes all the memory.
KILLER = f"""
import os, signal, sys

def hook(event, arguments):
    if event == "open" and "/original-" in str(arguments[0]) and not reading:
        reading.append(True)
        with open(arguments[0], "rb") as file:
            if file.readline() == {POISON!r}:
                os.kill(os.getpid(), signal.SIGKILL)
        reading.clear()

reading = []
if "STUDYPORTAL_WORKER_NAME" in os.environ:
    sys.addaudithook(hook)
"""


def by_participant(windows):
    rows = defaultdict(list)
    for row in windows:
        rows[row.partition(",")[0]].append(row)
    return rows


def send_until_acknowledged(portal, study, dumps):
    def acknowledged(content, columns):
        with suppress(requests.RequestException):
            return portal.send(content, study, **columns).status_code in (200, 201)

    for dump in dumps:
        eventually(partial(acknowledged, *dump))


def kill(portal, victim):
    """A worker is replaced by its supervisor. The others are started again."""
    workers = portal.workers() if victim != "server" else []
    commands = {"worker": [], "server": [portal.server], "all": portal.processes}[victim]
    for process in (*commands, *workers):
        with suppress(psutil.NoSuchProcess):  # it has already followed its supervisor
            process.kill()
    for process in commands:
        process.wait()
    if commands:
        portal.serve()


def test_after_a_kill_at_a_random_moment_every_upload_gives_the_windows_of_a_calm_run(portal, dumps):
    portal.serve()
    calm = calm_windows(portal, dumps)
    began_s = time.monotonic()
    assert calm_windows(portal, dumps, "timed") == calm
    calm_s = time.monotonic() - began_s
    for number, victim in enumerate(["worker", "server", "all"] * int(os.environ.get("TEST_KILLS", 1))):
        portal.add_study(study := f"round-{number}")
        with ThreadPoolExecutor() as pool:
            sending = pool.submit(send_until_acknowledged, portal, study, dumps)
            time.sleep(moment_s := random.uniform(0, 0.8 * calm_s))
            print(f"Killing {victim} after {moment_s:.2f} of {calm_s:.2f} s.")
            kill(portal, victim)
            for code, rows in by_participant(portal.windows(study)).items():
                assert rows == by_participant(calm)[code]
            sending.result()
        assert portal.settled(study) == ["done"] * len(dumps)
        assert portal.windows(study) == calm
    portal.run("verify")
    eventually(lambda: portal.files("scratch") == [])


def test_a_file_that_kills_its_worker_fails_and_the_rest_go_on(portal):
    (portal.folder / "sitecustomize.py").write_text(KILLER)
    portal.environment["PYTHONPATH"] = str(portal.folder)
    portal.serve()
    poisoned, sound = portal.upload(POISON + motion_csv()), portal.upload(motion_csv(), participant="P2")
    assert (portal.settled(), poisoned(), sound()) == (["failed", "done"], "failed", "done")
    assert f"stopped {MAX_ATTEMPTS} times (its worker died" in portal.uploads()[0]["error"]
    assert portal.log.read_text().count("A worker ended") == MAX_ATTEMPTS
    assert len(portal.windows()) == 21
    assert_nothing_is_left(portal)
