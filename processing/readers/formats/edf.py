"""EDF, EDF+ and BDF, after the specifications at edfplus.info.

Decoded with numpy, some records at a time: edfio loads a BDF file whole, and does not place the samples of
an EDF+D file around its gaps.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import IO

import numpy as np

from processing.errors import FileError
from processing.log import Log
from processing.readers.formats.signal_labels import Signals
from processing.readers.hints import Hints
from processing.readers.interface import Reader, Source
from processing.readers.local_time import EARLIEST_S, LATEST_S, start_s, utc_offset_s, wall_to_unix_s
from processing.streams import Array, Stream

_FIELD_BYTES = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)
_CHUNK_BYTES, _LARGEST_RECORD_BYTES = 1 << 21, 1 << 25
_ONSET = re.compile(rb"([+-]\d+\.?\d*)\x14\x14")


@dataclass(frozen=True)
class _Signal:
    label: str
    unit: str
    limits: tuple[str, ...]  # lowest and highest, physical and then digital
    count: int  # in a record
    place: slice  # in a record's bytes

    def values(self, records: Array) -> Array:
        data = np.ascontiguousarray(records[:, self.place]).reshape(len(records) * self.count, -1)
        digital = np.pad(data, [(0, 0), (1, 0)]).view("<i4") >> 8 if data.shape[1] == 3 else data.view("<i2")
        low, high, digital_low, digital_high = map(_number, self.limits)
        return low + (digital.ravel() - digital_low) * ((high - low) / (digital_high - digital_low))


def _recognises(source: Source) -> bool:
    return source.head.startswith((b"0       ", b"\xffBIOSEMI")) and bool(
        re.fullmatch(rb" *\d+[ \0]*", source.head[184:192]) and b"\n" not in source.head[:256]
    )


def _read(source: Source, hints: Hints, log: Log) -> Iterator[Stream]:
    with source.path.open("rb") as file:
        head = file.read(256).decode("latin-1").replace("\0", " ")
        every = _signals(file, int(head[252:]), width=2 if head[0] == "0" else 3)
        notes = next((signal for signal in every if signal.label.endswith("DF Annotations")), None)
        if not (signals := [s for s in every if s.count and not s.label.endswith("DF Annotations")]):
            raise FileError(
                "holds only annotations, and no signal. Upload the recording that they belong to."
            )
        picked = Signals([s.label for s in signals], [s.unit for s in signals], hints, log)
        record_s, record_bytes, gaps = _number(head[244:252]), every[-1].place.stop, head[193:197] == "DF+D"
        if not 1e-6 < record_s < 1e7 or (gaps and not notes):
            raise ValueError("The records have no times.")
        if record_bytes > _LARGEST_RECORD_BYTES:
            raise FileError("has data records of more than 32 MiB. Export it with shorter records.")
        origin_s, done = _origin_s(head, hints, log), 0
        while len(data := file.read(max(1, _CHUNK_BYTES // record_bytes) * record_bytes)) >= record_bytes:
            records = np.frombuffer(data, "u1")[: len(data) // record_bytes * record_bytes].reshape(
                -1, record_bytes
            )
            if notes and gaps:
                onsets_s = np.array([_onset_s(record[notes.place]) for record in records])
            else:
                if notes and not done:  # the start's fraction of a second
                    origin_s += np.nan_to_num(_onset_s(records[0, notes.place]))
                onsets_s = (done + np.arange(len(records))) * record_s
            for kind, indexes in picked.chosen.items():
                count = signals[indexes[0]].count
                time_s = np.add.outer(origin_s + onsets_s, np.arange(count) * (record_s / count)).ravel()
                yield picked.stream(kind, time_s, [signals[index].values(records) for index in indexes])
            done += len(records)
        begun = done + bool((file.tell() - 256 * (len(every) + 1)) % record_bytes)
    stated = int(head[236:244]) if head[236:244].strip().isdecimal() else 0  # -1 while it is being recorded
    if lost := max(stated, begun) - done:
        log.note(
            f"{source.name} is cut off after {done * record_s:,.0f} s, and {lost * record_s:,.0f} s are lost."
        )


def _signals(file: IO[bytes], count: int, width: int) -> list[_Signal]:
    if count < 1 or len(data := file.read(256 * count)) < 256 * count:
        raise FileError("is cut off or damaged within its EDF header. Copy it again.")
    fields, at = [], 0
    for size in _FIELD_BYTES:
        fields.append([_text(data[start : start + size]) for start in range(at, at + size * count, size)])
        at += size * count
    signals, at = [], 0
    for label, _, unit, *limits, _, samples, _ in zip(*fields, strict=True):
        if (size := int(samples) * width) < 0:
            raise ValueError("A signal has a negative length.")
        signals.append(_Signal(label, unit, tuple(limits), int(samples), slice(at, at + size)))
        at += size
    return signals


def _text(field: bytes) -> str:
    try:
        return field.decode().strip(" \0")
    except UnicodeDecodeError:
        return field.decode("latin-1").strip(" \0")


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def _onset_s(annotations: Array) -> float:
    return float(found[1]) if (found := _ONSET.match(annotations[:40].tobytes())) else np.nan


def _origin_s(head: str, hints: Hints, log: Log) -> float:
    """Anonymous files have the date 01.01.85."""
    recording = head[88:168]
    try:
        day, month, year, hour, minute, second = (
            int(head[at : at + 2]) for at in (168, 171, 174, 176, 179, 182)
        )
        wall_s = datetime(
            year + (1900 if year > 84 else 2000), month, day, hour, minute, second, 0, UTC
        ).timestamp()
    except ValueError:
        return start_s(hints, log)
    if not EARLIEST_S < wall_s < LATEST_S:
        return start_s(hints, log)
    if zone := re.search(r"TZ=([+-])(\d\d):?(\d\d)", recording):
        return wall_s - utc_offset_s(zone[1] == "-", zone[2], zone[3])
    return wall_s + wall_to_unix_s(wall_s, hints, log)


READER = Reader("edf", _recognises, _read)
