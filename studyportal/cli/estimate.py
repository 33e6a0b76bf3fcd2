"""`studyportal estimate`, which needs no database and does not load Django."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click
import numpy as np
import pyarrow as pa

from processing.batch import Series
from processing.errors import InputError
from processing.export import ENCODERS, export_table
from processing.manifest import Entry, Filing, is_manifest, read_manifest
from processing.methods import DEFAULT_METHOD, METHODS, method_named
from processing.methods.interface import Method
from processing.streams import Kind, Location, Role
from processing.trained import Trained
from processing.windows import Windows
from studyportal.cli.batches import (
    batch_of,
    noting_dropped_intervals,
    parameters_option,
    parsed_parameters,
    warn,
    writing,
)
from studyportal.cli.hints import hint_options
from studyportal.cli.progress import Progress


@click.command()
@click.argument("source", metavar="FILE|MANIFEST", type=Path)
@click.option("--out", required=True, type=Path, help="A .csv or .parquet file.")
@click.option("--location", type=click.Choice([*map(str, Location)]), help="Where the device was worn.")
@click.option("--method", default=DEFAULT_METHOD, show_default=True, help=f"One of: {', '.join(METHODS)}.")
@click.option("--sensors", type=click.Choice(["accel", "gyro"]), help="Use this sensor alone.")
@click.option("--model", type=Path, help="From studyportal train, for a method that learns.")
@hint_options
@parameters_option
def estimate(
    source: Path,
    out: Path,
    method: str,
    sensors: str | None,
    model: Path | None,
    parameters: str,
    **defaults: str,
) -> None:
    """Write heart and breathing rates for every 20 s window."""
    if not (encode := ENCODERS.get(out.suffix.lower()[1:])):
        raise InputError(f"{out.name} must end in .csv or .parquet.")
    chosen = method_named(method)
    only = _only(chosen, sensors)
    by_location = parsed_parameters(chosen, parameters)
    trained = _trained(chosen, model)
    assumed = trained.location if trained else Location.WRIST
    listed = is_manifest(source)
    entries = read_manifest(source, defaults) if listed else [_lone_file(source, assumed, defaults)]
    if trained and not any(
        e.filing.location is assumed and e.filing.role is not Role.REFERENCE for e in entries
    ):
        raise InputError(
            f"The model is for a {assumed}, and {source.name} has no motion from there. "
            "Train another, with --location."
        )
    progress = Progress(len(entries))
    batch = batch_of(chosen, by_location, progress, only)

    def tables() -> Iterator[pa.Table]:
        series = None
        for series in noting_dropped_intervals(batch.run(entries)):
            windows = _applied(trained, series) if trained else series.windows
            yield export_table(windows, series.participant, series.device, series.location, chosen.name)
        if series is None:
            raise SystemExit(2) if progress.failed else InputError(f"{source.name} gives no motion data.")

    with progress.bar, writing(out, [source, model or source, *(entry.path for entry in entries)]) as file:
        file.writelines(encode(tables()))
    if not listed and not defaults["location"]:
        warn(f"{source.name} was taken to be from a {assumed}. If not, give --location.")
    if progress.failed:
        raise SystemExit(1)


def _only(method: Method[Any], sensors: str | None) -> Kind | None:
    if not sensors:
        return None
    if hidden := method.reads - {sensors}:
        raise InputError(
            f"{method.name} reads {min(hidden)} samples, which --sensors {sensors} rules out. "
            "Leave out --sensors, or choose another --method."
        )
    return Kind(sensors)


def _trained(method: Method[Any], model: Path | None) -> Trained | None:
    if method.learning and not model:
        raise InputError(
            f"{method.name} needs a --model. Make one with “studyportal train MANIFEST --out model.parquet "
            f"--method {method.name}”, or add {method.name} to a study's methods, and the portal trains it."
        )
    if model and not method.learning:
        raise InputError(
            f"{method.name} takes no model. Give the --method that {model.name} was trained for."
        )
    return Trained.read(model, method.learning) if model and method.learning else None


def _applied(trained: Trained, series: Series) -> Windows:
    windows, name = trained.apply(series), f"{series.participant}, {series.device}"
    if series.location != trained.location:
        warn(
            f"{name} has no rates: it is from a {series.location}, and the model is for a {trained.location}."
        )
    elif hidden := np.count_nonzero(np.isnan(windows.ref_hr_bpm) & np.isfinite(series.windows.ref_hr_bpm)):
        warn(
            f"{name}: the reference is left out of {hidden} windows, because the model learned from that "
            "time. For its accuracy, use studyportal evaluate."
        )
    return windows


def _lone_file(path: Path, location: str, defaults: dict[str, str]) -> Entry:
    cells = {"participant": path.name.partition(".")[0] or path.name, "role": "both", "location": location}
    return Entry(path, Filing.parse(cells | {name: value for name, value in defaults.items() if value}), {})
