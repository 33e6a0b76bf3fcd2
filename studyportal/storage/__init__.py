"""Stored files. Each is written whole under a new name, and never changed."""

import errno
import logging
from collections.abc import Container, Iterator
from contextlib import contextmanager, suppress
from typing import Any
from uuid import uuid4

import pyarrow as pa
import pyarrow.parquet as pq
from django.core.files.base import ContentFile, File
from django.core.files.storage import default_storage
from django.db import transaction

from processing.errors import InputError
from studyportal.outages import Outage, outage_of

logger = logging.getLogger(__name__)
FORMAT_VERSION = 1
_FORMAT_KEY = b"studyportal_format"


class NewFiles:
    def __init__(self, folder: str) -> None:
        self.folder = folder
        self.names: list[str] = []

    def add(self, stem: str, content: "File[Any]", suffix: str = "") -> str:
        self.names.append(default_storage.save(f"{self.folder}/{stem}-{uuid4().hex}{suffix}", content))
        return self.names[-1]

    def add_table(self, stem: str, table: pa.Table, **options: Any) -> str:
        table = table.replace_schema_metadata({_FORMAT_KEY: str(FORMAT_VERSION)})
        buffer = pa.BufferOutputStream()
        pq.write_table(table, buffer, compression="zstd", write_page_checksum=True, **options)
        return self.add(stem, ContentFile(buffer.getvalue()), ".parquet")

    def discard(self) -> None:
        with suppress(OSError):  # the folder goes only if it is empty
            for name in filter(None, (*self.names, self.folder)):
                default_storage.delete(name)


@contextmanager
def new_files(folder: str) -> Iterator[NewFiles]:
    """If the block fails, so that no row names them, the files are removed again."""
    files = NewFiles(folder)
    try:
        yield files
    except Exception as error:
        if outage_of(error) is not Outage.DATABASE:  # a commit may have held though its answer was lost
            files.discard()
        raise


def read_table(name: str, filters: list[tuple[str, str, float]] | None = None) -> pa.Table:
    with _parquet(name) as (file, _):
        return pq.read_table(file, filters=filters, use_threads=False, page_checksum_verification=True)


def read_columns(name: str, columns: list[str]) -> pa.Table:
    """Those of them that the file has."""
    with _parquet(name) as (_, parquet):
        return parquet.read(columns, use_threads=False)


def check_table(name: str) -> None:
    with _parquet(name) as (_, parquet):
        if sum(map(len, parquet.iter_batches(use_threads=False))) != parquet.metadata.num_rows:
            raise ValueError(name)


class MissingFileError(FileNotFoundError):
    def __init__(self, name: str) -> None:
        super().__init__(errno.ENOENT, "This stored file is missing. Run studyportal verify", name)


class DamagedFileError(OSError):
    def __init__(self, name: str) -> None:
        super().__init__(errno.EIO, "This stored file is damaged. Run studyportal verify", name)


@contextmanager
def _parquet(name: str) -> Iterator[tuple["File[Any]", pq.ParquetFile]]:
    try:
        opened = default_storage.open(name)
    except FileNotFoundError:
        raise MissingFileError(name) from None
    with opened as file:
        try:
            parquet = pq.ParquetFile(file, page_checksum_verification=True)
            if (found := int(parquet.schema_arrow.metadata[_FORMAT_KEY])) <= FORMAT_VERSION:
                yield file, parquet
                return
        except MemoryError:
            raise
        except (pa.ArrowException, OSError, KeyError, TypeError, ValueError) as error:
            raise DamagedFileError(name) from error
    raise InputError(f"{name} is in format {found}, of a later release. Upgrade Study Portal.")


def names_under(folder: str, but: Container[str] = ()) -> Iterator[str]:
    folders, files = _children(folder)
    yield from files
    for child in folders:
        if child not in but:
            yield from names_under(child)


def delete_on_commit(*names: str) -> None:
    """Files, or folders with all that they hold."""

    def delete() -> None:
        try:
            for name in filter(None, names):
                delete_all(name)
        except OSError as error:  # what was committed stands, and must not look as if it had failed
            logger.warning("Files that are no longer needed stay until studyportal verify: %s", error)

    transaction.on_commit(delete)


def delete_all(name: str) -> None:
    folders, files = _children(name)
    for child in folders:
        delete_all(child)
    for each in (*files, name):
        default_storage.delete(each)


def _children(folder: str) -> tuple[list[str], list[str]]:
    try:
        folders, files = default_storage.listdir(folder)
    except (FileNotFoundError, NotADirectoryError):
        return [], []
    prefix = folder and f"{folder}/"
    return [prefix + name for name in sorted(folders)], [prefix + name for name in sorted(files)]
