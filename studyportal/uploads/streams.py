"""An upload's samples: read from its original, stored as Parquet, and loaded again."""

import shutil
from dataclasses import asdict
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp
from typing import Any
from uuid import uuid4

import numpy as np
import pyarrow as pa

from processing.errors import FileError, InputError
from processing.log import Log
from processing.parts import Part
from processing.readers import Recording, read_recording
from processing.readers.checks import usable_parts
from processing.readers.facts import stream_facts
from processing.readers.hints import Hints, UnansweredError
from processing.streams import COLUMNS, MOTION_KINDS, Kind, Role, Stream
from studyportal.storage import NewFiles, delete_on_commit, read_table
from studyportal.uploads.models import NO_ACCELERATION, Segment, Upload
from studyportal.uploads.originals import is_whole, loss_of

_ROWS_A_GROUP = 100_000  # the least that a load must unpack


def store_streams(upload: Upload, files: NewFiles) -> tuple[dict[str, Any], list[Segment]]:
    """What was found, as fields of the upload, and its segments. Neither is saved yet."""
    with TemporaryDirectory() as scratch:
        path = Path(scratch, "original")
        with path.open("wb") as copy:
            if not is_whole(upload, copy):
                raise InputError(loss_of(upload))
        recording, kept_answers = _read(upload, path)
        parts, warnings = _for_role(upload, recording)
        lone_gyro = {part.kind for part in parts} & MOTION_KINDS == {Kind.GYRO}
        found = {
            "format": recording.format,
            "read_as": asdict(recording.clock),
            "streams": stream_facts(recording.parts),
            "warnings": warnings + [NO_ACCELERATION] * lone_gyro,
            "kept_answers": kept_answers,
        }
        return found, [_store(upload, part, files) for part in parts]


def _read(upload: Upload, path: Path) -> tuple[Recording, dict[str, str]]:
    """A device's answer waits to be asked for, or its columns and units would overrule the file's own."""
    device, own = upload.device, upload.answers | {"timezone": upload.zone}
    kept: dict[str, str] = {}
    while True:
        hints = Hints(**own, **kept, location=device.location if device else "")
        folder = Path(mkdtemp(dir=path.parent))
        try:
            return read_recording(path, None, hints, folder, upload.name), kept
        except UnansweredError as question:
            if not device or question.key in hints.given or question.key not in device.answers:
                raise
            kept[question.key] = device.answers[question.key]
            shutil.rmtree(folder)


def _for_role(upload: Upload, recording: Recording) -> tuple[list[Part], list[str]]:
    """The file is read with no role, so that its facts are those of all that it holds."""
    try:
        parts = usable_parts(recording.parts, Role(upload.role), log := Log())
    except FileError as error:
        losses = [warning for warning in recording.warnings if " left out: " in warning]
        raise InputError(" ".join([upload.name, str(error), *losses])) from None
    return parts, list(dict.fromkeys(recording.warnings + log.warnings))


def _store(upload: Upload, part: Part, files: NewFiles) -> Segment:
    stream = part.load(-np.inf, np.inf)
    table = pa.table({"time_s": stream.time_s, **dict(zip(COLUMNS[part.kind], stream.values.T, strict=True))})
    name = files.add_table(
        part.kind, table, row_group_size=_ROWS_A_GROUP, use_dictionary=False, use_byte_stream_split=["time_s"]
    )
    facts = {fact: getattr(part, fact) for fact in ("kind", "first_s", "last_s", "rows", "rate_hz")}
    return Segment(upload=upload, file=name, **facts)


def as_part(segment: Segment, clock_offset_s: float) -> Part:
    kind = Kind(segment.kind)

    def load(start_s: float, end_s: float) -> Stream:
        bounds = ((">=", max(start_s, segment.first_s)), ("<", end_s), ("<=", segment.last_s))
        table = read_table(segment.file, [("time_s", *bound) for bound in bounds])
        values = np.column_stack([table[name].to_numpy() for name in COLUMNS[kind]])
        return Stream(kind, table["time_s"].to_numpy(), values)

    return Part(kind, segment.first_s, segment.last_s, segment.rows, segment.rate_hz, load).shifted(
        clock_offset_s
    )


def leave_out(upload: Upload, written_span_s: list[float]) -> None:
    """Cuts a day from its segments. A day is longer than a segment, so none is cut in two."""
    start_s, end_s = map(upload.clock.unix_s, written_span_s)
    for segment in upload.segments.filter(first_s__lt=end_s, last_s__gte=start_s):
        part = as_part(segment, 0)
        rest = part.load(-np.inf, start_s) or part.load(end_s, np.inf)
        if rest:
            segment.key = uuid4()  # or the runs that knew all of it would stand
            segment.first_s, segment.last_s, segment.rows = rest.time_s[0], rest.time_s[-1], len(rest)
            segment.save()
        else:
            segment.delete()
            delete_on_commit(segment.file)
