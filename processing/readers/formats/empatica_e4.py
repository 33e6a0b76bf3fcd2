"""Empatica E4: a file for each sensor, with its start in the first row and its rate in the second."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime

from processing.errors import FileError
from processing.log import Log
from processing.readers.channels import Channel, as_written, read_channels, scaled
from processing.readers.formats.headers import no_samples
from processing.readers.formats.sensors import motion
from processing.readers.hints import Hints
from processing.readers.interface import Reader, Source
from processing.readers.local_time import EARLIEST_S, LATEST_S
from processing.readers.table import Table, number, split_line
from processing.readers.text import decode
from processing.readers.timestamps import counting_clock, linear_clock
from processing.streams import GRAVITY, Kind, Stream

_COUNTS_PER_G = 64
# By columns and rate. Skin conductance and temperature both come at 4 Hz.
_KINDS = {(3, 32.0): Kind.ACCEL, (1, 64.0): Kind.PPG, (1, 1.0): Kind.HEART_RATE, (1, 4.0): None}
_MAX_TITLE_LINES = 5
_REMEDY = "the session's zip file, or its ACC, BVP, HR or IBI file"


@dataclass(frozen=True)
class _Opening:
    table: Table
    kind: Kind | None
    start_s: float
    rate_hz: float = 0


def _opening(source: Source) -> _Opening | None:
    lines = decode(source.head[:1024]).removeprefix("\ufeff").splitlines()
    filled = [index for index, line in enumerate(lines) if line.strip(',;\t" ')]
    first = next((i for i in filled[:_MAX_TITLE_LINES] if re.match(r'[\s"]*\d', lines[i])), None)
    if first is None:
        return None
    second = next((index for index in filled if index > first), first)
    for delimiter in ";\t,":
        starts, rates = ([c for c in split_line(lines[i], delimiter) if c] for i in (first, second))
        start_s = _unix_s(starts[0]) if starts else 0
        if [cell.upper() for cell in starts[1:]] == ["IBI"] and re.search(
            r"\d{5}|:", starts[0].replace(",", "")
        ):
            return _Opening(Table(source.path, delimiter, lines[: first + 1], ["", ""]), Kind.BEATS, start_s)
        if not EARLIEST_S < start_s < LATEST_S:
            continue
        if len(set(starts)) == len(set(rates)) == 1 and (key := (len(starts), number(rates[0]))) in _KINDS:
            table = Table(source.path, delimiter, lines[: second + 1], [""] * len(starts))
            return _Opening(table, _KINDS[key], start_s, key[1])
    return None


def _unix_s(cell: str) -> float:
    """Some published sessions have the start as a date, also in UTC."""
    try:
        start = datetime.fromisoformat(cell if ":" in cell else "")
    except ValueError:
        return number(cell)
    return start.replace(tzinfo=start.tzinfo or UTC).timestamp()


def _is_companion(source: Source) -> bool:
    return source.head.startswith(b".csv files in this archive") or (
        "tags" in source.base_name.lower() and bool(re.fullmatch(rb"(\d{10}\.\d+\s+)+", source.head))
    )


def _read(source: Source, hints: Hints, log: Log) -> Iterator[Stream]:
    if not (opening := _opening(source)):
        yield from no_samples(source, "an E4's notes or button presses", _REMEDY)
    elif not opening.kind:
        yield from no_samples(source, "an E4's skin conductance or temperature", _REMEDY)
    elif not EARLIEST_S < opening.start_s < LATEST_S:
        raise FileError("has a damaged start time in its first row. Export it again.")
    elif opening.kind is Kind.BEATS:
        if opening.table.sample or not source.members:  # a restless session has no sure beat
            clock = linear_clock(0, 1, opening.start_s)
            yield from read_channels(opening.table, clock, [scaled(Kind.BEATS, [1], 1000)], log)
    else:
        clock = counting_clock(opening.start_s, opening.rate_hz)
        for chunk in read_channels(opening.table, clock, [_channel(opening.kind, hints)], log):
            if (chunk.values[:, 0] > EARLIEST_S * GRAVITY / _COUNTS_PER_G).any():
                raise FileError("has a second start among its samples. Upload each session as its own file.")
            yield chunk


def _channel(kind: Kind, hints: Hints) -> Channel:
    if kind is Kind.ACCEL and hints.accel_unit:
        return motion(kind, [0, 1, 2], "g", hints)
    if kind is Kind.ACCEL:
        return scaled(kind, [0, 1, 2], GRAVITY / _COUNTS_PER_G)
    return as_written(kind, [0])


READER = Reader("empatica-e4", lambda source: bool(_opening(source)) or _is_companion(source), _read)
