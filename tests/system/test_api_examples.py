"""The examples of docs/api.md, as they are printed, against a real server."""

import json
import re
import shutil
import subprocess
import sys
from zipfile import ZipFile

import pytest

from tests.conftest import ROOT
from tests.simulated import motion_csv


def example(heading):
    return re.search(rf"### {heading}\n.*?```\w+\n(.*?)```", (ROOT / "docs" / "api.md").read_text(), re.S)[1]


@pytest.mark.skipif(not shutil.which("curl"), reason="curl is not installed.")
@pytest.mark.any_database
def test_the_curl_and_pandas_examples_work(portal):
    portal.serve()
    portal.upload(motion_csv())
    portal.settled()
    token = portal.api.headers["Authorization"].split()[1]
    environment = portal.environment | {"STUDY": portal.url("office"), "TOKEN": token}

    def printed(*command):
        done = subprocess.run(
            command, env=environment, cwd=portal.folder, capture_output=True, text=True, timeout=60
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    summary = json.loads(printed("sh", "-ec", example("curl")))
    assert summary["locations"][0]["accepted_windows"] > 0
    assert len((portal.folder / "windows.csv").read_text().splitlines()) > 1
    with ZipFile(portal.folder / "study.zip") as archive:
        assert archive.testzip() is None
    assert re.search(r"P1 +head +(71\.[5-9]|72\.[0-4])", printed(sys.executable, "-c", example("pandas")))
