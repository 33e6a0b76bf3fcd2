"""`studyportal train`, which needs no database and does not load Django."""

from collections.abc import Sequence
from pathlib import Path

import click

from processing.batch import with_references
from processing.errors import InputError
from processing.manifest import Entry, read_manifest
from processing.methods import METHODS, method_named
from processing.streams import Location, Role
from processing.trained import Trained
from studyportal.cli.batches import (
    batch_of,
    noting_dropped_intervals,
    parameters_option,
    parsed_parameters,
    writing,
)
from studyportal.cli.hints import hint_options
from studyportal.cli.progress import Progress


def _learners() -> list[str]:
    return [name for name, method in METHODS.items() if method.learning]


@click.command()
@click.argument("manifest", type=Path)
@click.option("--out", required=True, type=Path, help="A .parquet file.")
@click.option("--method", help=f"One of: {', '.join(_learners())}. The first is the default.")
@click.option("--location", type=click.Choice([*map(str, Location)]), help="If the manifest has several.")
@hint_options
@parameters_option
def train(
    manifest: Path, out: Path, method: str | None, location: str | None, parameters: str, **defaults: str
) -> None:
    """Write a model for estimate, learned from the references.

    It learns from everyone in the manifest. For a personal model, list one person.
    """
    chosen = method_named(method or _learners()[0])
    if not chosen.learning:
        raise InputError(f"{chosen.name} needs no training. Choose from: {', '.join(_learners())}.")
    if out.suffix.lower() != ".parquet":
        raise InputError(f"{out.name} must end in .parquet.")
    by_location = parsed_parameters(chosen, parameters)
    listed = read_manifest(manifest, defaults)
    site = _location(listed, location, manifest.name)
    worn = [e for e in listed if e.filing.location is site and e.filing.role is not Role.REFERENCE]
    entries = with_references(worn, listed)
    progress = Progress(len(entries))
    with progress.bar, writing(out, [manifest, *(entry.path for entry in listed)]) as file:
        series = noting_dropped_intervals(batch_of(chosen, by_location, progress).run(entries))
        Trained.on(series, chosen.learning, site, by_location[site]).write(file)
    click.echo(
        f"Wrote a {site} model. Use it with: studyportal estimate --method {chosen.name} --model {out}"
    )
    if progress.failed:
        raise SystemExit(1)


def _location(entries: Sequence[Entry], wanted: str | None, name: str) -> Location:
    worn = sorted({str(e.filing.location) for e in entries if e.filing.role is not Role.REFERENCE})
    if not worn:
        raise InputError(f"{name} lists no motion files. Add the devices' recordings.")
    if wanted and wanted not in worn:
        raise InputError(f"{name} lists no motion from a {wanted}. Choose from: {', '.join(worn)}.")
    if not wanted and len(worn) > 1:
        raise InputError(f"A model is for one location, and {name} has {', '.join(worn)}. Give --location.")
    return Location(wanted or worn[0])
