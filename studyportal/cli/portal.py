"""What the commands that use the database share."""

import os
import signal
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import TYPE_CHECKING

import click
import django
from django.conf import settings
from django.core.exceptions import ImproperlyConfigured, ValidationError
from django.core.management import call_command
from django.db import DatabaseError, InterfaceError, connection
from filelock import FileLock

from processing.errors import InputError
from studyportal.keeping.versions import is_behind
from studyportal.outages import Outage, first_line, outage_of
from studyportal.scratch import own_scratch

if TYPE_CHECKING:
    from studyportal.studies.models import Study

_STARTED = datetime.now(UTC)
_MIGRATION_LOCK = 0x5354_5544

workers_option = click.option(
    "--workers",
    type=click.IntRange(1, 256),
    default=min(4, os.cpu_count() or 1),
    show_default=True,
    help="Worker processes.",
)


@contextmanager
def portal() -> Iterator[None]:
    """Django, set up on a database that is up to date. Models can be imported only inside it."""
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "studyportal.settings")
    try:
        django.setup()
    except (ImproperlyConfigured, ValueError) as error:
        raise InputError(f"The settings are not valid. Check DATABASE_URL. {first_line(error)}") from None
    # A request to stop unwinds like Ctrl-C, so that workers are stopped and their jobs given back.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(128 + signal.SIGTERM))
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts with it ignored
    try:
        _migrate()
        with own_scratch():
            yield
    except (DatabaseError, InterfaceError) as error:
        if outage_of(error) is Outage.DISK_FULL:
            raise InputError(f"{Outage.DISK_FULL.value} Free some space, and run this again.") from None
        raise InputError(f"The database cannot be used. Check DATABASE_URL. {first_line(error)}") from None
    except ValidationError as error:
        raise InputError(" ".join(error.messages)) from None


def _migrate() -> None:
    """One process at a time, on this machine and on others."""
    with FileLock(settings.HOME / ".migrate.lock"):
        if connection.vendor == "postgresql":
            with connection.cursor() as cursor:
                cursor.execute("SELECT pg_advisory_lock(%s)", [_MIGRATION_LOCK])
        if is_behind(connection, "This database"):
            call_command("migrate", verbosity=0, interactive=False, skip_checks=True)
        connection.close()


def refuse_without_files() -> None:
    """A worker that lacks the storage would fail every job that it takes."""
    from studyportal.analysis.status import storage_fault

    if fault := storage_fault():
        raise InputError(fault)


def study_named(slug: str) -> "Study":
    from studyportal.studies.models import Study

    if not (study := Study.objects.filter(slug=slug).first()):
        known = ", ".join(Study.objects.values_list("slug", flat=True)) or "none"
        raise InputError(f"There is no study “{slug}”. This portal has: {known}.")
    return study


def wait_for_work() -> None:
    """A moment. Workers would wait out a full disk for ever, and a command must not."""
    from studyportal.analysis.status import holding_outage

    time.sleep(0.3)
    if (outage := holding_outage(since=_STARTED)) and outage is not Outage.DATABASE:
        raise InputError(f"{outage.value} What was stored is safe. Mend that, and run this again.")
