"""Delimited tables: their cells, and their columns in batches."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv

from processing.errors import FileError
from processing.log import Log
from processing.readers.text import decode, head_lines, line_blocks, spread_lines
from processing.streams import Array

Batch = dict[int, Any]  # by column: numbers as a numpy array, or texts as an Arrow one
DELIMITERS = "\t;|, "
NO_ROWS = "has a header but no data rows. Export it again."
_MAX_TITLE_LINES = 200
_THOUSANDS = re.compile(r"(?<=\d)[\s'](?=\d{3}\b)")
_SLOW_BYTES = 32 << 10  # a block that has a fault is halved down to this, and then read line by line


@dataclass(frozen=True)
class Table:
    path: Path
    delimiter: str
    preamble: list[str]  # the lines before the first row, with the header
    titles: list[str]  # empty ones where there is no header

    @cached_property
    def names(self) -> list[str]:
        """The titles in lower case, with _ for spaces."""
        return _names(self.titles)

    @cached_property
    def sample(self) -> list[list[str]]:
        """The first rows, and runs of rows from all over the file."""
        lines = [*head_lines(self.path)[len(self.preamble) :], *spread_lines(self.path)]
        return [row for line in lines if any(row := split_line(line, self.delimiter))]

    @cached_property
    def width(self) -> int:
        """Rows often end in a delimiter that the header lacks, or leave out their last cells."""
        return Counter(map(len, self.sample)).most_common(1)[0][0] if self.sample else len(self.titles)

    def sampled(self, where: tuple[int, str] | None) -> "Table":
        """With a sample of only the rows that have this text in this column."""
        if not where:
            return self
        vars(own := replace(self))["sample"] = [
            row for row in self.sample if where[1:] == tuple(row[where[0] :][:1])
        ]
        return own

    def cells(self, column: int) -> list[str]:
        return [row[column] for row in self.sample if column < len(row) and row[column]]

    def numbers(self, *columns: int) -> Array:
        """(rows, columns) of the sample, where all of them have one."""
        for column in set(columns) - self._parsed.keys():
            self._parsed[column] = [
                number(row[column]) if column < len(row) else np.nan for row in self.sample
            ]
        values = np.column_stack([self._parsed[column] for column in columns])
        return values[(abs(values) < 1e30).all(axis=1)]

    @cached_property
    def _parsed(self) -> dict[int, list[float]]:
        return {}

    def refuse_repeated(self, names: Collection[str]) -> None:
        for name in names:
            if name and self.names.count(name) > 1:
                raise FileError(f"has two columns named {name}. Rename or remove one of them.")

    def batches(self, numbers: Collection[int], texts: Collection[int], log: Log) -> Iterator[Batch]:
        """A number that is missing is NaN, and one that is unreadable is infinite."""
        types = dict.fromkeys(numbers, pa.float64()) | dict.fromkeys(texts, pa.string())
        skip = len(self.preamble)
        for block in line_blocks(self.path):
            if skip:
                lines = block.split(b"\n" if b"\n" in block else b"\r", skip)
                block, skip = (lines[skip], 0) if len(lines) > skip else (b"", skip - len(lines) + 1)
            if block and block[-1:] not in b"\r\n" and self._is_cut(decode(block)):
                log.drop(1, "the file ends in the middle of it")
            elif block:
                yield from self._parse(self._single_spaced(block), types, log)

    def _is_cut(self, line: str) -> bool:
        """A last line with no line end is whole if its last cell is as long as most others."""
        row = split_line(line, self.delimiter)
        lengths = sorted(len(other[-1].lstrip("-")) for other in self.sample)
        return bool(row and lengths) and (
            len(row) < self.width or len(row[-1].lstrip("-")) < lengths[len(lengths) // 20]
        )

    def _single_spaced(self, block: bytes) -> bytes:
        return (
            b"\n".join(b" ".join(line.split()) for line in block.splitlines())
            if self.delimiter == " "
            else block
        )

    def _parse(self, block: bytes, types: Mapping[int, pa.DataType], log: Log) -> Iterator[Batch]:
        try:
            batch = self._parse_fast(block, types)
        except (pa.ArrowInvalid, pa.ArrowKeyError):
            if len(block) > _SLOW_BYTES and 0 < (middle := block.find(b"\n", len(block) // 2) + 1) < len(
                block
            ):
                yield from self._parse(block[:middle], types, log)
                yield from self._parse(block[middle:], types, log)
                return
            batch = self._parse_damaged(block, types, log)
        yield batch

    def _parse_fast(self, block: bytes, types: Mapping[int, pa.DataType]) -> Batch:
        decimal = "," if self.delimiter != "," and re.search(rb"\d,\d", block[:4096]) else "."
        table = pyarrow.csv.read_csv(
            pa.BufferReader(block),
            pyarrow.csv.ReadOptions(
                use_threads=False, block_size=len(block) + 1, column_names=[*map(str, range(self.width))]
            ),
            pyarrow.csv.ParseOptions(delimiter=self.delimiter),
            pyarrow.csv.ConvertOptions(
                column_types={str(column): type_ for column, type_ in types.items()},
                include_columns=[*map(str, types)],
                decimal_point=decimal,
            ),
        )
        if b'"' in block and len(table) < block.count(b"\n"):
            raise pa.ArrowInvalid("A stray quote may have swallowed lines.")
        return {
            column: cells.combine_chunks() if type_ == pa.string() else cells.to_numpy()
            for (column, type_), cells in zip(types.items(), table.columns, strict=True)
        }

    def _parse_damaged(self, block: bytes, types: Mapping[int, pa.DataType], log: Log) -> Batch:
        rows, width, preamble = (
            [],
            max(len(self.titles), self.width, *(c + 1 for c in types)),
            set(self.preamble),
        )
        for line in map(decode, block.splitlines()):
            row = split_line(line, self.delimiter)
            if not any(row) or line in preamble or line.startswith("#") or _names(row) == self.names:
                continue
            if any(row[width:]):
                log.drop(1, "more cells than the header has")
            else:
                rows.append(row + [""] * (width - len(row)))
        columns = {column: [row[column] for row in rows] for column in types}
        return {
            column: pa.array(cells, pa.string())
            if types[column] == pa.string()
            else np.array([*map(_value, cells)])
            for column, cells in columns.items()
        }


def find_table(path: Path, is_header: Callable[[list[str]], bool]) -> Table | None:
    """The table under a known header."""
    lines = head_lines(path)
    for position, line in enumerate(lines[:_MAX_TITLE_LINES]):
        for delimiter in DELIMITERS:
            if is_header(_names(titles := split_line(line, delimiter))):
                return Table(path, delimiter, lines[: position + 1], titles)
    return None


def split_line(line: str, delimiter: str) -> list[str]:
    if '"' not in line:
        return line.split() if delimiter == " " else [cell.strip() for cell in line.split(delimiter)]
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
    except csv.Error:
        return [line]


def number(cell: str) -> float:
    if not cell.isascii() or " " in cell or "'" in cell:
        cell = _THOUSANDS.sub("", cell).replace("−", "-")
    try:
        return float(cell.replace(",", ".")) if "_" not in cell else np.nan
    except ValueError:
        return np.nan


def _value(cell: str) -> float:
    value = number(cell)
    return (
        np.inf
        if value != value and cell.lower() not in ("", "nan", "na", "n/a", "null", "none", "-")
        else value
    )


def _names(cells: Sequence[str]) -> list[str]:
    return ["_".join(cell.lstrip("#%\ufeff ").lower().split()) for cell in cells]
