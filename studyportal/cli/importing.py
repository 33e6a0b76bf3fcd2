"""`studyportal import`."""

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

import click
from django.core.exceptions import ValidationError
from django.core.files import File

from processing.days import zone_named
from processing.errors import InputError
from processing.manifest import Entry, read_manifest
from studyportal.cli.portal import portal, wait_for_work, workers_option
from studyportal.cli.progress import Progress

if TYPE_CHECKING:
    from studyportal.studies.models import Study


@click.command("import")
@click.argument("manifest", type=Path)
@click.option("--study", "slug", required=True, metavar="SLUG", help="Created if there is none.")
@click.option("--timezone", default="", help="Of a new study, and of local times that have no zone.")
@workers_option
def import_(manifest: Path, slug: str, timezone: str, workers: int) -> None:
    """Store a manifest's files, and wait until they are processed. Safe to repeat."""
    zone_named(timezone or "UTC")
    with portal():
        from studyportal.analysis import changes
        from studyportal.analysis.supervisor import supervised_workers
        from studyportal.studies.models import Study

        study = Study.objects.filter(slug=slug).first() or Study(
            name=slug, slug=slug, timezone=timezone or "UTC"
        )
        entries = read_manifest(manifest, {"timezone": timezone} if timezone != study.timezone else {})
        if not study.pk:
            study.clean_fields()
            with suppress(ValidationError):  # another import has just created it
                changes.save(study, None)
            study = Study.objects.get(slug=slug)
        progress = Progress(len(entries))
        # Workers of its own, so that it finishes whether or not a server is running.
        with progress.bar, supervised_workers(workers, private_broker=True):
            _wait(study, [pk for entry in entries if (pk := _store(study, entry, progress))], progress)
    click.echo(f"{progress.done} of {len(entries)} files are processed in the study {slug}.")
    if progress.failed:
        raise SystemExit(1)


def _store(study: "Study", entry: Entry, progress: Progress) -> int | None:
    from studyportal.analysis import changes
    from studyportal.jobs import State
    from studyportal.studies.models import locked
    from studyportal.uploads.intake import FiledOtherwiseError, file_as, receive

    try:
        try:
            with entry.path.open("rb") as file:
                return receive(study, File(file), entry.path.name, entry.filing, None)[0].pk
        except FiledOtherwiseError as error:
            with locked(study.pk):
                upload = study.uploads.filter(pk=error.upload.pk).first()
                if not upload:
                    raise
                zone_only = set(error.differences) == {"timezone"}
                mended = upload.state == State.FAILED and upload.name == entry.path.name
                # Answers that were given in the portal, and that the manifest leaves open, stand.
                added = upload.answers.keys() - entry.filing.hints.given.keys()
                if error.differences.keys() <= added and (zone_only or not mended):
                    return upload.pk
                # A zone can be added, or changed where the file needs none. One that is in use stands.
                if not (mended or (zone_only and not ("timezone" in upload.answers and upload.clock.zone))):
                    raise
                file_as(upload, entry.filing)
                changes.save(upload, None)
            return upload.pk
    except InputError as error:
        progress.fail(str(error) if entry.path.name in str(error) else f"{entry.path.name}: {error}")
    except OSError as error:
        progress.fail(f"{entry.path} could not be stored: {error.strerror or error}.")
    return None


def _wait(study: "Study", waiting: list[int], progress: Progress) -> None:
    from studyportal.jobs import SETTLED, State

    while waiting:
        wait_for_work()
        uploads = study.uploads.in_bulk(waiting)
        for pk in waiting:
            if pk not in uploads:
                progress.fail(f"Upload {pk} was deleted before it was processed.")
            elif question := uploads[pk].question:
                remedy = f"Answer in the manifest's column “{question['key']}”, or on the upload's page."
                progress.fail(f"{uploads[pk].error} {remedy}")
            elif uploads[pk].state == State.FAILED:
                progress.fail(uploads[pk].error)
            elif uploads[pk].state == State.DONE:
                progress.succeed(uploads[pk].name, uploads[pk].standing_warnings)
        waiting = [pk for pk in waiting if pk in uploads and uploads[pk].state not in SETTLED]
