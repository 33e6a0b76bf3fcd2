"""Adding what an archive holds to this portal: all of it, or nothing."""

import shutil
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import SpooledTemporaryFile, TemporaryDirectory
from typing import IO
from zipfile import BadZipFile, ZipFile

from allauth.mfa.models import Authenticator
from allauth.mfa.utils import decrypt
from django.core.exceptions import ValidationError
from django.core.files import File
from django.core.files.storage import default_storage
from django.db import transaction

from processing.errors import InputError, is_of_the_machine
from studyportal.accounts.models import User
from studyportal.analysis.tasks import wake
from studyportal.keeping.archive import ARCHIVED, FILES, ROWS, archived_rows, has_accounts
from studyportal.keeping.checking import Fault, Outcome
from studyportal.keeping.numbering import add_rows
from studyportal.keeping.tables import stored_files
from studyportal.storage import NewFiles, new_files
from studyportal.studies.models import Erasure, Event, Study


class _DamagedError(InputError):
    pass


def restore(source: IO[bytes], name: str, slug: str = "", new_slug: str = "") -> Outcome:
    """With a slug, that study alone, and no accounts."""
    with _damage_in(name):
        archive = ZipFile(source)
        whole = has_accounts(archive, name) and not slug
    with archive, TemporaryDirectory() as scratch:
        with (path := Path(scratch, ROWS)).open("wb") as rows, _damage_in(name):
            shutil.copyfileobj(archive.open(ROWS), rows)
        with archived_rows(path, name):
            studies = _chosen(name, slug, whole, new_slug)
            with new_files("") as files:
                outcome = _add_files(archive, studies, files)
                added = Study.objects.filter(key__in=[study.key for study in studies])
                try:
                    with transaction.atomic():
                        _refuse_clashes(studies)
                        add_rows(None if whole else studies[0])
                        for study in added.all():
                            Event.record(study, None, "restored", study)
                        wake()
                finally:
                    if added.exists():  # also if another restore was faster, and needs the same files
                        files.names.clear()
    return outcome


def locked_out() -> list[str]:
    """The accounts whose second factor was encrypted under another secret key."""
    names = []
    for app in Authenticator.objects.filter(type=Authenticator.Type.TOTP).select_related("user"):
        try:
            decrypt(app.data["secret"])
        except ValidationError:
            names.append(app.user.username)
    return names


@contextmanager
def _damage_in(name: str) -> Iterator[None]:
    try:
        yield
    except (BadZipFile, EOFError, KeyError, NotImplementedError, OSError, zlib.error) as error:
        if is_of_the_machine(error):
            raise
        raise _DamagedError(f"{name} is cut off or damaged, or is not a backup. Copy it again.") from None


def _chosen(name: str, slug: str, whole: bool, new_slug: str) -> list[Study]:
    held = Study.objects.using(ARCHIVED)
    choices = ", ".join(held.values_list("slug", flat=True)) or "none"
    if whole and User.objects.exists():
        raise InputError(
            f"{name} holds a whole portal, and this one has accounts already. Restore it into an empty "
            f"data folder and database, or add one of its studies with --study. It has: {choices}."
        )
    studies = list(held.filter(slug=slug) if slug else held.all())
    if not (studies or whole):
        raise InputError(f"{name} has no study “{slug}”. It has: {choices}.")
    if new_slug:
        if len(studies) != 1:
            raise InputError(f"--as renames one study. Choose it with --study. {name} has: {choices}.")
        studies[0].slug = Study._meta.get_field("slug").clean(new_slug, None)
        studies[0].save(update_fields=["slug"])
    _refuse_clashes(studies)
    return studies


def _refuse_clashes(studies: list[Study]) -> None:
    for study in studies:
        if same := Study.objects.filter(key=study.key).first():
            raise InputError(
                f"That study is in this portal already, as “{same.slug}”. To go back to the backup, "
                "delete it here first."
            )
        if Study.objects.filter(slug=study.slug).exists():
            raise InputError(f"Another study here is named “{study.slug}”. Give this one a name with --as.")


def _add_files(archive: ZipFile, studies: list[Study], files: NewFiles) -> Outcome:
    faults, count = [], 0
    for study in studies:
        for erasure in Erasure.objects.all():  # or they would be erased once more
            if any(name.startswith(study.folder) for name in erasure.names):
                erasure.delete()
        for file in stored_files(study, ARCHIVED):
            if not file.name.startswith(f"{study.folder}/") or ".." in file.name:
                raise InputError(f"The backup names a file outside its study's folder: {file.name}")
            count += 1
            if fault := _add_file(archive, file.name, files):
                faults.append(Fault.of(file, fault, ARCHIVED))
    return Outcome([study.slug for study in studies], count, faults)


def _add_file(archive: ZipFile, name: str, files: NewFiles) -> str:
    """A file that outlived its database is here already, and stays whatever happens."""
    is_here = default_storage.exists(name)
    with SpooledTemporaryFile(64 << 20) as content:
        try:
            with _damage_in(name):
                shutil.copyfileobj(archive.open(FILES + name), content, 1 << 20)
        except _DamagedError:
            return "" if is_here else "missing from the backup, or damaged in it"
        default_storage.save(name, File(content))
    if not is_here:
        files.names.append(name)
    return ""
