"""`studyportal backup` and `studyportal restore`."""

import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, TYPE_CHECKING

import click
from django.template.defaultfilters import pluralize

from processing.errors import InputError
from studyportal.cli.portal import portal, refuse_without_files, study_named
from studyportal.whole_files import written_whole

if TYPE_CHECKING:
    from studyportal.keeping.checking import Outcome

_PIPE = Path("-")


@click.command()
@click.argument("archive", type=click.Path(dir_okay=False, allow_dash=True, path_type=Path))
@click.option("--study", "slug", metavar="SLUG", help="This study alone, with no accounts.")
@click.option("--overwrite", is_flag=True, help="Replace ARCHIVE, once the new one is whole.")
def backup(archive: Path, slug: str | None, overwrite: bool) -> None:
    """Write the portal into one ZIP file. It may be running.

    With - as ARCHIVE, it goes to standard output.
    """
    if archive == _PIPE and sys.stdout.isatty():
        raise InputError("Send the archive to a file, as in: studyportal backup - > portal.zip")
    if archive != _PIPE and archive.exists() and not (overwrite and archive.is_file()):
        raise InputError(f"{archive} exists. Choose another name, or give --overwrite to replace a file.")
    if not archive.parent.is_dir():
        raise InputError(f"There is no folder {archive.parent}.")
    with portal():
        from django.conf import settings

        from studyportal.accounts.models import User
        from studyportal.keeping.backup import back_up
        from studyportal.studies.models import Study

        if not (Study.objects.exists() or User.objects.exists()):
            raise InputError(
                f"The portal in {settings.HOME} is empty. Check STUDYPORTAL_HOME and DATABASE_URL."
            )
        refuse_without_files()
        study = study_named(slug) if slug else None
        with nullcontext(sys.stdout.buffer) if archive == _PIPE else written_whole(archive, 0o600) as target:
            outcome = back_up(target, study)
    _report("Backed up", outcome, [], err=archive == _PIPE)


@click.command()
@click.argument("archive", type=click.Path(exists=True, dir_okay=False, allow_dash=True, path_type=Path))
@click.option("--study", "slug", default="", metavar="SLUG", help="This study alone, with no accounts.")
@click.option("--as", "new_slug", default="", metavar="SLUG", help="Give the study another short name.")
def restore(archive: Path, slug: str, new_slug: str) -> None:
    """Read a backup into this portal. It replaces nothing.

    A whole portal needs one that has no accounts yet. A study can be added to any.
    With - as ARCHIVE, it comes from standard input.
    """
    with portal(), _opened(archive) as source:
        from studyportal.keeping import restore as restoring
        from studyportal.studies.models import Study

        outcome = restoring.restore(source, "The input" if archive == _PIPE else str(archive), slug, new_slug)
        notes = [
            f"Only admins can open {study.slug}. Give it an owner with: "
            f"studyportal adduser NAME --study {study.slug} --role owner"
            for study in Study.objects.filter(slug__in=outcome.studies, memberships=None)
        ]
        if names := restoring.locked_out():
            notes.append(
                f"Warning: {', '.join(names)} cannot pass two-factor sign-in under this secret key. Put the "
                "old key in STUDYPORTAL_SECRET_KEY, or run: studyportal adduser NAME --reset-two-factor"
            )
    _report("Restored", outcome, notes)


@contextmanager
def _opened(archive: Path) -> Iterator[IO[bytes]]:
    """A ZIP file is read from its end, so a pipe is kept in a file first."""
    with nullcontext(sys.stdin.buffer) if archive == _PIPE else archive.open("rb") as source:
        if source.seekable():
            yield source
            return
        with TemporaryFile() as copy:
            shutil.copyfileobj(source, copy)
            yield copy


def _report(verb: str, outcome: "Outcome", notes: list[str], err: bool = False) -> None:
    count, whole = len(outcome.studies), outcome.files - len(outcome.faults)
    studies = f"{count} stud{pluralize(count, 'y,ies')}" + f" ({', '.join(outcome.studies)})" * bool(count)
    click.echo("\n".join([f"{verb} {studies} with {whole:,} file{pluralize(whole)}.", *notes]), err=err)
    if outcome.faults:
        lines = [f"Error: {fault.text}" for fault in outcome.faults]
        click.echo("\n".join([*lines, "Run studyportal verify, which rebuilds all but originals."]), err=True)
        raise SystemExit(1)
