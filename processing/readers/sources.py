"""Putting each file through its reader. One bad member of an archive holds up no other."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from tempfile import mkdtemp

import numpy as np

from processing.errors import FileError, InputError, is_of_the_machine
from processing.limits import LimitError
from processing.log import Log
from processing.parts import Part, spool
from processing.readers.formats import UnknownFormatError, reader_for
from processing.readers.hints import Hints, QuestionError
from processing.readers.interface import Reader, Source
from processing.readers.local_time import EARLIEST_S, LATEST_S
from processing.streams import COLUMNS, Stream

_LARGEST = 1e12  # beyond any sensor's range, and safe to square in single precision


def read_sources(
    sources: Iterable[Source], hints: Hints, log: Log, scratch: Path
) -> tuple[list[str], dict[str, list[Part]]]:
    """The formats that were found, and each file's parts."""
    formats, members = {}, {}
    unread: list[tuple[Source, FileError | None]] = []
    for source in sources:
        try:
            reader = reader_for(source)
            chunks = _chunks(reader, source, hints, log)
            if parts := spool(_sound(chunks, log), Path(mkdtemp(dir=scratch)), log):
                formats[reader.name], members[source.name] = True, parts
            elif source.members:
                unread.append((source, None))
            else:
                raise FileError("has no rows that can be read. Export it again.")
        except FileError as error:
            if isinstance(error, LimitError) or not source.members:
                raise
            unread.append((source, error))
    _account_for(unread, bool(members), log)
    return list(formats), members


def _account_for(unread: list[tuple[Source, FileError | None]], any_read: bool, log: Log) -> None:
    """A file that is not understood is only listed, beside files that are. A clock is worth a question."""
    known = [(source, error) for source, error in unread if error and not _is_unknown(error)]
    faults = known if known or any_read else [(source, error) for source, error in unread if error]
    for source, error in sorted(faults, key=lambda fault: not isinstance(fault[1], QuestionError)):
        if isinstance(error, QuestionError):
            raise QuestionError(f"holds {source.name}, which {error}", error.key, error.options)
        if not any_read:
            raise FileError(
                " ".join([f"is an archive with nothing to read: {source.name} {error}", *log.notes])
            )
        log.note(f"{source.name} was not read. It {error}")
    if not any_read:
        raise FileError(" ".join(["is an archive or workbook with no samples. Export it again.", *log.notes]))
    if names := sorted(
        s.name for s, error in unread if not s.consulted and (not error or _is_unknown(error))
    ):
        log.note(f"No samples were taken from: {', '.join(names[:20])}{' and more' * (len(names) > 20)}.")


def _is_unknown(error: FileError) -> bool:
    return isinstance(error, UnknownFormatError) or getattr(error, "key", "") in ("columns", "sensor")


def _chunks(reader: Reader, source: Source, hints: Hints, log: Log) -> Iterator[Stream]:
    """Damage can make a parser raise anything at all. What it gave until then is sound."""
    rows = 0
    try:
        chunks = reader.read(source, hints, log)
        while True:
            with np.errstate(all="ignore"):
                if (chunk := next(chunks, None)) is None:
                    return
            rows += len(chunk)
            yield chunk
    except MemoryError:
        raise InputError(f"{source.name} is damaged, or needs more memory than is free.") from None
    except Exception as error:
        if (
            isinstance(error, QuestionError | LimitError)
            or type(error) is InputError
            or is_of_the_machine(error)
        ):
            raise  # not the file's fault
        cause = (
            str(error) if isinstance(error, FileError) else f"is a damaged {reader.name} file. Copy it again."
        )
        if not rows:
            raise FileError(cause) from error
        log.note(f"{source.name} {cause} Its first {rows:,} samples were read, and the rest is lost.")


def _sound(chunks: Iterable[Stream], log: Log) -> Iterator[Stream]:
    for chunk in chunks:
        kept = (chunk.time_s > EARLIEST_S) & (chunk.time_s < LATEST_S)
        log.drop(np.count_nonzero(~kept), "no time, or one outside the years 1990 to 2100")
        if len(chunk) and not abs(chunk.values).max() < _LARGEST:
            numbers = (abs(chunk.values) < _LARGEST).all(axis=1)
            log.drop(np.count_nonzero(kept & ~numbers), f"no number in {'/'.join(COLUMNS[chunk.kind])}")
            kept &= numbers
        yield chunk if kept.all() else chunk[kept]
