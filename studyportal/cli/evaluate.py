"""`studyportal evaluate`, which needs no database and does not load Django."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

import click

from processing.batch import Batch, Series, with_references
from processing.errors import InputError
from processing.evaluation.scores import reliability, scores
from processing.fusion import COMBINED
from processing.held_out import held_out, shelved
from processing.manifest import Entry, read_manifest
from processing.methods import DEFAULT_METHOD, METHODS, method_named
from processing.reference import VERSION, IntervalCounts
from processing.streams import Role
from processing.windows import Windows
from studyportal.cli.batches import batch_of, warn
from studyportal.cli.progress import Progress

_NOTE = f"""
Available: 5 s pieces that an accepted window covers. Accepted: of the windows that have a reference.
Errors are mean absolute ones, a minute, on accepted windows. Guess: always answering the mean reference.
Intervals: the reference's beat intervals within the windows. Dropped: those that version {VERSION} of
the reference left out, as implausible or unlike their neighbours."""
_LEARNING_NOTE = """\
Each model is scored on later time or on other people. Time that it learned from is in Hours and is not
Available, but is left out of Accepted."""


@click.command()
@click.argument("manifest", type=Path)
@click.option("--method", default=DEFAULT_METHOD, show_default=True, help=f"One of: {', '.join(METHODS)}.")
@click.option("--by", default="location", show_default=True, help="A column of the manifest.")
@click.option("--timezone", default="", help="For local times with no zone, such as Europe/Berlin.")
def evaluate(manifest: Path, method: str, by: str, timezone: str) -> None:
    """Print availability, and agreement with the references."""
    chosen, by = method_named(method), "_".join(by.lower().split())
    groups = _groups(read_manifest(manifest, {"timezone": timezone}), by, manifest.name)
    progress = Progress(sum(map(len, groups.values())))
    batch = batch_of(chosen, chosen.defaults, progress)
    found: dict[tuple[str, str], list[tuple[str, Windows]]] = defaultdict(list)
    intervals: dict[tuple[str, str], IntervalCounts] = defaultdict(IntervalCounts)
    with progress.bar:
        for group, series, windows in _scored(batch, groups):
            found[group, series.location].append((series.participant, windows))
            intervals[group, series.location] += series.intervals or IntervalCounts()
    if not found:
        raise SystemExit(2) if progress.failed else InputError(f"{manifest.name} gives no motion data.")
    _print_table(
        [
            {by.capitalize(): group, "Location": location, "People": str(len(dict(series)))}
            | scores([windows for _, windows in series])
            | _interval_cells(intervals[group, location])
            for (group, location), series in found.items()
        ]
    )
    click.echo(f"{_NOTE}\n{_LEARNING_NOTE}" if chosen.learning else _NOTE)
    devices = [w for (_, location), series in found.items() if location != COMBINED for _, w in series]
    if rows := reliability(Windows.joined(devices)):
        click.echo()
        _print_table(rows)
    if progress.failed:
        raise SystemExit(1)


def _scored(batch: Batch, groups: Mapping[str, Sequence[Entry]]) -> Iterator[tuple[str, Series, Windows]]:
    """Models learn across the groups: those only divide the table."""
    grouped = ((group, series) for group, entries in groups.items() for series in batch.run(entries))
    if not (learning := batch.method.learning):
        yield from ((group, series, series.windows) for group, series in grouped)
        return
    with TemporaryDirectory(prefix="studyportal-", ignore_cleanup_errors=True) as scratch:
        kept = [(group, shelved(series, Path(scratch))) for group, series in grouped]
        found = held_out([series for _, series in kept], learning, batch.parameters, warn)
        yield from ((*pair, windows) for pair, windows in zip(kept, found, strict=True))


def _interval_cells(counts: IntervalCounts) -> dict[str, str]:
    """The cells hold a dash where the reference has no beats, and for devices that were combined."""
    cells = {"Intervals": counts.total, "Dropped": counts.dropped}
    return {name: str(count) if counts.total else "–" for name, count in cells.items()}


def _groups(entries: Sequence[Entry], by: str, name: str) -> dict[str, list[Entry]]:
    """Motion files by their cell in the column. A participant's references serve each of their groups."""
    columns = dict.fromkeys(column for entry in entries for column in entry.cells)
    if by not in columns:
        raise InputError(f"{name} has no values in a column “{by}”. Choose from: {', '.join(columns)}.")
    groups = defaultdict(list)
    for entry in (entry for entry in entries if entry.filing.role is not Role.REFERENCE):
        # Devices are combined across locations, so those stay together.
        groups["" if by == "location" else entry.cells.get(by, "")].append(entry)
    return {group: with_references(members, entries) for group, members in groups.items()}


def _print_table(rows: Sequence[Mapping[str, str]]) -> None:
    """As Markdown, which also reads well in a terminal."""
    widths = {name: max(len(name), *(len(row[name]) for row in rows)) for name in rows[0]}
    for row in ({name: name for name in widths}, {name: "-" * size for name, size in widths.items()}, *rows):
        click.echo(f"| {' | '.join(row[name].rjust(size) for name, size in widths.items())} |")
