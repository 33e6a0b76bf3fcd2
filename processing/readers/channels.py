"""The one reader of text tables. A format says which columns make its clock and its streams."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc

from processing.errors import FileError
from processing.log import Log
from processing.readers.table import NO_ROWS, Table
from processing.readers.timestamps import Clock
from processing.streams import Array, Kind, Stream


@dataclass(frozen=True)
class Channel:
    kind: Kind
    columns: Sequence[int]
    # From those columns to the kind's, in its units.
    convert: Callable[..., Sequence[Array | float]] = lambda *columns: columns
    where: tuple[int, str] | None = None  # only the rows that have this text in this column
    clock: Clock | None = None  # if it is not the table's


def scaled(kind: Kind, columns: Sequence[int], scale: float, zero: float = 0) -> Channel:
    if scale == 1 and not zero:
        return Channel(kind, columns)
    return Channel(kind, columns, lambda *axes: [(axis - zero) * scale for axis in axes])


def as_written(kind: Kind, columns: Sequence[int]) -> Channel:
    """One column that needs no scale. A heart rate that comes with no confidence gets the highest."""
    if kind is Kind.HEART_RATE:
        return Channel(kind, columns, lambda bpm: [bpm, 100.0])
    return Channel(kind, columns)


def plus_gravity(
    linear: Sequence[int], scale: float, gravity: Sequence[int], gravity_scale: float
) -> Channel:
    """For a table that has gravity in three columns of its own. The scales are to m/s²."""
    return Channel(
        Kind.ACCEL,
        [*linear, *gravity],
        lambda *c: [scale * c[n] + gravity_scale * c[n + 3] for n in range(3)],
    )


def read_channels(table: Table, clock: Clock, channels: Sequence[Channel], log: Log) -> Iterator[Stream]:
    if not table.sample:
        raise FileError(NO_ROWS)
    clocks = {channel.clock or clock for channel in channels}
    numbers = {column for c in channels for column in c.columns} | {
        n for each in clocks for n in each.numbers
    }
    texts = {c.where[0] for c in channels if c.where} | {column for each in clocks for column in each.texts}
    for batch in table.batches(numbers, texts, log):
        times_s = {each: each.times(batch) for each in clocks}
        # Sensors at different rates leave each other's cells empty. That is no loss.
        blanks = [_blank([batch[column] for column in channel.columns]) for channel in channels]
        lost = np.logical_and.reduce(blanks)
        for number, (channel, blank) in enumerate(zip(channels, blanks, strict=True)):
            columns = channel.convert(*(batch[column] for column in channel.columns))
            stream = Stream.of(channel.kind, times_s[channel.clock or clock], *columns)
            wanted = ~blank | (lost & (number == 0))  # so that the caller counts those once
            if channel.where:
                cells = pc.utf8_trim_whitespace(batch[channel.where[0]])
                wanted &= pc.equal(cells, channel.where[1]).to_numpy(zero_copy_only=False)
            yield stream if wanted.all() else stream[wanted]


def _blank(columns: Sequence[Array]) -> Array:
    blank = np.isnan(columns[0])
    return np.logical_and.reduce([np.isnan(column) for column in columns]) if blank.any() else blank
