"""Temporary files. They hold personal data, so they lie in the data folder, and are soon removed."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from uuid import uuid4

from django.conf import settings
from filelock import FileLock, Timeout


class Scratch:
    """A folder, and a lock that the system gives up however this process ends."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.folder = Path(settings.HOME, "scratch", name)
        self._lock = FileLock(f"{self.folder}.lock", thread_local=False, blocking=False)
        self._lock.acquire()
        self.folder.mkdir(exist_ok=True)

    @classmethod
    def new(cls) -> "Scratch":
        return cls(uuid4().hex[:12])

    def remove(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)
        self._lock.release()
        Path(self._lock.lock_file).unlink(missing_ok=True)


def abandoned() -> Iterator[Scratch]:
    """Those of processes that were killed."""
    with suppress(FileNotFoundError), os.scandir(settings.HOME / "scratch") as entries:
        for name in [entry.name for entry in entries if entry.is_dir()]:
            with suppress(Timeout):
                yield Scratch(name)


@contextmanager
def own_scratch() -> Iterator[None]:
    """For all the temporary files of this process."""
    scratch, before = Scratch.new(), tempfile.tempdir
    tempfile.tempdir = str(scratch.folder)
    try:
        yield
    finally:
        tempfile.tempdir = before
        scratch.remove()
