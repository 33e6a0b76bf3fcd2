"""The examples of docs/api.md, as they are printed, against a real server."""

import json
import re
import shutil
import subprocess
import sys
from zipfile import ZipFile

import pytest

from tests.conftest import ROOT


def example(heading):
    return re.search(rf"### {heading}\n.*?```\w+\n(.*?)```", (ROOT / "docs" / "api.md").read_text(), re.S)[1]


@pytest.fixture
def run(portal):
    portal.run("import list.csv --study office")
    portal.serve()
    token = portal.api.headers["Authorization"].split()[1]
    environment = portal.environment | {"STUDY": portal.url("office"), "TOKEN": token}

    def printed(*command):
        done = subprocess.run(
            command, env=environment, cwd=portal.folder, capture_output=True, text=True, timeout=60
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    return printed


@pytest.mark.skipif(not shutil.which("curl"), reason="curl is not installed.")
def test_the_curl_example_works(portal, run):
    summary = json.loads(run("sh", "-ec", example("curl")))
    assert summary["locations"][0]["accepted_windows"] > 0
    assert len((portal.folder / "windows.csv").read_text().splitlines()) > 1
    with ZipFile(portal.folder / "study.zip") as archive:
        assert archive.testzip() is None


def test_the_pandas_example_works(run):
    assert re.search(r"P1 +head +(71\.[5-9]|72\.[0-4])", run(sys.executable, "-c", example("pandas")))
