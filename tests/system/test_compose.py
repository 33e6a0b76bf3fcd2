"""The commands and settings of docker-compose.yml, with only the addresses changed."""

import re
import secrets
import subprocess

import psutil
import pytest
import redis
import yaml

from tests.conftest import ROOT
from tests.simulated import motion_csv
from tests.system.conftest import needs_postgres
from tests.system.portal import eventually

SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]


def test_web_and_worker_share_their_settings_and_files_and_name_the_other_services():
    web, worker = SERVICES["web"], SERVICES["worker"]
    assert (web["environment"], web["volumes"]) == (worker["environment"], worker["volumes"])
    assert web["volumes"] == ["data:" + web["environment"]["STUDYPORTAL_HOME"]]
    user = SERVICES["postgres"]["environment"]["POSTGRES_USER"]
    assert web["environment"]["DATABASE_URL"] == f"postgresql://{user}@postgres:5432/{user}"
    assert web["environment"]["PGPASSWORD"] == SERVICES["postgres"]["environment"]["POSTGRES_PASSWORD"]
    assert web["environment"]["CELERY_BROKER_URL"].startswith("redis://redis:6379")


def test_every_service_has_a_health_check_and_the_image_does_not_run_as_root():
    assert [name for name, service in SERVICES.items() if "healthcheck" not in service] == []
    dockerfile = (ROOT / "Dockerfile").read_text()
    assert (
        re.findall(r"^USER (.*)", dockerfile, re.M)
        == re.findall(r"useradd --uid 1000 (\w+)", dockerfile)
        != []
    )
    copied = {name for line in re.findall(r"^COPY (.*) ", dockerfile, re.M) for name in line.split()}
    assert copied == set(re.findall(r"^!(.*)", (ROOT / ".dockerignore").read_text(), re.M))


@needs_postgres
def test_the_web_service_leaves_its_work_to_the_worker_service(portal):
    services = {name: portal.environment[name] for name in ("DATABASE_URL", "CELERY_BROKER_URL")}
    for name, value in SERVICES["web"]["environment"].items():
        if value and name not in (*services, "STUDYPORTAL_HOME"):
            portal.environment[name] = re.sub(r"\$\{\w+:(?:-(.*)|\?.*)\}", lambda m: m[1] or "", value)

    def here(command):
        return [word.replace("8000", str(portal.port)).replace("0.0.0.0", "127.0.0.1") for word in command]

    portal.start(*here(SERVICES["web"]["command"]))
    portal.wait_until_ready()
    subprocess.run(here(SERVICES["web"]["healthcheck"]["test"][1:]), env=portal.environment, check=True)
    status = portal.upload(motion_csv())
    assert not psutil.Process(portal.processes[0].pid).children()
    messages = f"studyportal:{services['DATABASE_URL'].rpartition('/')[2]}:celery"
    assert (status(), redis.from_url(services["CELERY_BROKER_URL"]).llen(messages)) == ("queued", 1)
    worker_check = " ".join(SERVICES["worker"]["healthcheck"]["test"][2:])
    portal.run(worker_check, status=1)
    assert portal.health().json()["status"] == "degraded"
    portal.start(*here(SERVICES["worker"]["command"]))
    eventually(lambda: status() == "done")
    portal.run(worker_check)
    assert len(portal.windows()) == 21


@pytest.mark.any_database
def test_the_server_set_up_passes_the_deployment_check_and_refuses_to_start_without_its_secret(portal):
    assert ":?" in SERVICES["web"]["environment"]["STUDYPORTAL_SECRET_KEY"]
    portal.environment["STUDYPORTAL_URL"] = "https://portal.example.org"
    assert "needs STUDYPORTAL_SECRET_KEY" in portal.run("serve", status=2).stderr
    portal.environment["STUDYPORTAL_SECRET_KEY"] = secrets.token_hex(32)
    check = ["python", ROOT / "manage.py", "check", "--deploy"]
    done = subprocess.run(check, env=portal.environment, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("System check identified no issues (0 silenced).\n", "")
    portal.serve()
