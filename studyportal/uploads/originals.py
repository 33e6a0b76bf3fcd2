"""An upload's original: the one file that nothing else can give back."""

import hashlib
from contextlib import suppress
from typing import IO, Any

from django.core.files import File
from django.core.files.storage import default_storage

from studyportal.uploads.models import Upload


def sha256_of(file: "File[Any]", copy: IO[bytes] | None = None) -> str:
    digest = hashlib.sha256()
    for chunk in file.chunks(1 << 20):
        digest.update(chunk)
        if copy:
            copy.write(chunk)
    return digest.hexdigest()


def is_whole(upload: Upload, copy: IO[bytes] | None = None) -> bool:
    """Whether the storage has the bytes that were sent. They can be copied on the way."""
    with suppress(FileNotFoundError), default_storage.open(upload.original) as file:
        return sha256_of(file, copy) == upload.sha256
    return False


def loss_of(upload: Upload) -> str:
    return f"The stored copy of {upload.name} is missing or damaged. Upload the same file again to mend it."
