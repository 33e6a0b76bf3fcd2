"""Shimmer's Consensys: columns named <device>_<signal>_CAL, above a row of units."""

import re
from collections.abc import Iterator
from dataclasses import replace

from processing.errors import FileError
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
from processing.readers.hints import Hints, QuestionError
from processing.readers.interface import Source
from processing.readers.table import Table, split_line
from processing.readers.text import head_lines
from processing.streams import Kind, Stream

_HEADER = Header(r"(.*[,_])?timestamp\w*_(un)?cal(,|$)")
_TIME = re.compile(r"(.*?)(system_)?timestamp\w*_cal")
# For each kind, the best first. The low-noise accelerometer resolves a pulse, and the wide-range one hardly.
_MOTION = {
    Kind.ACCEL: ("accel_ln", "low_noise_accelerometer", "accel_wr", "wide_range_accelerometer", "accel"),
    Kind.GYRO: ("gyro", "gyroscope", "gyro_mpl"),
}
_SERIES = {
    Kind.ECG: (r"ecg_ll.ra\w*", r"ecg_(la.ra|ll.la|vx.rl)\w*"),
    Kind.PPG: (r"ppg(_a\d+)?",),
    Kind.BREATHING_WAVE: (r"ecg_resp\w*",),
    Kind.HEART_RATE: (r"ecg_?to_?hr.*", r"ppg_?to_?hr.*"),
}


def _read(source: Source, hints: Hints, log: Log) -> Iterator[Stream]:
    table = _without_units(_HEADER.table(source))
    if all(name.endswith("uncal") for name in table.names if name and "timestamp" not in name):
        raise FileError("holds uncalibrated counts. Export it from Consensys as calibrated data.")
    timed = {found[1]: found[0] for name in reversed(table.names) if (found := _TIME.fullmatch(name))}
    devices = {device: held for device in sorted(timed) if (held := _channels(table, device, hints))}
    if not devices:
        return no_samples(source, "only a Shimmer's other signals", "an export with Accel, Gyro, ECG or PPG")
    if len(chosen := [d for d in devices if hints.only.lower() in d] or [*devices]) > 1:
        options = [device.strip("_") for device in chosen]
        raise QuestionError(f"holds {len(chosen)} devices. Say which to read.", "only", options)
    [device] = chosen
    if columns_named(table, f"{re.escape(device)}accel_ln_x_cal", f"{re.escape(device)}accel_wr_x_cal"):
        log.note("Of its two accelerometers, the low-noise one was read.")
    column = (
        columns_named(table, rf"{re.escape(device)}\w*_unix_cal") or [table.names.index(timed[device])]
    )[0]
    return read_channels(table, unix_clock(table, column, "ms", hints, log), devices[device], log)


def _without_units(table: Table) -> Table:
    lines = head_lines(table.path)
    for index in range(len(table.preamble), min(len(lines), len(table.preamble) + 3)):
        if any(cells := split_line(lines[index], table.delimiter)):
            return replace(table, preamble=lines[: index + 1]) if cells[0][:1].isalpha() else table
    return table


def _channels(table: Table, device: str, hints: Hints) -> list[Channel]:
    channels, prefix = [], re.escape(device)
    for kind, names in _MOTION.items():
        if found := [columns for name in names if (columns := axes_named(table, f"{prefix}{name}_{{}}_cal"))]:
            channels.append(motion(kind, found[0], "m/s2" if kind is Kind.ACCEL else "deg/s", hints))
    for kind, patterns in _SERIES.items():
        if found := [
            columns for name in patterns if (columns := columns_named(table, f"{prefix}{name}_cal"))
        ]:
            channels.append(as_written(kind, found[0]))
    return channels


READER = text_reader("shimmer-csv", _HEADER.is_in, _read)
