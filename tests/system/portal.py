"""A portal as its users run it: by its commands, and over HTTP."""

import os
import socket
import subprocess
import time
from contextlib import suppress

import psutil
import pytest
import requests

from tests.conftest import BIN


def eventually(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with suppress(requests.ConnectionError):
            if found := condition():
                return found
        time.sleep(0.25)
    pytest.fail(f"It did not happen within {seconds} s.")


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


class Portal:
    def __init__(self, folder, variables):
        self.folder, self.port, self.processes = folder, free_port(), []
        self.address = f"http://127.0.0.1:{self.port}"
        self.home, self.log = folder / "home", folder / "log"
        self.environment = os.environ | variables
        self.environment |= {"STUDYPORTAL_HOME": str(self.home), "PATH": f"{BIN}:{os.environ['PATH']}"}
        self.environment.pop("DJANGO_SETTINGS_MODULE", None)
        self.prefix = []  # of every command
        self.api, self.worker = requests.Session(), None
        folder.mkdir(exist_ok=True)

    def run(self, arguments, status=0, stdin=""):
        options = {"env": self.environment, "cwd": self.folder, "capture_output": True, "text": True}
        command = [*self.prefix, "studyportal", *arguments.split()]
        done = subprocess.run(command, input=stdin, timeout=120, **options)
        assert (done.returncode, "Traceback" in done.stderr) == (status, False), done.stdout + done.stderr
        return done

    def start(self, *command, **variables):
        with self.log.open("a") as log:
            options = {"env": self.environment | variables, "cwd": self.folder, "stdout": log, "stderr": log}
            self.processes.append(subprocess.Popen([*self.prefix, *command], **options))
        return self.processes[-1]

    def serve(self, *flags, workers=1):
        """With a broker, a worker command beside it, unless that is still running."""
        if self.environment["CELERY_BROKER_URL"] and not (self.worker and self.worker.poll() is None):
            self.worker = self.start("studyportal", "worker", f"--workers={workers}")
        self.server = self.start(
            "studyportal", "serve", f"--port={self.port}", f"--workers={workers}", *flags
        )
        self.wait_until_ready()
        return self.server

    def stop(self):
        for process in self.processes:
            process.terminate()
        for process in self.processes:
            process.wait(30)
        assert not self.log.exists() or "Traceback" not in self.log.read_text(), self.log.read_text()

    def workers(self):
        return psutil.Process((self.worker or self.server).pid).children()

    def health(self):
        return requests.get(self.address + "/healthz")

    def wait_until_ready(self):
        eventually(lambda: self.health().ok)

    def use_token(self, token):
        self.api.headers["Authorization"] = f"Bearer {token}"

    def url(self, route):
        return f"{self.address}/api/v1/studies/{route}"

    def add_study(self, slug="office", **settings):
        return self.api.post(self.url(""), json={"slug": slug, "name": slug.title(), **settings})

    def send(self, content, study="office", **columns):
        form = {"participant": "P1", "location": "head", "role": "motion", **columns}
        address = self.url(f"{study}/uploads/")
        return requests.post(address, form, files={"file": ("file.csv", content)}, headers=self.api.headers)

    def upload(self, content, **columns):
        """Gives a way to ask for its status."""
        self.add_study()
        response = self.send(content, **columns)
        assert response.status_code == 201, response.text
        return lambda: self.api.get(self.url(f"office/uploads/{response.json()['id']}/")).json()["status"]

    def uploads(self, study="office"):
        return self.api.get(self.url(f"{study}/uploads/")).json()["results"]

    def settled(self, study="office"):
        """Waits until no work is left, and gives the uploads' statuses."""
        eventually(
            lambda: self.health().json().get("backlog") == 0 and self._statuses(study) <= {"done", "failed"}
        )
        return [upload["status"] for upload in self.uploads(study)]

    def _statuses(self, study):
        return {upload["status"] for upload in self.uploads(study)}

    def windows(self, study="office"):
        response = self.api.get(self.url(f"{study}/windows.csv?rejected=true"))
        assert response.status_code == 200, response.text
        return response.text.splitlines()[1:]

    def files(self, under="files"):
        found = (self.home / under).rglob("*")
        return sorted(path for path in found if path.is_file() and path.suffix != ".lock")
