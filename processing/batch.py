"""The windows of a manifest's files, with no database."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp
from typing import Any

import numpy as np

from processing.errors import InputError
from processing.estimation import estimate_blocks
from processing.fusion import COMBINED, fuse
from processing.manifest import Entry, offset_fault
from processing.methods.interface import Method
from processing.parts import Part
from processing.readers import read_recording
from processing.reference import IntervalCounts, derive_reference, with_reference
from processing.streams import DEVICE_KINDS, Kind, Location, Role, Stream
from processing.windows import Featured, Windows


@dataclass(frozen=True)
class Series:
    participant: str
    device: str
    location: str
    windows: Windows
    beats: Stream | None = None  # the reference's
    intervals: IntervalCounts | None = None  # of the reference, within the windows

    @property
    def featured(self) -> Featured:
        """The windows, if the method learns."""
        return self.windows if isinstance(self.windows, Featured) else Featured.joined([])


def with_references(motion: Sequence[Entry], entries: Sequence[Entry]) -> list[Entry]:
    """These motion files, and whatever else can serve their participants as a reference."""
    people = {entry.filing.participant for entry in motion}
    others = [e for e in entries if e.filing.participant in people and e not in motion]
    return [*motion, *(entry.as_reference() for entry in others if entry.filing.role is not Role.MOTION)]


@dataclass(frozen=True)
class Batch:
    method: Method[Any]
    parameters: Mapping[Location, Any]
    only: Kind | None
    on_read: Callable[[Entry, Sequence[str]], None]  # with the file's warnings
    on_failure: Callable[[str | InputError], None]
    on_warning: Callable[[str], None] = lambda message: None

    def run(self, entries: Sequence[Entry]) -> Iterator[Series]:
        """A file that fails is reported, and the rest go on."""
        by_participant = defaultdict(list)
        for entry in entries:
            by_participant[entry.filing.participant].append(entry)
        for participant, own in by_participant.items():
            with TemporaryDirectory(prefix="studyportal-") as scratch:
                yield from self._participant(participant, own, Path(scratch))

    def _participant(self, participant: str, entries: Sequence[Entry], scratch: Path) -> Iterator[Series]:
        devices: dict[tuple[str, Location], list[Part]] = defaultdict(list)
        references: list[tuple[Entry, Part]] = []
        for entry in entries:
            for part in self._read(entry, scratch):
                if (
                    part.kind in DEVICE_KINDS
                    and entry.filing.location
                    and entry.filing.role is not Role.REFERENCE
                ):
                    devices[entry.filing.device, entry.filing.location].append(part)
                else:
                    references.append((entry, part))
        found = []
        for (device, location), parts in devices.items():
            if lacking := {Kind.ACCEL, self.only or Kind.ACCEL, *self.method.needs} - {
                part.kind for part in parts
            }:
                files = ", ".join(e.path.name for e in entries if e.filing.device == device)
                self.on_failure(
                    f"{files}: there are no {min(lacking)} samples. Add that sensor's columns or file."
                )
                continue
            blocks = estimate_blocks(parts, self.method, self.parameters[location], self.only)
            windows = Windows.joined(list(blocks)).with_threshold(self.method.motion_thresholds.get(location))
            reference = derive_reference(windows, [part for _, part in references])
            windows = reference.windows
            paths = {entry.path for entry in entries if entry.filing.device == device}
            if _is_circular(windows, [p for e, p in references if e.path in paths]):
                self.on_warning(
                    f"{participant}, {device}: the comparison is circular, because {self.method.name} fused "
                    "the optical signal that is also the reference. Use a reference from another device."
                )
            if self.method.fuses:
                found.append(windows)
            yield Series(
                participant, device, location, windows, reference.beats, reference.counts(windows.start_s)
            )
        if len(found) > 1:
            yield Series(participant, COMBINED, COMBINED, fuse(found))

    def _read(self, entry: Entry, scratch: Path) -> list[Part]:
        filing = entry.filing
        try:
            recording = read_recording(entry.path, filing.role, filing.hints, Path(mkdtemp(dir=scratch)))
            parts = [part.shifted(filing.clock_offset_s) for part in recording.parts]
            ends_s = (end_s for part in parts for end_s in (part.first_s, part.last_s))
            if fault := offset_fault(entry.path.name, filing.clock_offset_s, ends_s):
                raise InputError(fault)
        except InputError as error:
            self.on_failure(error)
        except OSError as error:
            self.on_failure(f"{entry.path} could not be read: {error.strerror}.")
        else:
            self.on_read(entry, recording.warnings)
            return parts
        return []


def _is_circular(windows: Windows, own: Sequence[Part]) -> bool:
    """Whether a window that used the optical pulse took its reference from the device's own beats or rates.

    An ECG is another signal, even from the same device.
    """
    fused = windows[np.array([Kind.PPG in sensors for sensors in windows.sensors], bool)]
    optical = with_reference(fused, [part for part in own if part.kind is not Kind.ECG])
    return bool((optical.ref_hr_bpm == fused.ref_hr_bpm).any())
