"""The cast, and a way to let the queued work happen."""

import csv
import os
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import pytest
import redis
from django.contrib.contenttypes.management import create_contenttypes
from django.core.cache import cache
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import connection
from django.db.models.signals import post_migrate
from django.test import Client

from studyportal.accounts.models import Token, User
from studyportal.analysis import tasks
from studyportal.celery import app
from studyportal.jobs import ACTIVE
from studyportal.studies.models import Study
from tests.simulated import beats_csv, motion_csv

API = "/api/v1/studies/office/"
PAGES = "/studies/office/"


class Person:
    """Signed in to the pages, and with a token for the API."""

    def __init__(self, name, study=None):
        self.user = User.objects.create_user(name, is_superuser=name == "admin")
        if study:
            study.memberships.create(user=self.user, role=name)
        self.browser = Client()
        self.browser.force_login(self.user)
        self.token = Token.issue(user=self.user)
        self.api = Client(headers={"Authorization": f"Bearer {self.token}"})

    def upload(self, content, name="file.csv", **columns):
        form = {"participant": "P1", "location": "head", "role": "motion", **columns}
        return self.api.post(API + "uploads/", {"file": ContentFile(content, name), **form})

    def get(self, route, **query):
        response = self.api.get(API + route, query)
        assert response.status_code == 200, response.content
        return response.json().get("results", response.json())

    def send(self, verb, route, **body):
        return getattr(self.api, verb)(API + route, body, content_type="application/json")

    def windows(self, **query):
        return list(csv.DictReader(self.api.get(API + "windows.csv", query).getvalue().decode().splitlines()))


# Django would make its permissions anew after each test, and nothing uses them.
post_migrate.disconnect(dispatch_uid="django.contrib.auth.management.create_permissions")
post_migrate.disconnect(create_contenttypes)


@pytest.fixture(scope="session", autouse=True)
def _quick_flush():
    """PostgreSQL's TRUNCATE takes a quarter of a second after each test."""
    connection.ops.sql_flush = lambda _, tables, **__: [f'DELETE FROM "{table}"' for table in tables]


@pytest.fixture(autouse=True)
def _clean_slate(transactional_db, settings):
    shutil.rmtree(settings.MEDIA_ROOT, ignore_errors=True)
    cache.clear()


@pytest.fixture
def study():
    settings = {"timezone": "Europe/Berlin", "methods": ["workplace"], "default_method": "workplace"}
    return Study.objects.create(name="Office", slug="office", **settings)


@pytest.fixture
def owner(study):
    return Person("owner", study)


@pytest.fixture
def coordinator(study):
    return Person("coordinator", study)


@pytest.fixture
def investigator(study):
    return Person("investigator", study)


@pytest.fixture
def outsider(study):
    return Person("outsider", None)


@pytest.fixture
def filled(coordinator, settle):
    """P1's two minutes at 72 bpm, with a reference."""
    coordinator.upload(motion_csv(), "buds.csv", device="Buds")
    coordinator.upload(beats_csv(), "beats.csv", role="reference", location="")
    settle()


def stored_files():
    return sorted(path for path in Path(default_storage.location).rglob("*") if path.is_file())


def statuses_at_once(*requests):
    def status(request):
        try:
            return request().status_code
        finally:
            connection.close()

    with ThreadPoolExecutor(len(requests)) as pool:
        return sorted(pool.map(status, requests))


def work_here():
    while tasks.do_next_job():
        pass


@pytest.fixture(scope="session")
def settle(django_db_setup):
    """Does all queued work: in this process, or in a real Celery worker if the tests have a broker."""
    if not os.environ.get("TEST_BROKER_URL"):
        yield work_here
        return
    command = [sys.executable, "-m", "celery", "--quiet", "-A", "studyportal.celery", "worker", "--pool=solo"]
    environment = os.environ | {"DJANGO_SETTINGS_MODULE": "studyportal.settings"}
    worker = subprocess.Popen([*command, "--without-mingle", "--without-gossip"], env=environment)
    yield partial(_work_there, worker)
    worker.terminate()
    worker.wait()
    broker = redis.from_url(os.environ["TEST_BROKER_URL"])
    for key in broker.scan_iter(app.conf.broker_transport_options["global_keyprefix"] + "*"):
        broker.delete(key)


def _work_there(worker):
    assert tasks.send_work()
    deadline = time.monotonic() + 60
    while any(model.objects.filter(state__in=ACTIVE).exists() for model in [*tasks.STAGES] * 2):
        assert worker.poll() is None
        assert time.monotonic() < deadline
        time.sleep(0.05)
    for _ in range(3):  # it answers between tasks, so its last look for work is over by then
        app.control.ping(timeout=10, limit=1)
