"""Which of a table's columns are its streams, from their titles, their values and the user's answers."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from processing.errors import FileError
from processing.log import Log
from processing.readers import units
from processing.readers.channels import Channel, as_written, plus_gravity, scaled
from processing.readers.hints import WHICH_SENSOR, Hints, QuestionError
from processing.readers.table import Table
from processing.readers.titles import Title, parse_title
from processing.streams import COLUMNS, MOTION_KINDS, Array, Kind

_COUNTS = r"axis_?[123]|counts.*|vector_?magnitude|activity.*|enmo.*|svm.*|steps"
_SORTING = r"sensor(_?(type|name))?|type|stream"
_OWNERS = r"(device|participant|subject|user)(_?(id|name))?"
_FOLDERS = r"(acc(el\w*)?|gyr\w*|gravity|mag(n|net\w*)?|orientation)( data)?"


@dataclass(frozen=True)
class _Triple:
    sensor: str  # as in Title
    columns: tuple[int, ...]
    title: Title
    where: tuple[int, str] | None = None

    def values(self, table: Table) -> Array:
        return table.sampled(self.where).numbers(*self.columns)


def find_channels(table: Table, name: str, hints: Hints, log: Log, plain: bool = False) -> list[Channel]:
    """`name` is the file's. In a plain file, units are SI unless the values rule that out."""
    table = table.sampled(owner := _owner(table, hints, log))
    titles, given = [parse_title(title) for title in table.titles], hints.column_indexes()
    if given and max(given.values()) >= max(table.width, len(titles)):
        raise _which_columns(table, f"has no column {max(given.values()) + 1}.")
    titles += [parse_title("")] * (table.width - len(titles))
    if given.keys() - {"time"}:
        triples = [
            _Triple(kind, columns, titles[columns[0]])
            for kind in (Kind.ACCEL, Kind.GYRO)
            if COLUMNS[kind][0] in given and (columns := tuple(given[role] for role in COLUMNS[kind]))
        ]
        series = {
            str(kind): given[COLUMNS[kind][0]]
            for kind in set(Kind) - MOTION_KINDS
            if COLUMNS[kind][0] in given
        }
        series |= {"confidence": given["confidence"]} if "confidence" in given else {}
    else:
        triples = [
            each for triple in _triples(table, titles) for each in _named(triple, table, name, hints, log)
        ]
        series = {
            t.series: c
            for c, t in reversed([*enumerate(titles)])
            if t.series and not t.axis and table.cells(c)
        }
    channels = _motion(table, triples, hints, log, plain)
    channels += [_series(table, Kind(kind), series, log) for kind in sorted(series) if kind != "confidence"]
    if not channels:
        if sum(bool(re.fullmatch(_COUNTS, name)) for name in table.names) > 1:
            raise FileError("holds activity counts per epoch, not raw acceleration. Export the raw data.")
        raise _which_columns(table, "has no columns that are recognised as motion or as a reference.")
    if not given:
        table.refuse_repeated(
            [
                table.names[column]
                for channel in channels
                for column in channel.columns
                if column < len(table.names)
            ]
        )
    return [replace(channel, where=channel.where or owner) for channel in channels]


def _which_columns(table: Table, fault: str) -> QuestionError:
    titles = table.titles + [""] * (table.width - len(table.titles))
    options = [
        f"{title} ({', '.join(cell[:30] for cell in table.cells(c)[:2])}, …)".strip()
        for c, title in enumerate(titles)
    ]
    listed = ", ".join(f"{number} {title}".strip() for number, title in enumerate(titles[:12], 1))
    return QuestionError(f"{fault} Say which is which: it has {listed}.", "columns", options)


def _triples(table: Table, titles: list[Title]) -> list[_Triple]:
    groups: dict[tuple[str, str], dict[str, int]] = defaultdict(dict)
    for column, title in enumerate(titles):
        if title.axis and table.cells(column):
            groups[title.words, title.unit].setdefault(title.axis, column)
    triples = [tuple(axes[axis] for axis in "xyz") for axes in groups.values() if len(axes) == 3]
    if not any(table.titles) and table.width in (3, 4):
        triples = [tuple(range(table.width - 3, table.width))]
    return [_Triple(titles[columns[0]].sensor, columns, titles[columns[0]]) for columns in triples]


