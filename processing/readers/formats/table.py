"""Any table: the plain files, and those whose columns, units and clock have to be inferred."""

import re
from collections.abc import Iterator
from dataclasses import replace

from processing.errors import FileError
from processing.log import Log
from processing.readers import timestamps
from processing.readers.channels import Channel, read_channels
from processing.readers.columns import find_channels
from processing.readers.hints import Hints
from processing.readers.interface import Reader, Source
from processing.readers.local_time import start_s
from processing.readers.table import NO_ROWS, Table
from processing.readers.timestamps import Clock
from processing.readers.titles import parse_title
from processing.streams import COLUMNS, WAVE_KINDS, Kind, Stream

_SLOW_SENSORS = r"(location|gps|heading|pedometer|activity|altimeter|battery).*"
_ROUNDED = r"\d[.,]\d{1,7}E\+(09|1\d)|[^:]+ \d\d?:\d\d( [AP]M)?"  # as a spreadsheet saves what it shows


def table_of(source: Source) -> Table:
    if not (source.table and source.table.sample):
        raise FileError(NO_ROWS)
    return source.table


def read(source: Source, hints: Hints, log: Log) -> Iterator[Stream]:
    table = table_of(source)
    channels = find_channels(table, source.name, hints, log, _is_plain(source))
    clock = find_clock(table, channels, hints, log)
    channels = [replace(channel, clock=_own_clock(table, channel, hints, log)) for channel in channels]
    used = {column for c in channels for column in (*c.columns, *(c.where or ())[:1])}
    if unread := [
        t for c, t in enumerate(table.titles) if t and c not in used and not parse_title(t).is_time
    ]:
        log.note(f"Columns that were not read: {', '.join(unread[:20])}{' and more' * (len(unread) > 20)}.")
    return read_channels(table, clock, channels, log)


def find_clock(table: Table, channels: list[Channel], hints: Hints, log: Log) -> Clock:
    used = {column for channel in channels for column in channel.columns}
    titled = [column for column, title in enumerate(table.titles) if parse_title(title).is_time]
    given = [hints.column_indexes()["time"]] if "time" in hints.column_indexes() else []
    unnamed = [0] if not any(table.titles[:1]) or timestamps.holds_dates(table, 0) else []
    if columns := given or [c for c in titled or unnamed if c not in used and table.cells(c)]:
        return _best_clock(table, columns, channels[0].kind in WAVE_KINDS, hints, log)
    if [channel.kind for channel in channels] == [Kind.BEATS]:
        per_s = 1000 / float(channels[0].convert(1.0)[0])
        return timestamps.summing_clock(channels[0].columns[0], per_s, start_s(hints, log))
    return timestamps.counting_clock(*timestamps.first_and_rate(hints, log))


def _best_clock(table: Table, columns: list[int], is_wave: bool, hints: Hints, log: Log) -> Clock:
    """Unix time, or else dates, or else any count. Of equals, the finest."""
    if len(columns) > 1:
        columns = [c for c in columns if not re.fullmatch(_SLOW_SENSORS, table.names[c])] or columns
    dated = [column for column in columns if timestamps.holds_dates(table, column)]
    counted = [column for column in columns if len(table.numbers(column)) > len(table.cells(column)) / 2]
    unix = [
        column
        for column in counted
        if timestamps.unix_unit(table.numbers(column)[:, 0], is_wave, _time_unit(table, column))
    ]
    column = max(
        unix or dated or counted or columns,
        key=lambda c: round(len(set(table.cells(c))) / len(table.sample), 1),
    )
    cells = table.cells(column)
    if is_wave and len(set(cells)) < len(cells) / 2 and all(re.fullmatch(_ROUNDED, c) for c in cells[:50]):
        return timestamps.counting_clock(*timestamps.first_and_rate(hints, log, "a spreadsheet has rounded"))
    if column not in dated:
        return timestamps.number_clock(table, column, _time_unit(table, column), is_wave, hints, log)
    if len(columns) == 1 and column:  # a date can stand before the column that the user gave
        columns = [column - 1]
    days = [c for c in columns if re.fullmatch(r"\d+([-/.])\w+\1\d+", (table.cells(c) or [""])[0])]
    alone = not re.match(r"\d\d?:", table.cells(column)[0])
    if "utc" in parse_title("".join(table.titles[column : column + 1])).words.split():
        hints, log = replace(hints, timezone="UTC"), replace(log)  # no change of the study's zone moves it
    return timestamps.date_clock(table, (column,) if alone else (*days[:1], column), hints, log)


def _time_unit(table: Table, column: int) -> str:
    title = parse_title("".join(table.titles[column : column + 1]))
    if title.unit in timestamps.PER_SECOND:
        return title.unit
    long = re.fullmatch(
        r"(?:elapsed |time |t |zeit )+(?:in )?(?:(min)(?:ute)?s?|(h)(?:ours?|rs?)?)", title.words
    )
    return long[1] or long[2] if long else ""


def _own_clock(table: Table, channel: Channel, hints: Hints, log: Log) -> Clock | None:
    """Where each sensor has a time column that bears its name."""
    titles = [parse_title(title) for title in table.titles]
    timed = {
        t.sensor or t.series: column for column, t in enumerate(titles) if t.is_time and table.cells(column)
    }
    if channel.kind not in timed or "" in timed or hints.columns:
        return None
    return _best_clock(table, [timed[channel.kind]], channel.kind in WAVE_KINDS, hints, log)


def _is_plain(source: Source) -> bool:
    names = {*source.table.names, "confidence"} if source.table else set()
    return "time" in names and any(names.issuperset(columns) for columns in COLUMNS.values())


PLAIN = Reader("plain-csv", _is_plain, read)
ANY = Reader("table", lambda source: source.table is not None, read)
