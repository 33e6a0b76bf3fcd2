"""The manifest: a table that says whose each file is, and where it was worn."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from enum import StrEnum
from pathlib import Path
from typing import TypeVar

from processing.errors import FileError, InputError
from processing.readers.hints import QUESTIONS, Hints
from processing.readers.local_time import EARLIEST_S, LATEST_S
from processing.readers.table import find_table, number
from processing.records import read_records
from processing.streams import Location, Role

REQUIRED = ("file", "participant", "location", "role")
OPTIONAL = ("device", "clock_offset_s", *QUESTIONS)
MAX_OFFSET_S = 2e9  # room for a device whose clock was never set

E = TypeVar("E", bound=StrEnum)


@dataclass(frozen=True)
class Filing:
    """Whose a file is, and how to read its clock."""

    participant: str
    role: Role
    location: Location | None = None  # a reference needs none
    device: str = ""
    hints: Hints = Hints()  # noqa: RUF009 (it is frozen)
    clock_offset_s: float = 0.0  # added to the file's times

    @classmethod
    def parse(cls, cells: Mapping[str, str]) -> "Filing":
        if not cells.get("participant"):
            raise InputError("The participant is missing.")
        role = _choice(Role, "role", cells.get("role", ""))
        placed = role is not Role.REFERENCE or cells.get("location")
        location = _choice(Location, "location", cells.get("location", "")) if placed else None
        hints = replace(Hints.parse(cells), location=str(location or ""))
        offset_s = number(cells.get("clock_offset_s") or "0")
        if math.isnan(offset_s) or abs(offset_s) > MAX_OFFSET_S:
            raise InputError(f"The clock offset “{cells['clock_offset_s']}” is not a number of seconds.")
        return cls(
            cells["participant"], role, location, cells.get("device") or location or "", hints, offset_s
        )


@dataclass(frozen=True)
class Entry:
    path: Path
    filing: Filing
    cells: Mapping[str, str]

    def as_reference(self) -> "Entry":
        return replace(self, filing=replace(self.filing, role=Role.REFERENCE))


def offset_fault(name: str, offset_s: float, shifted_s: Iterable[float]) -> str:
    """Why a file cannot have this clock offset, given its ends with the offset added. Empty if it can."""
    if all(EARLIEST_S <= time_s < LATEST_S for time_s in shifted_s):
        return ""
    return (
        f"A clock offset of {offset_s:,.0f} s moves {name} outside the years 1990 to 2100. "
        "Give the number of seconds by which its clock was slow."
    )


def is_manifest(path: Path) -> bool:
    try:
        return find_table(path, _is_header) is not None
    except FileError:
        return False


def read_manifest(path: Path, defaults: Mapping[str, str]) -> list[Entry]:
    """`defaults` fill empty cells. One bad row refuses the whole manifest, before any work is done."""
    try:
        return _entries(path, {name: value for name, value in defaults.items() if value})
    except FileError as error:
        raise InputError(f"{path.name} {error}") from None


def _entries(path: Path, defaults: dict[str, str]) -> list[Entry]:
    table = find_table(path, _is_header)
    missing = [name for name in REQUIRED if not table or name not in (*table.names, *defaults)]
    if missing or not table:
        raise FileError(f"is not a manifest: it lacks {', '.join(missing)}. It needs {','.join(REQUIRED)}.")
    entries = []
    for line, cells in read_records(table, [*REQUIRED, *OPTIONAL]).items():
        try:
            if "file" not in cells or "\0" in cells["file"]:
                raise InputError("The file is missing.")
            file = path.parent / cells["file"].replace("\\", "/")
            entries.append(Entry(file, Filing.parse(defaults | cells), cells))
        except InputError as error:
            raise InputError(f"{path.name}, line {line}: {error}") from None
    if not entries:
        raise FileError("lists no files. Add a row for each file.")
    return entries


def _is_header(names: list[str]) -> bool:
    return len(set(names) & set(REQUIRED)) >= 2 and "time" not in names


def _choice(options: type[E], name: str, cell: str) -> E:
    try:
        return options(cell.lower())
    except ValueError:
        found = f"“{cell}”" if cell else "missing"
        raise InputError(f"The {name} is {found}. It must be one of: {', '.join(options)}.") from None
