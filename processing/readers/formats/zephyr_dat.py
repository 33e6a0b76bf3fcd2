"""Zephyr BioHarness and BioPatch logs in the DaDISP form: a .hed text that describes a .dat of numbers."""

import re
from collections.abc import Iterator
from datetime import UTC, datetime

import numpy as np

from processing.errors import FileError
from processing.log import Log
from processing.readers.formats.zephyr_csv import COUNTS_PER_G, ZERO_COUNT
from processing.readers.hints import Hints
from processing.readers.interface import Reader, Source
from processing.readers.local_time import wall_to_unix_s
from processing.streams import GRAVITY, Array, Kind, Stream

_TYPES = {
    "SINTEGER": "<i2",
    "UINTEGER": "<u2",
    "LONG": "<i4",
    "ULONG": "<u4",
    "FLOAT": "<f4",
    "DOUBLE": "<f8",
}
_WAVES = {"ecgwaveform": Kind.ECG, "breathingwaveform": Kind.BREATHING_WAVE}
_AXES = ("vertical", "lateral", "sagittal")
_INVALID = "the device's mark for no reading"
_CHUNK_BYTES = 1 << 21


def _is_header(source: Source | None) -> bool:
    return bool(source and re.match(rb"(\xef\xbb\xbf)?DATASET\s+Zephyr", source.head))


def _twin(source: Source, suffix: str) -> Source | None:
    return source.beside(source.base_name.rpartition(".")[0] + suffix)


def _recognises(source: Source) -> bool:
    return _is_header(source) or (source.name.lower().endswith(".dat") and _is_header(_twin(source, ".hed")))


def _read(source: Source, hints: Hints, log: Log) -> Iterator[Stream]:
    if _twin(source, ".csv"):  # it holds the same, with times to the millisecond
        return
    if _is_header(source) or not (header := _twin(source, ".hed")):
        if not _twin(source, ".dat"):
            raise FileError("is only the header of a Zephyr log. Zip it together with its .dat file.")
        return
    fields = dict(re.findall(r"(?m)^(\w+)[ \t]+(.*?)\s*$", header.head.decode("latin-1")))
    names = [name.strip().lower() for name in fields["SERIES"].split(",")]
    row = np.dtype((_TYPES[fields["FILE_TYPE"]], (len(names),)))
    if not 0 < (rate_hz := float(fields["RATE"].split(",")[0])) < 1e5:
        raise ValueError("The rate is impossible.")
    day, month, year, hour, minute, second = map(
        int, re.findall(r"\d+", f"{fields['DATE']} {fields['TIME']}")[:6]
    )
    wall_s = datetime(year, month, day, hour, minute, second, tzinfo=UTC).timestamp()
    beat_s = origin_s = wall_s + wall_to_unix_s(wall_s, hints, log)
    done = 0
    with source.path.open("rb") as file:
        while data := file.read(_CHUNK_BYTES // row.itemsize * row.itemsize):
            log.drop(len(data) % row.itemsize > 0, "cut off")
            rows = np.frombuffer(data, row, len(data) // row.itemsize).astype("f8")
            if names[0].startswith("rtor"):
                intervals_ms = abs(rows[:, 0])
                yield Stream.of(Kind.BEATS, beat_s + intervals_ms.cumsum() / 1000, intervals_ms)
                beat_s += intervals_ms.sum() / 1000
                log.note("The beats have no times, so their intervals were summed from the start.")
            else:
                time_s = origin_s + (done + np.arange(len(rows))) / rate_hz
                yield from _streams(time_s, dict(zip(names, rows.T, strict=True)), log)
            done += len(rows)


def _streams(time_s: Array, series: dict[str, Array], log: Log) -> Iterator[Stream]:
    if series.keys() >= set(_AXES):
        yield Stream.of(
            Kind.ACCEL, time_s, *((series[axis] - ZERO_COUNT) * (GRAVITY / COUNTS_PER_G) for axis in _AXES)
        )
    for name in _WAVES.keys() & series.keys():
        yield Stream.of(_WAVES[name], time_s, series[name])
    if "heartrate" in series:
        confidence = series.get("heartrateconfidence", np.array(100))
        confidence = np.where(confidence > 100, 0, confidence)
        yield _valid(Stream.of(Kind.HEART_RATE, time_s, series["heartrate"], confidence), log)
    if "breathingrate" in series:
        yield _valid(Stream.of(Kind.BREATHING_RATE, time_s, series["breathingrate"]), log)


def _valid(rates: Stream, log: Log) -> Stream:
    """The marks are 65535, 6553.5 and -3276.8."""
    marked = abs(rates.values[:, 0]) > 3276
    log.drop(np.count_nonzero(marked), _INVALID)
    return rates[~marked]


READER = Reader("zephyr-dat", _recognises, _read)
