"""Taking files out of gzip, zip and tar, and tables out of workbooks, Parquet and UTF-16.

Each lands in the scratch folder under a number, so no name in an archive ever becomes a path.
"""

import csv
import gzip
import io
import lzma
import re
import struct
import tarfile
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import count
from pathlib import Path
from typing import IO

import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq

from processing.errors import FileError, InputError, is_of_the_machine
from processing.limits import Limit
from processing.log import Log
from processing.readers.interface import Source
from processing.readers.text import line_blocks, wide_encoding

Member = tuple[str, Iterable[bytes]]
_BLOCK_BYTES = 1 << 20
_CLUTTER = re.compile(r"(^|/)(__MACOSX/|\.|Thumbs\.db$|desktop\.ini$)(?![./])")
_DAMAGE = (
    zipfile.BadZipFile,
    gzip.BadGzipFile,
    tarfile.TarError,
    zlib.error,
    lzma.LZMAError,
    pa.ArrowInvalid,
)


class Unpacker:
    def __init__(self, scratch: Path, log: Log) -> None:
        self.scratch, self.log = scratch, log
        self.numbers, self.size, self.cut_off = count(), 0, False

    def sources(self, source: Source, level: int = 0) -> Iterator[Source]:
        """The plain files in it, or itself. Each is gone once the last of its archive has been given."""
        source = self._plain(source, bool(source.members))
        if not (opened := self._opened(source)):
            yield source
            return
        members, is_archive = opened
        Limit.ARCHIVE_LEVELS.check(level + is_archive)
        found: dict[str, Source] = {}
        for name, blocks in members:
            if not _CLUTTER.search(name := name.replace("\\", "/").removeprefix("./")):
                name = f"{source.name}/{name}" if level else name
                try:
                    member = self._plain(Source(self._saved(name, blocks), name, found), True)
                except _UnreadableError as error:
                    self.log.note(f"{name} {error}")
                else:
                    found[member.name.lower() + "/" * len(found) * (member.name.lower() in found)] = member
        for member in found.values():
            try:
                yield from self.sources(member, level + is_archive) if is_archive else [member]
            except _UnreadableError as error:
                self.log.note(f"{member.name} {error}")
        for member in found.values():
            member.path.unlink()

    def _plain(self, source: Source, in_archive: bool) -> Source:
        if in_archive and source.name.lower().endswith((".dat", ".bin")):
            return source  # bare samples can begin with any format's mark
        for level in count():
            if not source.head.startswith(b"\x1f\x8b"):
                break
            Limit.ARCHIVE_LEVELS.check(level + 1)
            with gzip.open(source.path) as file:
                path = self._saved("The gzip file", iter(partial(file.read1, _BLOCK_BYTES), b""))
            source = Source(path, source.name.removesuffix(".gz"), source.members)
        if source.head.startswith(b"PAR1"):
            return Source(self._saved(source.name, _parquet_rows(source.path)), source.name, source.members)
        if wide_encoding(source.head):
            return Source(self._saved(source.name, line_blocks(source.path)), source.name, source.members)
        return source

    def _opened(self, source: Source) -> tuple[Iterator[Member], bool] | None:
        if source.head.startswith(b"\xd0\xcf\x11\xe0"):
            return _sheets(source.path), False
        if source.head[257:262] == b"ustar":
            return self._tar_members(source.path), True
        if not source.head.startswith((b"PK\3\4", b"PK\5\6")):
            return None
        try:
            archive = zipfile.ZipFile(source.path)
        except (*_DAMAGE, ValueError, NotImplementedError):
            self.cut_off = True
            self.log.note(
                "The zip archive is cut off. What came before the cut was read, and the rest is lost."
            )
            return _salvaged(source.path), True
        with archive:
            names = set(archive.namelist())
            Limit.MEMBERS.check(len(archive.infolist()))
            Limit.UNPACKED_GIB.check((self.size + sum(info.file_size for info in archive.infolist())) / 2**30)
            if any(info.flag_bits & 1 for info in archive.infolist()):
                raise _UnreadableError("is a zip archive with a password. Pack it again without one.")
        if names & {"xl/workbook.xml", "xl/workbook.bin", "META-INF/manifest.xml"}:
            return _sheets(source.path), False
        return _zip_members(source.path), "log.bin" not in names and "activity.bin" not in names

    def _tar_members(self, path: Path) -> Iterator[Member]:
        try:
            with tarfile.open(path, "r:") as archive:
                for number, info in enumerate(archive, 1):
                    Limit.MEMBERS.check(number)
                    if info.isfile() and (file := archive.extractfile(info)):
                        yield info.name, _blocks(file)
        except _DAMAGE:
            self.log.note("The tar archive is damaged. What came before the damage was read.")

    def _saved(self, name: str, blocks: Iterable[bytes]) -> Path:
        Limit.MEMBERS.check(number := next(self.numbers))
        with (path := self.scratch / f"member-{number}").open("wb") as file:
            try:
                for block in blocks:
                    self.size += len(block)
                    Limit.UNPACKED_GIB.check(self.size / 2**30)
                    file.write(block)
            except InputError:
                raise
            except EOFError:  # after a cut, all that came before is sound
                self.cut_off = True
                self.log.note(
                    f"{name} is cut off. Its first {file.tell():,} bytes were read, and the rest is lost."
                )
            except (*_DAMAGE, ValueError, NotImplementedError, OSError) as error:
                if is_of_the_machine(error):
                    raise
                raise _UnreadableError(
                    "is a damaged gzip, zip or Parquet file, or is packed in a rare way. Copy it again."
                ) from None
        return path


