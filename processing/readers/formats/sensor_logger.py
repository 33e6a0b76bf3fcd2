"""Sensor Logger: a file for each sensor of a phone, and of its watch and headphones."""

import re
from collections.abc import Iterator

import numpy as np

from processing.log import Log
from processing.readers import units
from processing.readers.channels import Channel, as_written, plus_gravity, read_channels
from processing.readers.formats import table as any_table
from processing.readers.formats.gravity import with_gravity
from processing.readers.formats.headers import Header, axes_named, columns_named, no_samples, text_reader
from processing.readers.formats.sensors import motion, phone_motion, phone_sensor
from processing.readers.hints import Hints, QuestionError
from processing.readers.interface import Source
from processing.readers.table import Table
from processing.readers.timestamps import Clock, linear_clock
from processing.readers.titles import parse_title
from processing.streams import MOTION_KINDS, Kind, Location, Stream

_SENSOR = Header("(?=(.*,)?time(,|$))(.*,)?seconds_elapsed(,|$)")
_METADATA = Header("version,device_name,recording")
_ACCELS = ("totalacceleration", "accelerometer", "accelerometeruncalibrated")
_GYROS = ("gyroscope", "gyroscopeuncalibrated")
# The files that hold each device's motion. An Apple Watch writes WristMotion, and Wear OS the others.
_DEVICES = {
    "phone": (*_ACCELS, *_GYROS),
    "watch": ("wristmotion", *(f"watch{name}" for name in (*_ACCELS, *_GYROS))),
    "headphones": ("headphone",),
}
_WORN: dict[str, str] = {Location.HEAD: "headphones", Location.WRIST: "watch"}
_NAMES = sorted((name for names in _DEVICES.values() for name in names), key=len, reverse=True)
_NAME = re.compile(rf"(.*?)({'|'.join(_NAMES)})(.*)")
_REMEDY = "the whole zip file"


def _read(source: Source, hints: Hints, log: Log) -> Iterator[Stream]:
    if not _SENSOR.is_in(source):
        return no_samples(source, "the settings of a recording", _REMEDY)
    table = _SENSOR.table(source)
    if _is_combined(table):
        return any_table.read(source, hints, log)
    if bpm := columns_named(table, "bpm"):
        return read_channels(table, _clock(table), [as_written(Kind.HEART_RATE, bpm)], log)
    named = _NAME.fullmatch(source.base_name.lower())
    name = named[2] if named else ""
    if name in ("headphone", "wristmotion") and axes_named(table):  # a word of the study's own
        name = ""
    files = _motion_files(source, hints, log) if source.members and name else {name: source}
    if name not in files or (len(files) > 1 and name not in _DEVICES[_device(files, hints, log)]):
        return iter(())
    if axes_named(table, "acceleration{}"):
        return read_channels(table, _clock(table), _worn_channels(source, table, hints, log), log)
    if not (columns := axes_named(table)):
        return no_samples(source, "another of the phone's sensors", _REMEDY)
    if name:
        return _read_if_best(source, table, name, files, hints, log)
    if not (kind := phone_sensor(source, values := table.numbers(*columns), hints, log)):
        return no_samples(source, "gravity or the magnetic field", _REMEDY)
    return read_channels(table, _clock(table), [phone_motion(kind, columns, values, hints, log, "m/s2")], log)


def _clock(table: Table) -> Clock:
    return linear_clock(table.names.index("time"), 1e9)


def _is_combined(table: Table) -> bool:
    """The app can also put all sensors into one table, whose titles or rows then name them."""
    if axes_named(table):
        return "sensor" in table.names
    titles = map(parse_title, table.titles)
    return not axes_named(table, "acceleration{}") and any(
        t.axis and t.sensor in MOTION_KINDS for t in titles
    )


def _sibling(source: Source, name: str) -> Source | None:
    """Renamed files keep the sensor's name, between the same words."""
    named = _NAME.fullmatch(source.base_name.lower())
    return (named and source.beside(named[1] + name + named[3])) or source.beside(f"{name}.csv")


def _has_rows(source: Source) -> bool:
    return _SENSOR.is_in(source) and bool(re.search(rb"[\r\n]\W*\d", source.head))


def _motion_files(source: Source, hints: Hints, log: Log) -> dict[str, Source]:
    files = {name: file for name in _NAMES if (file := _sibling(source, name)) and _has_rows(file)}
    picked = {name: file for name, file in files.items() if hints.only.lower() in file.name.lower()}
    if 0 < len(picked) < len(files):
        log.note(f"Motion files without “{hints.only}” in their names were passed over.")
    return picked or files


