"""Writing one moment of a running portal into an archive."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile

from django.contrib.auth.hashers import make_password
from django.core.files.storage import default_storage
from django.db import connection, transaction

from studyportal.accounts.models import User
from studyportal.analysis.tasks import STAGES
from studyportal.jobs import State
from studyportal.keeping.archive import ARCHIVED, FILES, ROWS, archived_rows, write_facts
from studyportal.keeping.checking import Fault, Outcome
from studyportal.keeping.tables import (
    OF_A_STUDY,
    OF_PEOPLE,
    StoredFile,
    actors,
    copy_rows,
    rows_of,
    stored_files,
)
from studyportal.studies.models import Study
from studyportal.uploads.models import Upload
from studyportal.uploads.originals import sha256_of


def back_up(target: IO[bytes], study: Study | None) -> Outcome:
    """The whole portal, or one study with no accounts.

    A stored file never changes, but it is deleted once another replaces it. So the files are copied first,
    and the rows are taken from a moment all of whose files are in.
    """
    with ZipFile(target, "w") as archive, TemporaryDirectory() as scratch:
        write_facts(archive, whole=not study)
        files = _Files(archive)
        with archived_rows(path := Path(scratch, ROWS), "The backup"):
            files.add(stored_files(study))  # most of them, without holding a moment open
            while True:
                with _one_moment():
                    if files.add(named := stored_files(study)):
                        _copy_rows(study)
                        faults = [
                            Fault.of(file, files.faults[file.name])
                            for file in named
                            if file.name in files.faults
                        ]
                        break
            slugs = list(Study.objects.using(ARCHIVED).values_list("slug", flat=True))
        archive.write(path, ROWS, ZIP_DEFLATED)
    return Outcome(slugs, len(named), faults)


class _Files:
    def __init__(self, archive: ZipFile) -> None:
        self.archive = archive
        self.tried: set[str] = set()
        self.faults: dict[str, str] = {}

    def add(self, files: list[StoredFile]) -> bool:
        """False if one had gone. If a later moment still names that one, it was lost and not replaced."""
        new = [file for file in files if file.name not in self.tried]
        self.tried.update(file.name for file in new)
        faults = {file.name: fault for file in new if (fault := self._copy(file))}
        self.faults |= faults
        return not faults

    def _copy(self, file: StoredFile) -> str:
        try:
            content = default_storage.open(file.name)
        except FileNotFoundError:
            return "missing"
        with content:
            # Parquet is packed already, and so is an original that is an archive.
            packed = file.model is not Upload or content.read(2) in (b"PK", b"\x1f\x8b")
            self.archive.compression, self.archive.compresslevel = ZIP_STORED if packed else ZIP_DEFLATED, 1
            with self.archive.open(FILES + file.name, "w", force_zip64=True) as member:
                sha256 = sha256_of(content, member)
        return "damaged" if file.model is Upload and file.row().exclude(sha256=sha256).exists() else ""


@contextmanager
def _one_moment() -> Iterator[None]:
    """Not `atomic`, which on SQLite would keep all others from writing."""
    begin = "BEGIN DEFERRED" if connection.vendor == "sqlite" else "BEGIN ISOLATION LEVEL REPEATABLE READ"
    with connection.cursor() as cursor:
        cursor.execute(begin)
        try:
            yield
        finally:
            cursor.execute("ROLLBACK")


def _copy_rows(study: Study | None) -> None:
    with transaction.atomic(ARCHIVED):
        if study:
            User.objects.using(ARCHIVED).bulk_create(
                User(**names, password=make_password(None), is_active=False)
                for names in actors(study).values("id", "username", "date_joined")
            )
        for model in [*OF_A_STUDY, *([] if study else OF_PEOPLE)]:
            copy_rows(rows_of(model, study), ARCHIVED)
        for job in STAGES:
            at_work = rows_of(job, None, ARCHIVED).filter(state=State.PROCESSING)
            at_work.update(state=State.QUEUED, claim="", lease_until=None)
