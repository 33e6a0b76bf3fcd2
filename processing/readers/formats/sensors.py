"""Telling apart the files of a phone's sensors, which all have a time, x, y and z."""

import re
from collections.abc import Sequence

import numpy as np

from processing.log import Log
from processing.readers import units
from processing.readers.channels import Channel, scaled
from processing.readers.hints import WHICH_SENSOR, Hints, QuestionError
from processing.readers.interface import Source
from processing.streams import Array, Kind

_MENTION = re.compile(
    r"(?P<accel>accel|(?<![a-z])(lin)?acce?(?![a-z]))|(?P<gyro>gyr)"
    r"|(?P<other>magnet|gravity|orientation|rotation(?!.?rate)|(?<![a-z])(magn?|bias|rv|pose)(?![a-z]))"
)
_DERIVED = re.compile(r"linear|linacc|uncal")


def sensor_named(name: str) -> str:
    """A Kind, "other", or empty. The last mention counts, since a study's own words come first."""
    return next((str(found.lastgroup) for found in reversed([*_MENTION.finditer(name.lower())])), "")


def is_second_best(source: Source) -> bool:
    """Without gravity or calibration, in an archive that also has the sensor's ordinary file."""
    return bool(_DERIVED.search(source.name.lower())) and any(
        not _DERIVED.search(name) and sensor_named(name) == sensor_named(source.name)
        for name in source.members
    )


def is_gravity_alone(values: Array) -> bool:
    """A phone's estimate of gravity turns, but unlike any measurement it keeps its length."""
    norms = np.linalg.norm(values, axis=1)
    return bool(units.gravity_unit(values) and np.ptp(norms) < 2e-5 * norms[0] < np.ptp(values, axis=0).max())


def phone_sensor(source: Source, values: Array, hints: Hints, log: Log) -> Kind | None:
    """None for a sensor that is of no use."""
    named, unit = sensor_named(source.name), units.gravity_unit(values)
    if named == "other" and hints.sensor and not source.members:
        return Kind(hints.sensor)
    if named == "other" or is_second_best(source) or (not named and is_gravity_alone(values)):
        return None
    if unit == "m/s2" or (unit and not named):
        if named != Kind.ACCEL:
            log.note("Its x, y and z were taken to be acceleration, as they hold gravity.")
        return Kind.ACCEL
    if not (sensor := named or hints.sensor):
        raise QuestionError(WHICH_SENSOR, "sensor")
    return Kind(sensor)


def motion(kind: Kind, columns: Sequence[int], unit: str, hints: Hints) -> Channel:
    """In the format's own unit, unless the user gives another."""
    if kind is Kind.ACCEL:
        return scaled(kind, columns, units.ACCEL_SCALES[hints.accel_unit or unit])
    return scaled(kind, columns, units.GYRO_SCALES[hints.gyro_unit or unit])


def phone_motion(
    kind: Kind, columns: Sequence[int], values: Array, hints: Hints, log: Log, otherwise: str = ""
) -> Channel:
    """Rotation is in rad/s on any phone. Acceleration is in g on iOS and in m/s² on Android."""
    if kind is Kind.GYRO:
        return motion(kind, columns, "rad/s", hints)
    return scaled(kind, columns, units.accel_scale(values, "", hints, log, otherwise))
