"""Muse headbands, as recorded by Mind Monitor or over Lab Streaming Layer."""

from collections.abc import Iterable, Iterator

import numpy as np

from processing.log import Log
from processing.readers import units
from processing.readers.channels import Channel, as_written, read_channels
from processing.readers.formats.headers import (
    Header,
    axes_named,
    columns_named,
    no_samples,
    text_reader,
    unix_clock,
)
from processing.readers.formats.sensors import motion, sensor_named
from processing.readers.hints import WHICH_SENSOR, Hints, QuestionError
from processing.readers.interface import Source
from processing.readers.timestamps import linear_clock
from processing.streams import Array, Kind, Stream

_MIND_MONITOR = Header("timestamp,(delta|raw)_tp9,")
_LSL = Header("unix_ms,lsl_unix_ts,")
_UNITS = {Kind.ACCEL: "g", Kind.GYRO: "deg/s"}


def _read_mind_monitor(source: Source, hints: Hints, log: Log) -> Iterator[Stream]:
    table = _MIND_MONITOR.table(source)
    channels = [
        motion(kind, columns, _UNITS[kind], hints)
        for kind, name in ((Kind.ACCEL, "accelerometer_{}"), (Kind.GYRO, "gyro_{}"))
        if (columns := axes_named(table, name))
    ]
    if (columns := columns_named(table, "ppg_ir")) and table.numbers(*columns).any():
        channels.append(Channel(Kind.PPG, columns))
    if (columns := columns_named(table, "heart_rate")) and table.numbers(*columns).any():
        channels.append(as_written(Kind.HEART_RATE, columns))
    if not channels:
        return no_samples(source, "only EEG", "a recording that includes the accelerometer")
    clock = unix_clock(table, 0, "s", hints, log)
    return _fresh(read_channels(table, clock, channels, log), log)


def _fresh(chunks: Iterable[Stream], log: Log) -> Iterator[Stream]:
    """At a constant recording interval there is a row for each EEG sample, and slower sensors repeat."""
    last: dict[Kind, Array] = {}
    for chunk in chunks:
        events = np.asarray(np.isnan(chunk.values).all(axis=1))
        log.drop(np.count_nonzero(events), "no samples, as for an event such as a blink")
        if not len(chunk := chunk[~events]):
            continue
        keys = chunk.time_s[:, None] // 1 if chunk.kind is Kind.HEART_RATE else chunk.values
        fresh = (keys != np.r_[last.get(chunk.kind, keys[:1] * np.nan), keys[:-1]]).any(axis=1)
        last[chunk.kind] = keys[-1:]
        log.drop(np.count_nonzero(~fresh), f"a repeat of the last {chunk.kind} sample")
        yield chunk[fresh]


def _read_lsl(source: Source, hints: Hints, log: Log) -> Iterator[Stream]:
    table = _LSL.table(source)
    if columns := axes_named(table):
        kind = _lsl_sensor(source, table.numbers(*columns), hints)
        channel = motion(kind, columns, _UNITS[kind], hints)
    elif columns := columns_named(table, "ppg_?2|(ppg_)?(ir|infrared)"):
        channel = Channel(Kind.PPG, columns)
    else:
        return no_samples(source, "EEG or markers", "the Accelerometer or Gyroscope file")
    return read_channels(table, linear_clock(1), [channel], log)


def _lsl_sensor(source: Source, values: Array, hints: Hints) -> Kind:
    if (named := sensor_named(source.base_name)) in _UNITS:
        return Kind(named)
    norms = np.linalg.norm(values, axis=1)
    if units.gravity_unit(values) == "g" and np.median(abs(norms - 1)) < 0.1:
        return Kind.ACCEL
    if len(norms) and np.median(norms) > 2:  # a head bears no such acceleration for long
        return Kind.GYRO
    if not hints.sensor:
        raise QuestionError(WHICH_SENSOR, "sensor")
    return Kind(hints.sensor)


MIND_MONITOR = text_reader("muse-mind-monitor", _MIND_MONITOR.is_in, _read_mind_monitor)
LSL = text_reader("muse-lsl", _LSL.is_in, _read_lsl)
