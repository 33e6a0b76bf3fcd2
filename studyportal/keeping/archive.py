"""A backup's format: a ZIP file with `backup.json`, the rows as a SQLite database, and `files/`.

The rows are a database so that the migrations of any later release bring them up to date.
"""

import json
import os
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from zipfile import ZipFile

from django.conf import settings
from django.db import DatabaseError, connections
from django.db.utils import ConnectionHandler
from django.utils import timezone

from processing.errors import InputError
from studyportal.children import own_python
from studyportal.keeping.versions import is_behind
from studyportal.outages import outage_of

FORMAT_VERSION = 1
FACTS = "backup.json"
ROWS = "portal.sqlite3"
FILES = "files/"
ARCHIVED = "archived"  # the name of the connection to its rows


def write_facts(archive: ZipFile, whole: bool) -> None:
    facts = {
        "studyportal_backup": FORMAT_VERSION,
        "release": version("studyportal"),
        "made_at": timezone.now().isoformat(timespec="seconds"),
        "has_accounts": whole,
    }
    archive.writestr(FACTS, json.dumps(facts, indent=2) + "\n")


def has_accounts(archive: ZipFile, name: str) -> bool:
    """Refuses what this release cannot restore."""
    try:
        facts = json.loads(archive.read(FACTS))
        if facts["studyportal_backup"] > FORMAT_VERSION:
            raise InputError(f"{name} was written by a later release. Upgrade Study Portal.")
        return bool(facts["has_accounts"])
    except (KeyError, TypeError, UnicodeError, json.JSONDecodeError):
        raise InputError(f"{name} is not a backup. Give a file that studyportal backup wrote.") from None


@contextmanager
def archived_rows(path: Path, name: str) -> Iterator[None]:
    """Connects ARCHIVED to a SQLite file, which is made or brought up to date."""
    database = {"ENGINE": "django.db.backends.sqlite3", "NAME": path}
    own = ConnectionHandler({"default": database, ARCHIVED: database})[ARCHIVED]
    connections[ARCHIVED] = own
    try:
        try:
            behind = is_behind(own, name)
        except DatabaseError as error:
            if outage_of(error):
                raise
            raise InputError(f"{name} has a damaged database. Copy it again.") from None
        if behind:
            own.close()
            _migrate(path)
        with own.cursor() as cursor:
            cursor.execute("PRAGMA journal_mode=MEMORY")  # so that the one file holds it all
        yield
    finally:
        own.close()
        del connections[ARCHIVED]


def _migrate(path: Path) -> None:
    """In a process of its own: a migration that moves data writes to the default database."""
    command, environment = own_python("django", "migrate", "--skip-checks", "--settings=studyportal.settings")
    environment |= {
        "STUDYPORTAL_HOME": os.fspath(path.parent),
        "STUDYPORTAL_SECRET_KEY": settings.SECRET_KEY,
        "DATABASE_URL": "",
    }
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    if done.returncode:
        cause = done.stderr.strip().rpartition("\n")[2]
        raise InputError(f"The backup's database could not be set up in {settings.HOME}. {cause}")
