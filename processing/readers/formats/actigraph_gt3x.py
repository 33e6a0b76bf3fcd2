"""ActiGraph (.gt3x), after the maker's GT3X-File-Format and NHANES-GT3X-File-Format.

Decoded with numpy: pygt3x is under the GPL, and actfast gives no samples for a Link.
"""

import re
import struct
from collections.abc import Iterator
from itertools import groupby

import numpy as np

from processing.errors import FileError
from processing.log import Log
from processing.readers.formats.actigraph_csv import ONLY_COUNTS
from processing.readers.formats.actigraph_log import Record, begins_with_record, records
from processing.readers.formats.block_clock import BlockClock
from processing.readers.hints import Hints
from processing.readers.interface import Reader, Source
from processing.readers.local_time import EARLIEST_S, LATEST_S, utc_offset_s, wall_to_unix_s
from processing.streams import GRAVITY, Array, Kind, Stream

_PACKED, _SCHEMA, _IMU, _PLAIN = 0, 24, 25, 26
_TICKS_TO_1970_S = 62_135_596_800
_CHUNK_BYTES = 9 << 17  # two samples fill nine bytes


class _Device:
    """What info.txt says. It ends the archive, so a cut-off file lacks it."""

    def __init__(self, source: Source, hints: Hints, log: Log) -> None:
        text = info.head.decode("utf-8-sig", "replace") if (info := source.beside("info.txt")) else ""
        self.info = dict(re.findall(r"(?m)^([\w ]+): *(.*?)\s*$", text))
        self.hints, self.log, self.per_g = hints, log, self.number("Acceleration Scale")
        self.offset_s: float | None = None

    def number(self, name: str) -> float:
        text = self.info.get(name, "").replace(",", ".")
        return float(text) if re.fullmatch(r"\d{1,19}(\.\d*)?", text) else 0

    def unix_s(self, wall_s: Array) -> Array:
        if self.offset_s is None:
            zone = re.fullmatch(r"([+-]?)(\d\d?):(\d\d)(:00)?", self.info.get("TimeZone", ""))
            if zone and EARLIEST_S < np.median(wall_s) < LATEST_S:
                self.offset_s = -utc_offset_s(zone[1] == "-", zone[2], zone[3])
            else:
                self.offset_s = wall_to_unix_s(wall_s[0], self.hints, self.log)
        return wall_s + self.offset_s

    def acceleration(self, wall_s: Array, counts: Array) -> Iterator[Stream]:
        if not (live := counts.any(axis=1)).all():
            self.log.drop(
                np.count_nonzero(~live), "all zeros, which the device writes when it is not measuring"
            )
            wall_s, counts = wall_s[live], counts[live]
        if len(counts):
            self.per_g = self.per_g or self._usual_per_g(counts)
            yield Stream.of(Kind.ACCEL, self.unix_s(wall_s), *counts.T * (GRAVITY / self.per_g))

    def _usual_per_g(self, counts: Array) -> int:
        if known := {"NEO": 341, "CLE": 341, "MRA": 341, "MOS": 256, "TAS": 256}.get(
            self.info.get("Serial Number", "")[:3]
        ):
            return known
        per_g = 341 if np.median(np.linalg.norm(counts.astype("f4"), axis=1)) > 300 else 256
        self.log.note(f"Acceleration was read in steps of 1/{per_g} g, as the size of gravity shows.")
        return per_g


def _recognises(source: Source) -> bool:
    if source.beside("info.txt"):  # epoch.bin is made of records too
        return source.base_name.lower() in ("log.bin", "activity.bin")
    return begins_with_record(source.head)