def _named(triple: _Triple, table: Table, name: str, hints: Hints, log: Log) -> list[_Triple]:
    """A bare x, y and z are told by a column that names the sensor, the file's name, or gravity."""
    if triple.sensor:
        return [triple]
    for column in (column for column, title in enumerate(table.names) if re.fullmatch(_SORTING, title)):
        labels = {label: parse_title(label) for label in dict.fromkeys(table.cells(column))}
        if found := [
            _Triple(t.sensor, triple.columns, t, (column, label)) for label, t in labels.items() if t.sensor
        ]:
            return found
    *folders, file = name.split("/")
    words = parse_title(file.rpartition(".")[0] or file).words
    folder = parse_title("".join(folders[-1:])).words
    if re.fullmatch(_FOLDERS, folder) and not re.search("acc|gyr", words):
        words += f" {folder}"
    by_name = Title(" ".join(word for word in words.split() if len(word) > 2), "", "")
    if (
        re.search(r"\b(magn?|magneto\w*|orientation|gravity|quaternion|compass)\b", by_name.words)
        and not hints.sensor
    ):
        return []
    by_name = Title(" ".join(re.findall(r"\w*(?:acc|gyr|linear|user)\w*", by_name.words)), "", "")
    holds_gravity = units.gravity_unit(triple.values(table))
    if (
        sensor := (by_name.sensor == Kind.GYRO and Kind.GYRO)
        or (holds_gravity and Kind.ACCEL)
        or by_name.sensor
        or hints.sensor
    ):
        log.note(f"Its x, y and z were taken to be {'rotation' if sensor == Kind.GYRO else 'acceleration'}.")
        return [replace(triple, sensor=sensor, title=replace(by_name, unit=triple.title.unit))]
    if any(parse_title(title).sensor in MOTION_KINDS for title in table.titles if parse_title(title).axis):
        return []
    raise QuestionError(WHICH_SENSOR, "sensor")


def _motion(table: Table, triples: list[_Triple], hints: Hints, log: Log, plain: bool) -> list[Channel]:
    channels, accel_values = [], None
    ranked = sorted(
        triples,
        key=lambda t: (
            t.title.lacks_gravity,
            t.sensor == Kind.ACCEL and not units.steady_size(t.values(table)),
            bool(re.search("uncal|raw", t.title.words)),
        ),
    )
    accel, gyro, gravity = (
        next((t for t in ranked if t.sensor == s), None) for s in (Kind.ACCEL, Kind.GYRO, "gravity")
    )
    if accel:
        accel_values = accel.values(table)
        pull = (
            gravity.values(table)
            if gravity and not gravity.where and not units.gravity_unit(accel_values)
            else None
        )
        if gravity and pull is not None and (unit := units.gravity_unit(pull)):
            scale = units.ACCEL_SCALES.get(hints.accel_unit or accel.title.unit or unit, 1)
            log.note("Gravity was added to the acceleration, from its own columns.")
            channel = plus_gravity(accel.columns, scale, gravity.columns, units.ACCEL_SCALES[unit])
        else:
            scale = units.accel_scale(accel_values, accel.title.unit, hints, log, "m/s2" * plain)
            channel = scaled(Kind.ACCEL, accel.columns, scale)
        channels.append(replace(channel, where=accel.where))
    if gyro and accel_values is not None and not (hints.gyro_unit or gyro.title.unit):
        plain = plain and units.gravity_unit(accel_values) in ("", "m/s2")
        if units.in_steps(accel_values) and not (gyro.values(table) % 1).any():
            log.note("Rotation was not read: it is in the sensor's own steps, whose size nothing shows.")
            gyro = None
    if gyro:
        scale = units.gyro_scale(
            gyro.values(table), accel_values, gyro.title.unit, hints, log, "rad/s" * plain
        )
        channels.append(replace(scaled(Kind.GYRO, gyro.columns, scale), where=gyro.where))
    return channels


def _series(table: Table, kind: Kind, series: dict[str, int], log: Log) -> Channel:
    values = table.numbers(column := series[kind])
    if kind is Kind.BEATS and (values > 0).any() and np.median(values[values > 0]) < 5:
        log.note("Beat intervals were read in seconds, as their size shows.")
        return scaled(kind, [column], 1000)
    if kind is not Kind.HEART_RATE or "confidence" not in series:
        return as_written(kind, [column])
    if (scale := 100 if 0 < table.numbers(series["confidence"]).max(initial=0) <= 1 else 1) > 1:
        log.note("Confidence was read on a scale from 0 to 1.")

    def convert(bpm: Array, confidence: Array) -> list[Array]:
        if (np.isnan(confidence) & np.isfinite(bpm)).any():
            log.note("Where confidence is empty, it was taken to be 100.")
        return [bpm, np.where(np.isnan(confidence), 100, scale * confidence)]

    return Channel(kind, [column, series["confidence"]], convert)


def _owner(table: Table, hints: Hints, log: Log) -> tuple[int, str] | None:
    """A table can mix the rows of several devices or people, and all of it must be seen to rule that out."""
    for column in (column for column, name in enumerate(table.names) if re.fullmatch(_OWNERS, name)):
        counts: dict[str, int] = defaultdict(int)
        for batch in table.batches((), [column], Log()):
            for entry in batch[column].value_counts().to_pylist():
                counts[entry["values"].strip()] += entry["counts"]
        owners = [owner for owner in counts if owner and owner.lower() != table.names[column]]
        if len(owners) > 1:
            if hints.only not in owners:
                message = f"mixes {len(owners)} values of {table.titles[column]}, such as {owners[0]}."
                raise QuestionError(f"{message} Say which to read.", "only", owners[:100])
            log.note(f"Only the {counts[hints.only]:,} rows of {hints.only} were read.")
            return column, hints.only
    return None