class _UnreadableError(FileError):
    pass


def _blocks(file: IO[bytes]) -> Iterator[bytes]:
    return iter(partial(file.read, _BLOCK_BYTES), b"")


def _zip_members(path: Path) -> Iterator[Member]:
    def content(info: zipfile.ZipInfo) -> Iterator[bytes]:
        with archive.open(info) as file:
            yield from _blocks(file)

    with zipfile.ZipFile(path) as archive:
        yield from (
            (info.filename, content(info))
            for info in sorted(archive.infolist(), key=_numbers)
            if info.filename[-1:] != "/"
        )


def _salvaged(path: Path) -> Iterator[Member]:
    """A zip's index is at its end. Without one, the members are found by their own headers."""

    def content(deflated: bool, size: int) -> Iterator[bytes]:
        inflater = zlib.decompressobj(-zlib.MAX_WBITS)
        while not inflater.eof if deflated else size:
            if not (block := file.read(8192 if deflated else min(size, _BLOCK_BYTES))):
                raise EOFError
            size -= len(block)
            yield inflater.decompress(block) if deflated else block
        file.seek(-len(inflater.unused_data), io.SEEK_CUR)

    with path.open("rb") as file:
        # Up to 24 bytes of sizes can follow a member.
        while (at := (ahead := file.read(54)).find(b"PK\3\4")) >= 0 and len(ahead) >= at + 30:
            method, size, name_length, extra = struct.unpack_from("<8xH8xI4xHH", ahead, at)
            file.seek(at + 30 - len(ahead), io.SEEK_CUR)
            name = file.read(name_length + extra)[:name_length].decode(errors="replace")
            yield name, (blocks := content(method != 0, size))
            try:
                for _ in blocks:  # a member that was passed over
                    pass
            except (EOFError, zlib.error):
                return


def _sheets(path: Path) -> Iterator[Member]:
    import python_calamine

    def lines(rows: Iterable[Iterable[object]]) -> Iterator[bytes]:
        writer = csv.writer(text := io.StringIO())
        for row in rows:
            writer.writerow(row)
            if text.tell() > _BLOCK_BYTES:
                yield text.getvalue().encode()
                text.truncate(text.seek(0))
        yield text.getvalue().encode()

    try:
        with path.open("rb") as file, python_calamine.CalamineWorkbook.from_filelike(file) as book:
            for name in book.sheet_names:
                sheet = book.get_sheet_by_name(name)
                yield name, lines(sheet.iter_rows() if sheet.height else [])
    except python_calamine.CalamineError:
        raise _UnreadableError(
            "is a damaged workbook, or one with a password. Save it again, or as CSV."
        ) from None


def _parquet_rows(path: Path) -> Iterator[bytes]:
    with pq.ParquetFile(path) as file:
        flat = [field.name for field in file.schema_arrow if not pa.types.is_nested(field.type)]
        for number, batch in enumerate(file.iter_batches(columns=flat)):
            pyarrow.csv.write_csv(
                batch, text := io.BytesIO(), pyarrow.csv.WriteOptions(include_header=not number)
            )
            yield text.getvalue()


def _numbers(info: zipfile.ZipInfo) -> list[str]:
    """In its name, with 9 before 10. Where files have no date, the first one is put at the start."""
    return [digits.zfill(20) for digits in re.findall(r"\d+", info.filename)]
