"""What the commands that run a method on files share: its parameters, its batch, and the file they write."""

import json
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import AbstractContextManager
from pathlib import Path
from typing import IO, Any

import click
from tqdm import tqdm

from processing.batch import Batch, Series
from processing.errors import InputError
from processing.methods.interface import Method
from processing.streams import Kind, Location
from studyportal.cli.memory import keep_freed_memory
from studyportal.cli.progress import Progress
from studyportal.whole_files import written_whole

parameters_option = click.option(
    "--parameters", default="{}", help='Changes to the method, such as {"head": {"order": 2}}.'
)


def parsed_parameters(method: Method[Any], text: str) -> dict[Location, Any]:
    try:
        return method.parameters_by_location(json.loads(text))
    except json.JSONDecodeError as error:
        raise InputError(f"--parameters is not JSON: {error}.") from None


def batch_of(
    method: Method[Any], parameters: Mapping[Location, Any], progress: Progress, only: Kind | None = None
) -> Batch:
    keep_freed_memory()
    return Batch(method, parameters, only, progress.read, progress.fail, warn)


def warn(message: str) -> None:
    tqdm.write(f"Warning: {message}", sys.stderr)


def noting_dropped_intervals(series: Iterable[Series]) -> Iterator[Series]:
    """Passes the series on, and warns of each one whose reference lost beat intervals in its cleaning."""
    for each in series:
        if (counts := each.intervals) and counts.dropped:
            warn(
                f"{each.participant}, {each.device}: the reference dropped {counts.dropped:,} of its "
                f"{counts.total:,} beat intervals ({counts.dropped_pct:.1f}%), which were implausible or did "
                "not fit their neighbours."
            )
        yield each


def writing(out: Path, inputs: Iterable[Path]) -> AbstractContextManager[IO[bytes]]:
    """What was there stays until the new file is whole."""
    if not out.parent.is_dir():
        raise InputError(f"{out} cannot be written: there is no folder {out.parent}.")
    if out.resolve() in {path.resolve() for path in inputs}:
        raise InputError(f"{out} is one of the inputs. Choose another name for --out.")
    return written_whole(out)