def _read(source: Source, hints: Hints, log: Log) -> Iterator[Stream]:
    device = _Device(source, hints, log)
    if source.base_name.lower() == "activity.bin":
        yield from _read_activity(source, device)
        return
    gyroscope = _Gyroscope(log)
    for found in records(source.path, log):
        # A record of one byte marks a connection to USB.
        seconds = (record for record in found if record.type in (_PACKED, _PLAIN) and len(record.payload) > 5)
        for (type_, size), group in groupby(seconds, lambda record: (record.type, len(record.payload))):
            _, wall_s, payloads = zip(*group, strict=True)
            data = np.frombuffer(b"".join(payloads), "u1").reshape(-1, size)
            counts = _unpacked(data) if type_ == _PACKED else data[:, : size // 6 * 6].copy().view("<i2")
            rows = counts.size // 3 // len(data)
            within_s = np.arange(rows) / max(rows, device.number("Sample Rate"))
            yield from device.acceleration(np.add.outer(wall_s, within_s).ravel(), counts.reshape(-1, 3))
        if blocks := gyroscope.blocks(found):
            time_s, values = gyroscope.clock.add(device.unix_s(blocks[0]), *blocks[1:])
            yield Stream.of(Kind.GYRO, time_s, *values.T)
    if gyroscope.clock.held:
        time_s, values = gyroscope.clock.finish()
        yield Stream.of(Kind.GYRO, time_s, *values.T)
    if device.offset_s is None:
        raise FileError("holds no raw acceleration. Download the device again in ActiLife, with raw data.")


def _read_activity(source: Source, device: _Device) -> Iterator[Stream]:
    rate_hz, ticks, done = device.number("Sample Rate"), device.number("Start Date"), 0
    if not (rate_hz and ticks):
        raise FileError("has no sample rate or start date in its info.txt. Download the device again.")
    with source.path.open("rb") as file:
        while data := file.read(_CHUNK_BYTES):
            counts = _unpacked(np.frombuffer(data, "u1")[None])[0]
            wall_s = ticks / 1e7 - _TICKS_TO_1970_S + (done + np.arange(len(counts))) / rate_hz
            yield from device.acceleration(wall_s, counts)
            done += len(counts)


def _unpacked(data: Array) -> Array:
    """From rows of bytes that hold y, x and z in 12 bits each, to rows of samples of x, y and z."""
    rows, size = data.shape
    high, middle, low = (
        np.pad(data, [(0, 0), (0, -size % 3)]).astype("i2").reshape(rows, -1, 3).transpose(2, 0, 1)
    )
    values = np.stack([high << 8 | middle, middle << 12 | low << 4], axis=2).reshape(rows, -1) >> 4
    samples = size * 2 // 9
    return values[:, : 3 * samples].reshape(rows, samples, 3)[..., [1, 0, 2]]


class _Gyroscope:
    """The Link's IMU. Its accelerometer is passed over for the main one."""

    def __init__(self, log: Log) -> None:
        self.clock = BlockClock(1 / 100, 120, log)
        self.schemas: dict[bytes, tuple[np.dtype, Array]] = {}

    def blocks(self, found: list[Record]) -> tuple[Array, Array, Array] | None:
        wall_s, blocks = [], []
        for record in found:
            if record.type == _SCHEMA:
                self._learn(record.payload)
            elif record.type == _IMU and (schema := self.schemas.get(record.payload[:2])):
                row, scales = schema
                if count := (len(record.payload) - 2) // row.itemsize:
                    samples = np.frombuffer(record.payload, row, count, 2)
                    wall_s.append(record.wall_s)
                    blocks.append(np.column_stack([samples[axis] for axis in "xyz"]) * scales)
        if not blocks:
            return None
        return np.array(wall_s, "f8"), np.array([len(block) for block in blocks]), np.concatenate(blocks)

    def _learn(self, payload: bytes) -> None:
        columns, at = {}, 0
        for flags, bits, fraction, exponent, label in struct.iter_unpack(
            "<BxB3sb16s", payload[6:][: (len(payload) - 6) // 23 * 23]
        ):
            per_unit = int.from_bytes(fraction, "little", signed=True) * 2.0 ** (exponent - 23)
            if bits == 16 and flags & 2 and per_unit:
                columns[label.strip().lower()] = (">i2" if flags & 1 else "<i2", at, np.radians(1 / per_unit))
            at += bits // 8
        if (
            len(axes := [columns[name] for axis in b"xyz" if (name := b"gyroscope %c" % axis) in columns])
            == 3
        ):
            formats, offsets, scales = zip(*axes, strict=True)
            row = np.dtype({"names": list("xyz"), "formats": formats, "offsets": offsets, "itemsize": at})
            self.schemas[payload[:2]] = row, np.array(scales, "f4")


def _is_agd(source: Source) -> bool:
    if not source.head.startswith(b"SQLite format 3\0"):
        return False
    with source.path.open("rb") as file:
        return all(
            word in start for start in [file.read(1 << 16).lower()] for word in (b"datatimestamp", b"axis1")
        )


def _refuse_agd(source: Source, hints: Hints, log: Log) -> Iterator[Stream]:
    raise FileError(ONLY_COUNTS)


READER = Reader("actigraph-gt3x", _recognises, _read)
AGD = Reader("actigraph-agd", _is_agd, _refuse_agd)
