"""Holding the stored files against the database."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple, Self

from django.core.files.storage import default_storage
from django.db import DEFAULT_DB_ALIAS

from studyportal.analysis.tasks import STAGES
from studyportal.jobs import State
from studyportal.keeping.tables import StoredFile, rows_of, stored_files
from studyportal.storage import DamagedFileError, check_table, names_under
from studyportal.studies.models import Study, locked
from studyportal.uploads.models import Upload
from studyportal.uploads.originals import is_whole


@dataclass(frozen=True)
class Fault:
    file: StoredFile
    text: str

    @classmethod
    def of(cls, file: StoredFile, state: str, database: str = DEFAULT_DB_ALIAS) -> Self:
        if file.model is Upload and (upload := file.row(database).first()):
            whose = f"{upload.participant} in the study {upload.study.slug}"
            return cls(file, f"The original of {upload.name}, of {whose}, is {state}. Upload it again.")
        return cls(file, f"{file.name} is {state}.")


class Outcome(NamedTuple):
    studies: list[str]
    files: int
    faults: list[Fault]


def faults_among(files: Iterable[StoredFile]) -> list[Fault]:
    """Reads each of them whole. One that was replaced meanwhile is no fault."""
    return [Fault.of(file, state) for file in files if (state := _state(file)) and file.row().exists()]


def _state(file: StoredFile) -> str:
    try:
        if file.model is not Upload:
            check_table(file.name)
        elif (upload := file.row().first()) and not is_whole(upload):
            return "damaged" if default_storage.exists(file.name) else "missing"
    except FileNotFoundError:
        return "missing"
    except DamagedFileError:
        return "damaged"
    return ""


def strays_of(study: Study) -> list[str]:
    """Files that no row names, as a killed process leaves. None while a job may be about to name some."""
    names = set(names_under(study.folder))
    if not names - {file.name for file in stored_files(study)}:
        return []
    with locked(study.pk):
        if any(rows_of(job, study).filter(state=State.PROCESSING).exists() for job in STAGES):
            return []
        return sorted(names - {file.name for file in stored_files(study)})


def is_derived(name: str) -> bool:
    return ".parquet" in name


def unknown_folders() -> list[str]:
    """Those of studies that this database does not have."""
    known = {study.folder for study in Study.objects.all()}
    return sorted({name.partition("/")[0] for name in names_under("", but=known)})
