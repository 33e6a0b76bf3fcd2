"""Making sure that what was erased is gone from the disk, whatever happens meanwhile."""

from datetime import timedelta

from django.db import connection, transaction
from django.utils import timezone

from studyportal.storage import delete_all
from studyportal.studies.models import Erasure

# A task that was at work can still write a file, and be killed before it takes that back.
_WATCHED = timedelta(days=1)


def erase_on_commit(*names: str) -> None:
    """Files and folders, and the traces of this transaction's deleted rows."""
    Erasure.objects.create(names=names)
    transaction.on_commit(finish_erasures, robust=True)


def finish_erasures() -> None:
    """Safe to repeat. The supervisor does, in case the process that erased was stopped."""
    for erasure in Erasure.objects.all():
        for name in erasure.names:
            delete_all(name)
        row = Erasure.objects.filter(pk=erasure.pk)
        if not erasure.scrubbed and _scrub_database():
            row.update(scrubbed=True)
        row.filter(scrubbed=True, at__lt=timezone.now() - _WATCHED).delete()


def _scrub_database() -> bool:
    """SQLite zeroes what it deletes, but its log holds the old pages until no reader needs them."""
    if connection.vendor != "sqlite":
        return True
    with connection.cursor() as cursor:
        (patience_ms,) = cursor.execute("PRAGMA busy_timeout").fetchone()
        cursor.execute("PRAGMA busy_timeout = 3000")  # writers wait meanwhile
        try:
            return not cursor.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()[0]
        finally:
            cursor.execute(f"PRAGMA busy_timeout = {patience_ms}")
