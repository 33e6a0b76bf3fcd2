"""Files in a folder."""

from pathlib import Path
from typing import Any

from django.core.files.base import File
from django.core.files.storage import FileSystemStorage

from studyportal.whole_files import make_folder, written_whole


class WholeFileStorage(FileSystemStorage):
    def _save(self, name: str, content: "File[Any]") -> str:
        make_folder((path := Path(self.path(name))).parent)
        with written_whole(path) as file:
            file.writelines(content.chunks(1 << 20))
        return name
