"""GENEActiv (.bin): text pages of 300 samples in hexadecimal.

Decoded with numpy, since actfast loads a recording whole and leaves its zone unapplied.
"""

import re
from collections.abc import Iterator
from datetime import UTC, datetime

import numpy as np

from processing.errors import FileError
from processing.log import Log
from processing.readers.formats.block_clock import BlockClock
from processing.readers.hints import Hints
from processing.readers.interface import Reader, Source
from processing.readers.local_time import EARLIEST_S, LATEST_S, utc_offset_s, wall_to_unix_s
from processing.streams import GRAVITY, Array, Kind, Stream

_PAGE = b"Recorded Data"
_PAGE_ROWS, _DIGITS = 300, 12
_PAGE_TIME = re.compile(rb"Page Time: *(\d{4})-(\d\d?)-(\d\d?) (\d\d?):(\d\d?):(\d\d?)[:.](\d{1,3})\s")
_ZONE = re.compile(rb"Time Zone: *(?:GMT|UTC) *(?:([+-]?) *(\d\d?)(?::(\d\d))?)?\s*\n")
_NIBBLES = np.array(
    [int(chr(code), 16) if chr(code) in "0123456789ABCDEFabcdef" else -1 for code in range(256)], "i2"
)
_CHUNK_BYTES = 1 << 22
_SPAN_S = 600  # page times can be half a second off


def _read(source: Source, hints: Hints, log: Log) -> Iterator[Stream]:
    with source.path.open("rb") as file:
        header = file.read(1 << 16).partition(_PAGE)[0]
    gain, zero = (
        np.array([_number(header, f"{axis} {name}") for axis in "xyz"]) for name in ("gain", "offset")
    )
    if not (gain.all() and 1 <= (rate_hz := _number(header, "Measurement Frequency")) <= 2000):
        raise FileError("has a damaged GENEActiv header. Extract it from the device again.")
    clock, offset_s = BlockClock(1 / rate_hz, _SPAN_S, log), None
    for pages in _pages(source, log):
        wall_s, counts, raw = _decoded(pages, log)
        if len(counts):
            offset_s = _to_unix_s(header, wall_s[0], hints, log) if offset_s is None else offset_s
            time_s, values = clock.add(wall_s + offset_s, counts, (raw * 100 - zero) * (GRAVITY / gain))
            yield Stream.of(Kind.ACCEL, time_s, *values.T)
    if clock.held:
        time_s, values = clock.finish()
        yield Stream.of(Kind.ACCEL, time_s, *values.T)


def _number(header: bytes, name: str) -> float:
    if not (found := re.search(name.encode() + rb": *(-?\d{1,9}(?:[.,]\d+)?)", header)):
        raise FileError(f"has no “{name}” in its GENEActiv header. Extract it from the device again.")
    return float(found[1].replace(b",", b"."))


def _to_unix_s(header: bytes, wall_s: float, hints: Hints, log: Log) -> float:
    if not (zone := _ZONE.search(header)):
        return wall_to_unix_s(wall_s, hints, log)
    return -utc_offset_s(zone[1] == b"-", zone[2], zone[3])


def _pages(source: Source, log: Log) -> Iterator[list[bytes]]:
    rest, header = b"", 1
    with source.path.open("rb") as file:
        while data := file.read(_CHUNK_BYTES):
            *pages, rest = (rest + data).split(_PAGE)
            if pages:
                yield pages[header:]
                header = 0
            if len(rest) > _CHUNK_BYTES:
                log.note("A long stretch of it holds no pages, and was passed over.")
                rest = rest[-len(_PAGE) :]
    if not header:
        yield [rest]


def _decoded(pages: list[bytes], log: Log) -> tuple[Array, Array, Array]:
    """Each page's time and count, and the samples. One with a bad digit is NaN."""
    wall_s, lines = [], []
    for page in pages:
        line = page.partition(b"Measurement Frequency")[2].partition(b"\n")[2].partition(b"\n")[0].strip()
        rows, time_s = len(line) // _DIGITS, _page_time_s(page)
        # In a line that lost or gained digits, all after the fault would be misread. The last is only cut.
        whole = len(line) == _PAGE_ROWS * _DIGITS or (rows < _PAGE_ROWS and page.endswith(line))
        if not (whole and EARLIEST_S < time_s < LATEST_S):
            rows = 0
        pages_run_together = max(1, round(len(page) / (_PAGE_ROWS * _DIGITS + 200)))
        log.drop(_PAGE_ROWS * pages_run_together - rows, "in a page that is damaged or cut off")
        if rows:
            wall_s.append(time_s)
            lines.append(line[: rows * _DIGITS])
    digits = _NIBBLES[np.frombuffer(b"".join(lines), "u1").reshape(-1, _DIGITS)[:, :9]].reshape(-1, 3, 3)
    raw = ((digits[..., 0] << 12 | digits[..., 1] << 8 | digits[..., 2] << 4) >> 4).astype("f4")
    if len(digits) and digits.min() < 0:
        raw[(digits < 0).any(axis=2)] = np.nan
    return np.array(wall_s), np.array([len(line) // _DIGITS for line in lines], int), raw


def _page_time_s(page: bytes) -> float:
    if not (found := _PAGE_TIME.search(page, 0, 300)):
        return np.nan
    year, month, day, hour, minute, second, ms = map(int, found.groups())
    try:
        return datetime(year, month, day, hour, minute, second, 1000 * ms, UTC).timestamp()
    except ValueError:
        return np.nan


READER = Reader(
    "geneactiv-bin", lambda source: source.head.lstrip(b"\xef\xbb\xbf").startswith(b"Device Identity"), _read
)
