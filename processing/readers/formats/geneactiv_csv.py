"""GENEActiv's CSV: a page of settings, then a time, acceleration in g, light, button and temperature."""

import re
from collections.abc import Iterator
from dataclasses import replace

from processing.errors import FileError
from processing.log import Log
from processing.readers.channels import read_channels
from processing.readers.dates import looks_like_time
from processing.readers.formats.headers import Header, text_reader
from processing.readers.formats.sensors import motion
from processing.readers.hints import Hints
from processing.readers.interface import Source
from processing.readers.local_time import utc_offset_s
from processing.readers.table import NO_ROWS, Table, split_line
from processing.readers.text import head_lines
from processing.readers.timestamps import date_clock
from processing.streams import Kind, Stream

_HEADER = Header("device_type,geneactiv")
_RAW_COLUMNS = 7  # epochs add sums and deviations


def _read(source: Source, hints: Hints, log: Log) -> Iterator[Stream]:
    lines = head_lines(source.path)
    delimiter = ";" if ";" in lines[0] else ","
    rows = (i for i, line in enumerate(lines) if looks_like_time(split_line(line, delimiter)[0]))
    if (first := next(rows, None)) is None:
        raise FileError(NO_ROWS)
    table = Table(source.path, delimiter, lines[:first], [])
    if table.width > _RAW_COLUMNS + 1:
        raise FileError("holds epochs, or has commas within its numbers. Upload the .bin file.")
    channels = [motion(Kind.ACCEL, (1, 2, 3), "g", hints)]
    zone = re.search(r"Time Zone\W+GMT *(?:([-+])(\d\d?)(?::?(\d\d))?)?", "\n".join(table.preamble))
    if not zone:
        return read_channels(table, date_clock(table, (0,), hints, log, follows_zone=False), channels, log)
    offset_s = utc_offset_s(zone[1] == "-", zone[2], zone[3])
    wall = date_clock(table, (0,), replace(hints, timezone="UTC"), Log())
    return read_channels(table, replace(wall, times=lambda b: wall.times(b) - offset_s), channels, log)


READER = text_reader("geneactiv-csv", _HEADER.is_in, _read)
