"""FIT files of Garmin and others, decoded by fitdecode. Positions and the user's profile are never taken."""

from array import array
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from processing.errors import FileError, is_of_the_machine
from processing.log import Log
from processing.readers.hints import Hints
from processing.readers.interface import Reader, Source
from processing.readers.local_time import power_on_s
from processing.readers.units import accel_scale
from processing.streams import GRAVITY, Array, Kind, Stream

_EPOCH_S = 631_065_600
_UPTIME_BELOW_S = 0x10000000
_MESSAGES = {
    "record",
    "event",
    "hrv",
    "hr",
    "monitoring",
    "monitoring_info",
    "accelerometer_data",
    "gyroscope_data",
}
_MOTION = {
    "compressed_calibrated_accel": Kind.ACCEL,
    "calibrated_accel": Kind.ACCEL,
    "calibrated_gyro": Kind.GYRO,
}
_BEAT_SLACK_S = 4
_CHUNK_NUMBERS = 1 << 20

Fields = dict[str, Any]  # as stored, before any scale


class _Activity:
    """Rows are flat: the time, then the values."""

    def __init__(self, hints: Hints, log: Log) -> None:
        self.hints, self.log = hints, log
        self.rates, self.strap_rates, self.beats = array("d"), array("d"), array("d")
        self.motion: dict[str, array[float]] = defaultdict(lambda: array("d"))
        self.intervals_ms: list[int] = []
        self.now_s, self.strap_ticks, self.strap_origin_s = np.nan, 0, np.nan
        self.dated, self.accel_scale = False, 0.0

    def add(self, name: str, fields: Fields) -> None:
        if name == "hrv":
            self.intervals_ms += [ms for ms in _listed(fields.get("time")) if ms]
        elif name == "hr":
            self._add_strap(fields)
        elif name.endswith("_data"):
            self._add_motion(fields)
        else:
            if "timestamp_16" in fields:
                self._advance(self.now_s + (fields["timestamp_16"] - self.now_s + 0x8000) % 0x10000 - 0x8000)
            elif "timestamp" in fields:
                self._advance(fields["timestamp"])
            if fields.get("heart_rate"):
                self.rates.extend((self.now_s, fields["heart_rate"]))

    def _advance(self, stamp_s: float) -> None:
        """Intervals have no stamps. They are summed while that agrees with the messages around them."""
        if self.intervals_ms:
            since_s = np.cumsum(self.intervals_ms) / 1000
            start_s = self.beats[-2] if self.beats else np.nan
            if not start_s > self.now_s - _BEAT_SLACK_S:
                start_s = self.now_s
            if not start_s + since_s[-1] < stamp_s + _BEAT_SLACK_S:
                start_s = stamp_s - since_s[-1]
            self.beats.extend(np.column_stack([start_s + since_s, self.intervals_ms]).ravel())
            self.intervals_ms = []
        self.now_s = stamp_s

    def _add_strap(self, fields: Fields) -> None:
        """What a strap stored, as in swimming. It counts in 1/1024 s, mostly by the last 12 bits alone."""
        rates, ticks = _listed(fields.get("filtered_bpm")), _listed(fields.get("event_timestamp"))
        if packed := fields.get("event_timestamp_12"):
            bits = int.from_bytes(bytes(packed), "little")
            for place in range(min(len(rates), len(packed) * 2 // 3)):
                self.strap_ticks += ((bits >> 12 * place) - self.strap_ticks) & 0xFFF
                ticks.append(self.strap_ticks)
        elif ticks and "timestamp" in fields:
            self.strap_origin_s = (
                fields["timestamp"] + fields.get("fractional_timestamp", 0) / 32768 - ticks[0] / 1024
            )
        for tick, rate in zip(ticks, rates, strict=False):
            if tick is not None:
                self.strap_ticks = tick
                if rate:
                    self.strap_rates.extend((self.strap_origin_s + tick / 1024, rate))

    def _add_motion(self, fields: Fields) -> None:
        if not (name := next((name for name in _MOTION if f"{name}_x" in fields), "")):
            self.log.note("Its motion is in uncalibrated counts, and was not read.")
            return
        stamp_s = fields.get("timestamp", np.nan) + fields.get("timestamp_ms", 0) / 1000
        columns = (
            _listed(fields.get(key)) for key in ("sample_time_offset", *(f"{name}_{a}" for a in "xyz"))
        )
        for offset_ms, *values in zip(*columns, strict=False):
            if offset_ms is not None and None not in values:
                self.motion[name].extend((stamp_s + offset_ms / 1000, *values))

    def motion_streams(self, at_least: int) -> Iterator[Stream]:
        for name in [name for name, numbers in self.motion.items() if len(numbers) >= at_least]:
            time_s, values = self._timed(np.array(self.motion.pop(name)).reshape(-1, 4))
            if name == "calibrated_accel":  # in g by the profile, so gravity is asked to confirm it
                sample = values[np.isfinite(values).all(axis=1)]
                self.accel_scale = self.accel_scale or accel_scale(sample, "g", self.hints, self.log)
            scale = {"calibrated_accel": self.accel_scale, "calibrated_gyro": np.pi / 180}.get(
                name, GRAVITY / 1000
            )
            yield Stream.of(_MOTION[name], time_s, *values.T * scale)

    def last_streams(self) -> Iterator[Stream]:
        self._advance(self.now_s + sum(self.intervals_ms) / 1000)
        rates, strap, beats = (
            np.array(rows).reshape(-1, 2) for rows in (self.rates, self.strap_rates, self.beats)
        )
        if len(strap) and len(rates):
            strap = strap[np.argsort(strap[:, 0])]
            before, after = np.searchsorted(strap[:, 0], [rates[:, 0] - 5, rates[:, 0] + 5])
            self.log.drop(
                np.count_nonzero(after > before), "the watch's heart rate, where the strap stored its own"
            )
            rates = rates[after == before]
        if len(rates := np.concatenate([rates, strap])):
            time_s, values = self._timed(rates[np.argsort(rates[:, 0], kind="stable")])
            yield Stream.of(Kind.HEART_RATE, time_s, *values.T, 100)
        if len(beats):
            time_s, values = self._timed(beats)
            yield Stream.of(Kind.BEATS, time_s, *values.T)
        yield from self.motion_streams(1)

    def _timed(self, rows: Array) -> tuple[Array, Array]:
        """Until its clock is set, a device counts from power-on."""
        stamps_s, dated = rows[:, 0], rows[:, 0] >= _UPTIME_BELOW_S
        self.dated = self.dated or bool(dated.mean() > 0.1)
        if self.dated or np.isnan(stamps_s).all():
            return np.where(dated, stamps_s + _EPOCH_S, np.nan), rows[:, 1:]
        first_s = stamps_s[np.isfinite(stamps_s)][0]
        return stamps_s + power_on_s(first_s, self.hints, self.log), rows[:, 1:]


def _listed(value: Any) -> list[Any]:
    return [] if value is None else list(value) if isinstance(value, tuple) else [value]


def _messages(source: Source, log: Log) -> Iterator[tuple[str, Fields]]:
    """Of every file in a chain."""
    import fitdecode

    options = {"check_crc": fitdecode.CrcCheck.READONLY, "error_handling": fitdecode.ErrorHandling.IGNORE}
    with source.path.open("rb") as file:
        for frame in fitdecode.FitReader(file, processor=None, **options):
            if frame.frame_type == fitdecode.FIT_FRAME_CRC and not frame.matched:
                log.note(f"{source.name} fails its checksum, so some values may be wrong. Copy it again.")
            elif frame.frame_type == fitdecode.FIT_FRAME_DATA and frame.name in _MESSAGES:
                # Without a definition, a field was derived from another. Only a short timestamp is wanted so.
                stored = (
                    f
                    for f in frame.fields
                    if (not f.field_def.is_dev if f.field_def else f.name == "timestamp")
                )
                yield frame.name, {f.name: f.raw_value for f in stored if f.raw_value is not None}


def _read(source: Source, hints: Hints, log: Log) -> Iterator[Stream]:
    activity, messages, damaged = _Activity(hints, log), _messages(source, log), False
    while True:
        try:
            activity.add(*next(messages))
        except StopIteration:
            break
        except Exception as error:  # a message has no mark to find the next by, but those before it are sound
            if is_of_the_machine(error):
                raise
            damaged = True
            break
        yield from activity.motion_streams(_CHUNK_NUMBERS)
    yield from (streams := list(activity.last_streams()))
    if damaged:
        raise FileError("is a FIT file that is damaged or cut off. Copy it again.")
    if not (streams or activity.dated or log.uptime_origin_s):
        raise FileError(
            "is a FIT file with no heart rate, beats or motion, such as a workout plan or settings. Export a "
            "recorded activity."
        )


READER = Reader("garmin-fit", lambda source: source.head[8:12] == b".FIT", _read)
