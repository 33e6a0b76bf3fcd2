"""Servers of a test's own, on loopback, which it may stop."""

import os
import shutil
import signal
import socket
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import boto3
import psycopg
import pytest

from tests.conftest import lacking
from tests.system.portal import eventually, free_port


class Server:
    def __init__(self, command, stop_signal=signal.SIGKILL, **options):
        self.port, self.stop_signal, self.options = free_port(), stop_signal, options
        self.command = [str(word).replace("PORT", str(self.port)) for word in command]

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()

    def start(self):
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        self.process = subprocess.Popen(self.command, **quiet, **self.options)
        eventually(self.answers)

    def kill(self):
        self.process.send_signal(self.stop_signal)
        self.process.wait(30)

    def answers(self):
        with socket.socket() as client:
            return client.connect_ex(("127.0.0.1", self.port)) == 0


class _Postgres(Server):
    @property
    def url(self):
        return f"postgresql://postgres@127.0.0.1:{self.port}/postgres"

    def answers(self):
        with suppress(psycopg.OperationalError), psycopg.connect(self.url):
            return True


@pytest.fixture
def postgres():
    """It sorts text as English does, as most servers do, and SQLite does not. Killing it is a crash."""
    folders = [os.environ["PATH"], *map(str, sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True))]
    if not (initdb := shutil.which("initdb", path=os.pathsep.join(folders))):
        lacking("PostgreSQL's initdb is not installed.")
    with TemporaryDirectory() as folder:
        options = {"cwd": folder}
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root
            shutil.chown(folder, options.setdefault("user", "nobody"))
        locale = ["--encoding=UTF8", "--locale=C", "--locale-provider=icu", "--icu-locale=en-US"]
        command = [initdb, "--pgdata=data", "--username=postgres", "--auth=trust", "--no-sync", *locale]
        subprocess.run(command, check=True, capture_output=True, **options)
        command = [
            Path(initdb).with_name("postgres"),
            "-D",
            "data",
            "-h",
            "127.0.0.1",
            "-p",
            "PORT",
            "-k",
            "",
        ]
        with _Postgres([*command, "-F"], signal.SIGQUIT, **options) as server:
            yield server


@pytest.fixture
def broker(tmp_path):
    if not shutil.which("redis-server"):
        lacking("redis-server is not installed.")
    with Server(
        ["redis-server", "--bind", "127.0.0.1", "--port", "PORT", "--save", ""], cwd=tmp_path
    ) as server:
        server.url = f"redis://127.0.0.1:{server.port}/0"
        yield server


@pytest.fixture
def s3():
    """With an empty bucket, and the variables that point a portal at it."""
    with Server([sys.executable, "-m", "moto.server", "--host", "127.0.0.1", "--port", "PORT"]) as server:
        address = f"http://127.0.0.1:{server.port}"
        keys = {"aws_access_key_id": "test", "aws_secret_access_key": "test"}
        store = boto3.resource("s3", "us-east-1", endpoint_url=address, **keys)
        server.bucket = store.create_bucket(Bucket="lab")
        server.variables = {name.upper(): value for name, value in keys.items()} | {
            "STUDYPORTAL_STORAGE": "s3://lab/portal",
            "AWS_ENDPOINT_URL": address,
            "AWS_EC2_METADATA_DISABLED": "true",
        }
        yield server
