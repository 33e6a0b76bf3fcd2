"""Zephyr BioHarness and BioPatch logs, as the Log Downloader writes them in CSV."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa

from processing.log import Log
from processing.readers.channels import Channel, read_channels, scaled
from processing.readers.formats.headers import Header, columns_named, no_samples, text_reader
from processing.readers.formats.sensors import motion
from processing.readers.hints import Hints
from processing.readers.interface import Source
from processing.readers.local_time import start_s
from processing.readers.table import Table
from processing.readers.timestamps import Clock, date_clock, holds_dates, summing_clock
from processing.streams import GRAVITY, Kind, Stream

_SIGNAL = Header(
    "(date)?time(stamp)?,(hr,br,(skintemp|temp|posture),|vertical,lateral,sagittal|ecgwaveform"
    "|breathingwaveform|rtor,*$|br,rtor)"
)
_COMPANION = Header("time,btob|seqno,year,month,day,ms,|subject_information,*$")
ZERO_COUNT, COUNTS_PER_G = 2048, 83
_INVALID = {Kind.HEART_RATE: 65535, Kind.BREATHING_RATE: 6553.5, Kind.BEATS: 32767}


def _read(source: Source, hints: Hints, log: Log) -> Iterator[Stream]:
    if not _SIGNAL.is_in(source):
        return no_samples(
            source, "a session's notes, events or breaths", "its Summary, RR, ECG or Accel file"
        )
    table = _SIGNAL.table(source)
    if table.names[1] == "rtor" and not holds_dates(table, 0):
        clock = summing_clock(1, 1000, _session_start_s(source, hints, log))
    else:
        clock = _clock(table, hints, log)
    chunks = read_channels(table, clock, _channels(table, hints), log)
    return _valid(_new_beats(chunks) if table.names[1] == "br" else chunks, log)


def _clock(table: Table, hints: Hints, log: Log) -> Clock:
    return date_clock(table, (0,), replace(hints, date_order=hints.date_order or "day-first"), log, False)


def _session_start_s(source: Source, hints: Hints, log: Log) -> float:
    """All the files of a session start together."""
    for name in ("Summary", "SummaryEnhanced", "ECG", "Breathing", "Accel"):
        file = source.beside(f"{''.join(source.base_name.rpartition('_')[:2])}{name}.csv")
        if file and _SIGNAL.is_in(file) and holds_dates(table := _SIGNAL.table(file), 0):
            log.note("Its beats have no times, so their intervals were summed from the start of the session.")
            return float(np.nanmin(_clock(table, hints, log).times({0: pa.array(table.cells(0)[:5])})))
    return start_s(hints, log)


def _channels(table: Table, hints: Hints) -> list[Channel]:
    match table.names[1]:
        case "hr":
            confidence = columns_named(table, "hrconfidence")
            heart = Channel(
                Kind.HEART_RATE, [1, *confidence], lambda bpm, c=100.0: [bpm, np.where(c <= 100, c, 0)]
            )
            return [heart, Channel(Kind.BREATHING_RATE, [2])]
        case "vertical" if hints.accel_unit or (table.numbers(1, 2, 3) % 1).any():
            return [motion(Kind.ACCEL, [1, 2, 3], "g", hints)]
        case "vertical":
            return [scaled(Kind.ACCEL, [1, 2, 3], GRAVITY / COUNTS_PER_G, ZERO_COUNT)]
        case "br":
            in_seconds = (table.numbers(2) % 1).any()
            return [Channel(Kind.BREATHING_WAVE, [1]), scaled(Kind.BEATS, [2], 1000 if in_seconds else 1)]
    kinds = {"ecgwaveform": Kind.ECG, "breathingwaveform": Kind.BREATHING_WAVE, "rtor": Kind.BEATS}
    return [Channel(kinds[table.names[1]], [1])]


def _new_beats(chunks: Iterable[Stream]) -> Iterator[Stream]:
    """The General log repeats the latest interval in each row, and changes its sign at each beat."""
    last = np.zeros(1)
    for chunk in chunks:
        if chunk.kind is Kind.BEATS and len(chunk):
            intervals = np.r_[last, chunk.values[:, 0]]
            chunk, last = replace(chunk, values=abs(chunk.values))[np.diff(intervals) != 0], intervals[-1:]
        yield chunk


def _valid(chunks: Iterable[Stream], log: Log) -> Iterator[Stream]:
    for chunk in chunks:
        if chunk.kind in _INVALID:
            invalid = (chunk.values[:, 0] >= _INVALID[chunk.kind]) | (chunk.values[:, 0] < 0)
            log.drop(np.count_nonzero(invalid), f"{chunk.kind} that the device marked as invalid")
            chunk = chunk[~invalid]
        yield chunk


READER = text_reader("zephyr-csv", lambda source: _SIGNAL.is_in(source) or _COMPANION.is_in(source), _read)
