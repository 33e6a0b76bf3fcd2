"""What people do to their accounts, through the pages."""

import time
from contextlib import nullcontext
from datetime import timedelta
from unittest.mock import patch
from urllib.parse import urlsplit

from click.testing import CliRunner
from django.db import connection
from django.test import Client
from django.utils import timezone

from studyportal.accounts.models import User
from studyportal.cli import users
from studyportal.studies.models import Event
from tests.authenticator import code_for
from tests.portal.conftest import statuses_at_once

PASSWORD = "a long password"
CODE_PAGE = "/accounts/login/code/"


def give_password(person):
    person.user = User.objects.get(pk=person.user.pk)
    if not person.user.check_password(PASSWORD):  # setting it anew would end the person's other sessions
        person.user.set_password(PASSWORD)
        person.user.save()
    person.browser.force_login(person.user)


def set_up_two_factor(person):
    """Gives the app's key and the recovery codes. The person's browser has then passed it."""
    give_password(person)
    person.browser.post("/accounts/confirm/", {"password": PASSWORD})
    key = person.browser.get("/accounts/two-factor/new/").context["form"].secret
    shown = person.browser.post("/accounts/two-factor/new/", {"code": code_for(key)}, follow=True)
    return key, shown.context["unused_codes"]


def sign_in(name, password=PASSWORD, **headers):
    """Gives a new browser, and the answer that it got."""
    browser = Client(headers=headers)
    return browser, browser.post("/accounts/login/", {"login": name, "password": password})


def signed_in(browser):
    return browser.get("/accounts/").status_code == 200


def bearer(secret):
    return Client(headers={"Authorization": f"Bearer {secret}"})


def new_token(person, **form):
    return person.browser.post("/accounts/tokens/new/", {"name": "script", **form}).context["secret"]


def link_in(response):
    return urlsplit(response.context["secret"]).path


def expire(model):
    model.objects.update(expires_at=timezone.now() - timedelta(seconds=1))


def command(line, stdin=""):
    """In this process. Gives what it printed, or raises its refusal."""
    name, *arguments = line.split()
    with patch.object(users, "portal", nullcontext):
        return CliRunner().invoke(getattr(users, name), arguments, stdin, catch_exceptions=False).output


def trail(kind):
    events = Event.objects.filter(kind=kind).order_by("id")
    return [(event.actor and event.actor.username, event.action, event.detail) for event in events]


def database_text():
    with connection.cursor() as cursor:
        tables = connection.introspection.table_names()
        return str([cursor.execute(f"SELECT * FROM {table}").fetchall() for table in tables])


def at_once(*requests):
    """Holds each between its checks and its commit. Gives their statuses."""
    record = Event.record

    def slowly(*args):
        time.sleep(0.2)
        record(*args)

    with patch.object(Event, "record", slowly):
        return statuses_at_once(*requests)
