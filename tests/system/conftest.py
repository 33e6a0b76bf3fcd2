"""The real commands, in processes of their own. On PostgreSQL and Redis, if the tests have them."""

import os
import shutil
from contextlib import contextmanager
from urllib.parse import urlsplit
from uuid import uuid4

import psycopg
import pytest
import redis

from tests.simulated import beats_csv, motion_csv
from tests.system.browser import PASSWORD, page  # noqa: F401
from tests.system.portal import Portal
from tests.system.servers import broker, postgres, s3  # noqa: F401

SQLITE = {"DATABASE_URL": "", "CELERY_BROKER_URL": ""}
needs_postgres = pytest.mark.skipif(
    not os.environ.get("TEST_DATABASE_URL"), reason="Set TEST_DATABASE_URL and TEST_BROKER_URL."
)


@contextmanager
def services(like=None):
    """The variables for a database of its own, which is empty or a copy."""
    if not (url := os.environ.get("TEST_DATABASE_URL")):
        yield SQLITE
        return
    name, broker_url = f"studyportal_test_{uuid4().hex}", os.environ["TEST_BROKER_URL"]
    template = urlsplit(like.environment["DATABASE_URL"]).path[1:] if like else "template0"
    with psycopg.connect(url, dbname="postgres", autocommit=True) as server:
        server.execute(f"CREATE DATABASE {name} TEMPLATE {template}")
        try:
            yield {
                "DATABASE_URL": urlsplit(url)._replace(path=name).geturl(),
                "CELERY_BROKER_URL": broker_url,
            }
        finally:
            server.execute(f"DROP DATABASE {name} WITH (FORCE)")
            for key in redis.from_url(broker_url).scan_iter(f"studyportal:{name}:*"):
                redis.from_url(broker_url).delete(key)


def add_admin(portal):
    portal.run("adduser root --admin --password-stdin", stdin=PASSWORD + "\n")
    portal.use_token(portal.run("token root").stdout.strip())


@pytest.fixture(scope="session")
def _template(tmp_path_factory):
    with services() as variables:
        add_admin(template := Portal(tmp_path_factory.mktemp("template"), variables))
        yield template


@pytest.fixture
def portal(request, tmp_path):
    """It has the admin `root` and a token, unless the test is marked `first_start`."""
    (tmp_path / "buds.csv").write_bytes(motion_csv())
    (tmp_path / "beats.csv").write_bytes(beats_csv())
    (tmp_path / "list.csv").write_text(
        "file,participant,location,role\nbuds.csv,P1,head,motion\nbeats.csv,P1,,reference\n"
    )
    template = (
        None if request.node.get_closest_marker("first_start") else request.getfixturevalue("_template")
    )
    with services(template) as variables:
        portal = Portal(tmp_path, variables)
        if template:
            shutil.copytree(template.home, portal.home)
            portal.api.headers = template.api.headers.copy()
        yield portal
        portal.stop()