def _device(files: dict[str, Source], hints: Hints, log: Log) -> str:
    devices = [device for device, names in _DEVICES.items() if files.keys() & names]
    if len(devices) == 1:
        return devices[0]
    wanted = (_WORN.get(hints.location, "phone") if hints.location else "", hints.only.lower(), "phone")
    if not (chosen := next((device for device in wanted if device in devices), "")):
        raise QuestionError(
            "is one of a watch's and headphones' files. Say which to read.",
            "only",
            ["WristMotion" if "wristmotion" in files else "Watch", "Headphone"],
        )
    others = " and the ".join(device for device in devices if device != chosen)
    log.note(f"The motion of the {chosen} was read, and that of the {others} was passed over.")
    return chosen


def _read_if_best(
    source: Source, table: Table, name: str, files: dict[str, Source], hints: Hints, log: Log
) -> Iterator[Stream]:
    prefix, columns = "watch" * name.startswith("watch"), axes_named(table)
    kind = Kind.GYRO if name.removeprefix(prefix) in _GYROS else Kind.ACCEL
    gravity = file if (file := _sibling(source, f"{prefix}gravity")) and _has_rows(file) else None
    total, linear, uncalibrated = _ACCELS
    ranked = _GYROS if kind is Kind.GYRO else _ACCELS if gravity else (total, uncalibrated, linear)
    best = next((prefix + each for each in ranked if prefix + each in files), name)
    if name != best or (prefix and "wristmotion" in files):
        return iter(())
    values = table.numbers(*columns)
    chunks = read_channels(
        table, _clock(table), [phone_motion(kind, columns, values, hints, log, "m/s2")], log
    )
    if not gravity or name != prefix + linear or units.gravity_unit(values):
        return chunks
    log.note("Gravity was added to the acceleration, from its own file.")
    pull = _SENSOR.table(gravity)
    pulls = read_channels(pull, _clock(pull), [Channel(Kind.ACCEL, axes_named(pull))], Log())
    return with_gravity(chunks, pulls, source.path.parent, log)


def _worn_channels(source: Source, table: Table, hints: Hints, log: Log) -> list[Channel]:
    """Of Headphone.csv and WristMotion.csv. Early versions have no rotation."""
    accel, gravity, gyro = (
        axes_named(table, f"{n}{{}}") for n in ("acceleration", "gravity", "rotationrate")
    )
    unit = gravity_unit = "g"
    if gravity and len(pull := table.numbers(*gravity)) and np.median(np.linalg.norm(pull, axis=1)) > 3:
        unit = gravity_unit = "m/s2"
    if gravity_unit != "g" and ("devicelocation" in table.names or "headphone" in source.base_name.lower()):
        unit = hints.accel_unit or _headphone_unit(source, table, log)
    own, other = units.ACCEL_SCALES[hints.accel_unit or unit], units.ACCEL_SCALES[gravity_unit]
    channels = [
        plus_gravity(accel, own, gravity, other) if gravity else motion(Kind.ACCEL, accel, unit, hints)
    ]
    return [*channels, motion(Kind.GYRO, gyro, "rad/s", hints)] if gyro else channels


def _headphone_unit(source: Source, table: Table, log: Log) -> str:
    """Its gravity is always in m/s². Its acceleration is too only if the app standardised it."""
    if (file := _sibling(source, "metadata")) and _METADATA.is_in(file):
        metadata = _METADATA.table(file)
        switch = [
            cell.lower() for c in columns_named(metadata, "standardisation") for cell in metadata.cells(c)
        ]
        return "m/s2" if "true" in switch else "g"
    columns = columns_named(table, "gravityz", "quaternionx", "quaterniony")
    if not (columns and len(values := table.numbers(*columns))):
        raise QuestionError(
            "has acceleration in m/s2 if the app's Standardise Units was on, and else in g. Say which it is.",
            "accel_unit",
            ["g", "m/s2"],
        )
    # Standardising also turns gravity round, which on iOS points against the attitude's upward axis.
    upward = 1 - 2 * (values[:, 1] ** 2 + values[:, 2] ** 2)
    unit = "m/s2" if np.median(values[:, 0] * upward) > 0 else "g"
    log.note(f"With no Metadata.csv, acceleration was read in {unit}, as the sign of gravity suggests.")
    return unit


READER = text_reader("sensor-logger", lambda source: _SENSOR.is_in(source) or _METADATA.is_in(source), _read)
