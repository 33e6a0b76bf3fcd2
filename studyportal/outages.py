"""Faults of the machine, which pass: no file or job is to blame for them."""

import errno
import logging
import sqlite3
from enum import Enum

from django.db import InterfaceError, OperationalError


class Outage(Enum):
    DISK_FULL = "The portal's disk is full."
    DATABASE = "The portal's database cannot be used just now."
    STORAGE = "The portal's file storage cannot be used just now."

    @property
    def refusal(self) -> str:
        """For whoever sent a request."""
        if self is Outage.DISK_FULL:
            return f"{self.value} Nothing was saved. Free some space on it, and try again."
        return f"{self.value} Try again in a minute. Sending a file twice is safe."

    @property
    def delay(self) -> str:
        """For whoever waits for a job."""
        return f"{self.value} Processing goes on by itself once that is mended."


class StorageError(OSError):
    """The object store does not answer, or refuses."""


def outage_of(error: BaseException | None) -> Outage | None:
    """The one that is behind it, if any is."""
    if error is None:
        return None
    if isinstance(error, StorageError):
        return Outage.STORAGE
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
        return Outage.DISK_FULL
    if isinstance(error, InterfaceError | OperationalError):
        return _of_database(error.__cause__)
    return outage_of(error.__cause__ or error.__context__)


def _of_database(error: BaseException | None) -> Outage | None:
    if code := getattr(error, "sqlite_errorcode", 0):
        if code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR_SHMSIZE):
            return Outage.DISK_FULL
        passing = (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_CANTOPEN)
        return Outage.DATABASE if code & 0xFF in passing else None
    # PostgreSQL's codes: a full disk; no connection, too many, or a server that stops or starts.
    state = getattr(error, "sqlstate", None) or "08"
    if state == "53100":
        return Outage.DISK_FULL
    return Outage.DATABASE if state.startswith(("08", "53300", "57P")) else None


def in_one_line(record: logging.LogRecord) -> bool:
    """A filter for the log: a traceback would not help with an outage, or with a broker that is away."""
    error = record.exc_info[1] if record.exc_info else None
    if error and (outage_of(error) or type(error).__module__.startswith(("redis.", "kombu."))):
        record.msg, record.args = f"{record.getMessage()} ({first_line(error)})", ()
        record.exc_info = record.exc_text = None
    return True


def first_line(error: BaseException) -> str:
    return str(error).partition("\n")[0]
