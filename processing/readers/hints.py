"""What a file can leave open, and the user's answers."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, Self

from processing.days import parse_start, zone_named
from processing.errors import FileError, InputError
from processing.streams import COLUMNS

COLUMN_ROLES = ("time", *(name for names in COLUMNS.values() for name in names))
WHICH_SENSOR = "has x, y and z, but does not say of which sensor. Say which it is."


def _open(label: str, example: str = "", choices: Sequence[str] = ()) -> Any:
    return field(default="", metadata={"label": label, "example": example, "choices": choices})


@dataclass(frozen=True)
class Hints:
    """Each is used only where the file leaves it open, but for a table's `columns` and units."""

    timezone: str = _open("Time zone", "Europe/Berlin")
    start: str = _open("Start", "2024-03-18 09:30:00")
    date_order: str = _open("Order of dates", choices=("day-first", "month-first"))
    time_unit: str = _open("Unit of time", choices=("s", "ms", "us", "ns"))
    rate_hz: str = _open("Sampling rate (Hz)", "100")
    columns: str = _open("Columns", "time=1 ax=2 ay=3 az=4")
    sensor: str = _open("Sensor", choices=("accel", "gyro"))
    accel_unit: str = _open("Unit of acceleration", choices=("m/s2", "g", "mg"))
    gyro_unit: str = _open("Unit of rotation", choices=("rad/s", "deg/s"))
    only: str = _open("Read only", "part of a file's name, or a device's identifier")
    location: str = ""  # where the device was worn, which picks among the devices of one export

    @classmethod
    def parse(cls, cells: Mapping[str, str]) -> Self:
        """Other keys are passed over."""
        hints = cls(**{name: str(cells.get(name) or "").strip() for name in QUESTIONS})
        for name, question in QUESTIONS.items():
            if (choices := question["choices"]) and (answer := getattr(hints, name)) not in ("", *choices):
                raise InputError(f"The {name} is “{answer}”. It must be one of: {', '.join(choices)}.")
        if hints.timezone:
            zone_named(hints.timezone)
        if hints.start:
            parse_start(hints.start)
        if hints.rate_hz and not (
            re.fullmatch(r"\d+\.?\d*", hints.rate_hz) and 0 < float(hints.rate_hz) < 1e5
        ):
            raise InputError(f"The rate_hz is “{hints.rate_hz}”. It must be a number such as 100 or 12.5.")
        hints.column_indexes()
        return hints

    @property
    def given(self) -> dict[str, str]:
        return {name: answer for name in QUESTIONS if (answer := getattr(self, name))}

    def column_indexes(self) -> dict[str, int]:
        """By role, counted from 0."""
        indexes = {}
        for pair in self.columns.replace(",", " ").split():
            role, _, position = pair.partition("=")
            if role not in COLUMN_ROLES or not re.fullmatch(r"[1-9]\d{0,3}", position):
                raise InputError(
                    f"The columns have “{pair}”. Give pairs such as time=1 ax=2, with the number of a column "
                    f"for any of: {', '.join(COLUMN_ROLES)}."
                )
            indexes[role] = int(position) - 1
        for names in COLUMNS.values():
            if indexes.keys() & names and (lacking := set(names) - {*indexes, "confidence"}):
                raise InputError(
                    f"The columns lack {' and '.join(sorted(lacking))}. Give all of {', '.join(names)}."
                )
        return indexes


QUESTIONS = {each.name: each.metadata for each in fields(Hints) if each.metadata}


class QuestionError(FileError):
    """The file can be read once the hint named `key` is given. For `columns`, the options are its columns."""

    def __init__(self, message: str, key: str, options: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.key, self.options = key, list(options or QUESTIONS[key]["choices"])


class UnansweredError(InputError):
    """A QuestionError, with the file's name before it."""

    def __init__(self, message: str, question: QuestionError) -> None:
        super().__init__(message)
        self.key, self.options = question.key, question.options
