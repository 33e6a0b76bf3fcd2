"""`studyportal verify`."""

from typing import TYPE_CHECKING

import click
from django.core.files.storage import default_storage
from django.template.defaultfilters import pluralize
from tqdm import tqdm

from studyportal.cli.portal import portal, refuse_without_files, study_named, wait_for_work, workers_option

if TYPE_CHECKING:
    from studyportal.studies.models import Study


@click.command()
@click.option("--study", "slug", metavar="SLUG", help="This study alone.")
@click.option("--dry-run", is_flag=True, help="Only report: rebuild and remove nothing.")
@workers_option
def verify(slug: str | None, dry_run: bool, workers: int) -> None:
    """Check every stored file, and rebuild those that are lost.

    The portal may be running. The exit status is 1 if a file is still missing or damaged.
    """
    with portal():
        from studyportal.keeping.checking import unknown_folders
        from studyportal.studies.models import Study

        refuse_without_files()
        studies = [study_named(slug)] if slug else list(Study.objects.all())
        whole = [_verify(study, dry_run, workers) for study in studies]
        if not studies:
            click.echo("This portal has no study.")
        for folder in [] if slug else unknown_folders():
            click.echo(f"{folder} is in the storage, but of no study in this database. It was left alone.")
    if not all(whole):
        raise SystemExit(1)


def _verify(study: "Study", dry_run: bool, workers: int) -> bool:
    from studyportal.analysis.supervisor import supervised_workers
    from studyportal.jobs import State
    from studyportal.keeping.checking import faults_among
    from studyportal.keeping.rebuilding import is_settled, rebuild
    from studyportal.keeping.tables import stored_files

    files, failed = stored_files(study), study.uploads.filter(state=State.FAILED)
    faults = faults_among(tqdm(files, study.slug, unit="file", disable=None, leave=False))
    for fault in faults:
        click.echo(fault.text)
    said, newly_failed = f"{len(files):,} file{pluralize(len(files))} checked", []
    failed_before = list(failed.values_list("pk", flat=True))
    if faults and not dry_run and rebuild(study, [fault.file for fault in faults]):
        with supervised_workers(workers, private_broker=True):
            while not is_settled(study):
                wait_for_work()
        found, faults = len(faults), [fault for fault in faults if fault.file.row().exists()]
        said += f", {found - len(faults):,} rebuilt"
        for upload in (newly_failed := list(failed.exclude(pk__in=failed_before))):
            click.echo(upload.error)
    _tidy(study, dry_run)
    end = f"{len(faults):,} missing or damaged" if faults else "none missing or damaged"
    click.echo(f"{study.slug}: {said}, {end}.")
    return not (faults or newly_failed)


def _tidy(study: "Study", dry_run: bool) -> None:
    from studyportal.keeping.checking import is_derived, strays_of

    for name in strays_of(study):
        if not is_derived(name):
            click.echo(f"{name} is an original that no upload names. Import it or delete it.")
        elif dry_run:
            click.echo(f"{name} is left over.")
        else:
            default_storage.delete(name)
            click.echo(f"{name} was left over, and is removed.")
