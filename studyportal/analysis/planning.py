"""What a day's results must be made from, as things stand."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from django.db.models import F

from processing.estimation import needed_span_s
from processing.grid import PIECE_S, WINDOW_S
from processing.methods import METHODS
from processing.streams import DEVICE_KINDS, Kind, Role
from studyportal.analysis.models import Run
from studyportal.jobs import ACTIVE, State
from studyportal.studies.models import Day, Device, Exclusion
from studyportal.uploads.models import RATE_KINDS, Segment

_LEAD_S = WINDOW_S - PIECE_S  # so much earlier, a window still covers a day's first piece


@dataclass(frozen=True)
class Plan:
    day: Day
    runs: list[Run]
    reference: list[Segment]
    exclusions: list[Exclusion]
    acceleration: dict[Device, list[Segment]]  # of the devices that recorded on this day

    @property
    def span_s(self) -> tuple[int, int]:
        return _window_span_s(self.day)


def plan_day(day: Day) -> Plan:
    """Queues the runs that are missing, and drops unfinished ones that are outdated. Lock the study first."""
    start_s, end_s = _window_span_s(day)
    by_device: dict[Device, list[Segment]] = defaultdict(list)
    reference = []
    for segment in _segments(day, *needed_span_s(start_s, end_s)):
        if segment.kind in RATE_KINDS:
            reference.append(segment)
        elif segment.kind in DEVICE_KINDS and segment.upload.device and segment.upload.role != Role.REFERENCE:
            by_device[segment.upload.device].append(segment)
    acceleration: dict[Device, list[Segment]] = {}
    for segment in _segments(day, *day.bounds_s):
        if segment.kind == Kind.ACCEL and segment.upload.device:
            acceleration.setdefault(segment.upload.device, []).append(segment)
    runs = [
        _run(day, device, method, [s for s in segments if s.kind != Kind.PPG or METHODS[method].optical])
        for method in day.study.methods
        for device, segments in by_device.items()
        if device in acceleration and METHODS[method].needs <= {segment.kind for segment in segments}
    ]
    day.runs.filter(state__in=ACTIVE).exclude(pk__in=[run.pk for run in runs]).delete()
    return Plan(day, runs, reference, list(day.participant.exclusions.all()), acceleration)


def digest_of(facts: object) -> str:
    return hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()


def excluded_s(day: Day, exclusions: Iterable[Exclusion], device_id: int) -> list[tuple[float, float]]:
    """Those that touch a window of the device's day."""
    start_s, end_s = _window_span_s(day)
    spans_s = (
        (e.start.timestamp(), e.end.timestamp()) for e in exclusions if e.device_id in (None, device_id)
    )
    return [
        (first_s, last_s) for first_s, last_s in spans_s if last_s > start_s and first_s < end_s + WINDOW_S
    ]


def with_offsets(segments: list[Segment]) -> list[tuple[str, float]]:
    return [(segment.key.hex, segment.upload.clock_offset_s) for segment in segments]


def _window_span_s(day: Day) -> tuple[int, int]:
    start_s, end_s = day.bounds_s
    return start_s - _LEAD_S, end_s


def _segments(day: Day, start_s: float, end_s: float) -> list[Segment]:
    offset_s = F("upload__clock_offset_s")
    segments = Segment.objects.filter(
        upload__participant=day.participant, first_s__lt=end_s - offset_s, last_s__gte=start_s - offset_s
    )
    return list(segments.select_related("upload__device"))


def _run(day: Day, device: Device, method: str, segments: list[Segment]) -> Run:
    inputs = {
        "span_s": _window_span_s(day),
        "location": device.location,
        "segments": with_offsets(segments),
        "changes": day.study.parameters.get(method, {}).get(device.location, {}),
    }
    same = {"device": device, "method": method, "digest": digest_of(inputs)}
    # A run by an older version of the method still stands: results do not change unasked.
    versions = list(day.runs.filter(**same).order_by("-version"))
    run = min(
        versions, key=lambda each: each.state == State.FAILED, default=None
    )  # the newest that did not fail
    is_default = method == day.study.default_method
    if not run:
        return day.runs.create(**same, inputs=inputs, version=METHODS[method].version, is_default=is_default)
    if run.is_default != is_default:
        day.runs.filter(pk=run.pk).update(is_default=is_default)
    return run
