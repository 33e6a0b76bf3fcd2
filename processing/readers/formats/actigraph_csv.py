"""ActiLife's CSV: a banner, then raw acceleration or the Link's IMU. Counts bear the same banner."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa

from processing.errors import FileError
from processing.log import Log
from processing.readers.channels import read_channels
from processing.readers.dates import Dates
from processing.readers.formats.headers import axes_named, columns_named, plain_head, text_reader
from processing.readers.formats.sensors import motion
from processing.readers.hints import Hints
from processing.readers.interface import Source
from processing.readers.local_time import wall_to_unix_s
from processing.readers.table import Table, split_line
from processing.readers.text import head_lines
from processing.readers.timestamps import Clock, counting_clock, date_clock, first_and_rate, holds_dates
from processing.streams import Kind, Stream

_MAX_BANNER_LINES = 30
_ASLEEP_S = 10  # the noise of a sensor that is awake changes some axis sooner
ONLY_COUNTS = (
    "holds activity counts per epoch, not raw acceleration. Export the raw data from ActiLife, or upload "
    "the .gt3x file."
)


def _recognises(source: Source) -> bool:
    return bool(
        re.search("^-+_data_(table_)?file_created_by_actigraph", plain_head(source.head), re.MULTILINE)
    )


def _read(source: Source, hints: Hints, log: Log) -> Iterator[Stream]:
    table = _table(source)
    banner = "\n".join(table.preamble)
    if (epoch := re.search(r"Period \(hh:mm:ss\)\W*([\d:.]+)", banner)) and epoch[1].strip("0:."):
        raise FileError(ONLY_COUNTS)
    first = int(holds_dates(table, 0))
    accel = axes_named(table, "accelerometer_{}") or columns_named(table, "axis1", "axis2", "axis3")
    if not any(table.titles):
        accel = [first, first + 1, first + 2]
    gyro = axes_named(table, "gyroscope_{}")
    if accel and (values := table.numbers(*accel)).any() and not (values % 1).any():
        # Decimal commas between commas also leave nothing but whole numbers.
        if not epoch or table.width < first + 6:
            raise FileError(ONLY_COUNTS)
        raise FileError("has commas both within and between numbers. Export it with decimal points.")
    sensors = ((Kind.ACCEL, accel, "g"), (Kind.GYRO, gyro, "deg/s"))
    if not (channels := [motion(kind, columns, unit, hints) for kind, columns, unit in sensors if columns]):
        raise FileError("has no accelerometer or gyroscope columns. Export the raw data from ActiLife.")
    return _awake(read_channels(table, _clock(table, banner, hints, log), channels, log), log)


def _table(source: Source) -> Table:
    lines = head_lines(source.path)
    rules = (i for i, line in enumerate(lines[:_MAX_BANNER_LINES]) if re.fullmatch(r'[\s"]*-{10,}\W*', line))
    rule = next(rules, len(lines))
    first = next((i for i in range(rule + 1, len(lines)) if re.match(r'[\s"]*[-+]?[.,]?\d', lines[i])), None)
    if first is None:
        raise FileError("has a damaged banner, or no data rows. Export it again.")
    delimiter = next((each for each in "\t;|" if each in lines[first]), ",")
    header = next(
        (i for i in range(rule + 1, first) if re.search(r"(?i)(accel|gyro).* x|axis1", lines[i])), None
    )
    if header is None:
        return Table(source.path, delimiter, lines[:first], [])
    # A damaged first row still takes up its sample's time, which a row of units does not.
    end = next(i for i in range(header + 1, first + 1) if re.search(r"\d[.,]\d|^\W*\d", lines[i]))
    return Table(source.path, delimiter, lines[:end], split_line(lines[header], delimiter))


def _clock(table: Table, banner: str, hints: Hints, log: Log) -> Clock:
    """The device's own, which knows no daylight saving."""
    found = re.search(r"date format ((?:[dMy]+\W*){3})", banner)
    order = "".join(dict.fromkeys(re.findall("[dMy]", found[1]))) if found else ""
    hints = replace(hints, date_order={"dMy": "day-first", "Mdy": "month-first"}.get(order, hints.date_order))
    stamps = table.cells(0)
    short_year_first = order.startswith("y") and not re.match(r"\d{4}", "".join(stamps[:1]))
    # A spreadsheet cuts the stamps to whole minutes when it saves them.
    if holds_dates(table, 0) and len(set(stamps)) > len(stamps) / 2 and not short_year_first:
        return date_clock(table, (0,), hints, log, follows_zone=False)
    rate = re.search(r" at (\d+) ?Hz", banner)
    rate_hz = (rate and float(rate[1])) or (hints.rate_hz and float(hints.rate_hz))
    date = re.search(r"Start Date\W*(\w+)\W+(\w+)\W+(\w+)", banner)
    time = re.search(r"Start Time\W*(\d+)[:.](\d\d)[:.](\d\d)( ?[AP]M)?", banner)
    if not (date and time and rate_hz):
        return counting_clock(*first_and_rate(replace(hints, rate_hz=str(rate_hz or "")), log))
    day = "/".join(date.groups())
    if order.startswith("y") and len(date[3]) < 4:
        parts = dict(zip(order, date.groups(), strict=False))
        day = f"{('20' + parts['y'])[-4:]}/{parts.get('M')}/{parts.get('d')}"
    start = [f"{day} {time[1]}:{time[2]}:{time[3]}{time[4] or ''}"]
    wall_s = Dates(start, hints, Log())(pa.array(start))[0][0]
    return counting_clock(wall_s + wall_to_unix_s(wall_s, hints, log), rate_hz)


def _awake(chunks: Iterable[Stream], log: Log) -> Iterator[Stream]:
    """ActiLife fills the time that the device slept with zeros, or with its last sample."""
    for chunk in chunks:
        if chunk.kind is Kind.ACCEL and len(chunk):
            opens = np.r_[True, (chunk.values[1:] != chunk.values[:-1]).any(axis=1)]
            spans_s = chunk.time_s[np.r_[opens[1:], True]] - chunk.time_s[opens]
            filled = ((spans_s >= _ASLEEP_S)[np.cumsum(opens) - 1] & ~opens) | ~chunk.values.any(axis=1)
            log.drop(np.count_nonzero(filled), "filled in by ActiLife while the device slept")
            chunk = chunk[~filled]
        yield chunk


READER = text_reader("actigraph-csv", _recognises, _read)
