"""Polar Sensor Logger: the phone's clock gives the anchor, and the sensor's the spacing."""

import re
from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from processing.log import Log
from processing.readers.channels import Channel, as_written, read_channels
from processing.readers.formats.headers import (
    Header,
    axes_named,
    columns_named,
    no_samples,
    text_reader,
    unix_clock,
)
from processing.readers.formats.sensors import motion
from processing.readers.hints import Hints
from processing.readers.interface import Source
from processing.readers.table import Batch, Table, number
from processing.readers.timestamps import Clock, date_clock, holds_dates
from processing.streams import WAVE_KINDS, Array, Kind, Stream

_HEADER = Header("(.*,)?phone_timestamp(,|$)")
_SENSOR_TIME = r"sensor_timestamp_\[ns\]"
_ENDING = re.compile(r"(_\d{8}_\d{6})?_[a-z]+\.\w+$")  # what follows the device in a file's name
_MAX_DELAY_S = 15  # clocks further apart than this have been reset, and are not merely late
_ANCHOR_ROWS = 1000


def _read(source: Source, hints: Hints, log: Log) -> Iterator[Stream]:
    table = _HEADER.table(source)
    if not (channels := _channels(table, hints)):
        return no_samples(source, "markers or another of the sensor's streams", "its ACC, ECG, RR or HR file")
    clock = unix_clock(table, table.names.index("phone_timestamp"), "ms", hints, log)
    if channels[0].kind in WAVE_KINDS and np.isfinite(lag_s := _shared_lag_s(source, table, hints)):
        clock = _sensor_clock(table, clock, lag_s, log)
    return _unblocked(read_channels(table, clock, channels, log), log)


def _channels(table: Table, hints: Hints) -> list[Channel]:
    channels = []
    for kind, label, unit in ((Kind.ACCEL, "mg", "mg"), (Kind.GYRO, "dps", "deg/s")):  # [G] is gauss
        if columns := axes_named(table, rf"{{}}_\[{label}\]"):
            channels.append(motion(kind, columns, unit, hints))
    if columns := columns_named(table, r"ecg_\[.*"):
        channels.append(Channel(Kind.ECG, columns))
    if columns := [c for index in "012" for c in columns_named(table, f"(channel_|ppg_?){index}")]:
        channels.append(Channel(Kind.PPG, columns, lambda *lights: [np.mean(lights, axis=0)]))
    if columns := columns_named(table, r"(rr|pp).interval_\[ms\]"):
        columns += columns_named(table, "blocker")
        channels.append(Channel(Kind.BEATS, columns, lambda ms, blocker=0: [np.where(blocker == 1, -1, ms)]))
    # The rate beside optical intervals is mostly 0, and the HR file has it too.
    if "blocker" not in table.names and (columns := columns_named(table, r"(hr|heart_rate)_\[bpm\]")):
        channels.append(as_written(Kind.HEART_RATE, columns))
    return channels


def _unblocked(chunks: Iterator[Stream], log: Log) -> Iterator[Stream]:
    for chunk in chunks:
        if chunk.kind in (Kind.BEATS, Kind.HEART_RATE):
            bad = chunk.values[:, 0] <= 0
            why = (
                "a beat that the sensor marked as bad"
                if chunk.kind is Kind.BEATS
                else "no heart rate reading"
            )
            log.drop(np.count_nonzero(bad), why)
            chunk = chunk[~bad]
        yield chunk


def _lag_s(table: Table, hints: Hints) -> float:
    """From the sensor's clock to the phone's, at the start."""
    phone = table.names.index("phone_timestamp")
    if not ((columns := columns_named(table, _SENSOR_TIME)) and holds_dates(table, phone)):
        return np.nan
    rows = [
        row
        for row in table.sample[:_ANCHOR_ROWS]
        if len(row) > max(phone, *columns) and number(row[columns[0]]) > 0
    ]
    phone_s = date_clock(table, (phone,), hints, Log()).times(
        {phone: pa.array([row[phone] for row in rows], pa.string())}
    )
    lags_s = phone_s - np.array([number(row[columns[0]]) for row in rows]) / 1e9
    return float(np.nanmedian(lags_s)) if np.isfinite(lags_s).any() else np.nan


def _shared_lag_s(source: Source, table: Table, hints: Hints) -> float:
    """Each stream reaches the phone with a delay of its own. The least is nearest the truth for all."""
    own_s, device = _lag_s(table, hints), _ENDING.sub("", source.name.lower())
    if not np.isfinite(own_s):
        return own_s
    lags_s = [own_s]
    for name, file in source.members.items():
        if _ENDING.sub("", name) == device and _HEADER.is_in(file) and _hour(file) == _hour(source):
            lags_s.append(_lag_s(_HEADER.table(file), hints))
    return min(lag_s for lag_s in lags_s if abs(lag_s - own_s) < _MAX_DELAY_S / 2)


def _hour(source: Source) -> list[bytes]:
    """In which it starts. The clocks drift apart between sessions."""
    return re.findall(rb"\d{4}-\d\d-\d\d.\d\d", source.head)[:1]


def _sensor_clock(table: Table, phone: Clock, lag_s: float, log: Log) -> Clock:
    [column] = columns_named(table, _SENSOR_TIME)
    opening_s = table.numbers(column)[:_ANCHOR_ROWS, 0] / 1e9
    settled_s, ratio = _first_packets(opening_s)

    def times(batch: Batch) -> Array:
        phone_s, sensor_s = phone.times(batch), batch[column] / 1e9
        early = (sensor_s >= opening_s[0]) & (sensor_s < settled_s)
        apart = ~(abs(sensor_s + lag_s - phone_s) < _MAX_DELAY_S) & np.isfinite(phone_s)
        log.repair(np.count_nonzero(early), "in the first packets, and given the spacing of the rest")
        log.repair(np.count_nonzero(apart), "timed by the phone, as the sensor's clock had jumped")
        sensor_s = np.where(early, settled_s - (settled_s - sensor_s) * ratio, sensor_s)
        return np.where(apart, phone_s, sensor_s + lag_s)

    return Clock(times, (column,), phone.texts)


def _first_packets(sensor_s: Array) -> tuple[float, float]:
    """The app guesses the spacing at first. When that ends, and the true spacing over the guess."""
    steps_s = np.diff(sensor_s)
    if len(steps_s) > 20 and steps_s[0] > 0 and (usual_s := np.median(steps_s[len(steps_s) // 2 :])) > 0:
        guessed = int(np.argmax(abs(steps_s / steps_s[0] - 1) > 0.02))
        if guessed > 2 and abs(usual_s / steps_s[0] - 1) > 0.1:
            return sensor_s[guessed], usual_s / steps_s[0]
    return -np.inf, 1.0


READER = text_reader("polar-sensor-logger", _HEADER.is_in, _read)
