"""Files in an S3-compatible object store, which fails as a folder does: with an OSError."""

import errno
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from tempfile import SpooledTemporaryFile
from typing import Any

from boto3.exceptions import Boto3Error
from botocore.config import Config
from botocore.exceptions import BotoCoreError, ClientError
from django.core.files.base import File
from storages.backends.s3 import S3Storage
from storages.utils import safe_join

from studyportal.outages import StorageError

_MOST_IN_MEMORY = 64 << 20


class ObjectStorage(S3Storage):  # type: ignore[misc]
    client_config = Config(connect_timeout=5, retries={"mode": "standard", "total_max_attempts": 2})

    def _open(self, name: str, mode: str = "rb") -> "File[Any]":
        """Fetched at once: an open file stays readable when it is deleted, as on a disk."""
        copy = SpooledTemporaryFile(_MOST_IN_MEMORY)  # noqa: SIM115
        with self._as_os_errors(name):
            body = self.bucket.Object(safe_join(self.location, name)).get()["Body"]
            shutil.copyfileobj(body, copy, 1 << 20)
        copy.seek(0)
        return File(copy, name)

    def _save(self, name: str, content: "File[Any]") -> str:
        with self._as_os_errors(name):
            return super()._save(name, content)

    def delete(self, name: str) -> None:
        with self._as_os_errors(name):
            super().delete(name)

    def exists(self, name: str) -> bool:
        with self._as_os_errors(name):
            return super().exists(name)

    def listdir(self, name: str) -> tuple[list[str], list[str]]:
        with self._as_os_errors(name):
            return super().listdir(name)

    @contextmanager
    def _as_os_errors(self, name: str) -> Iterator[None]:
        try:
            yield
        except (Boto3Error, BotoCoreError, ClientError) as error:
            if isinstance(error, ClientError) and error.response["Error"].get("Code") in ("NoSuchKey", "404"):
                raise FileNotFoundError(errno.ENOENT, "No such file", name) from None
            raise StorageError(
                f"The bucket {self.bucket_name} cannot be used. Check STUDYPORTAL_STORAGE and the AWS_ "
                f"variables. {error}"
            ) from None
