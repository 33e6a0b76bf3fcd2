"""What a day's results must be made from, as things stand."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from django.db.models import F, Q, QuerySet

from processing.estimation import needed_span_s, wear_span_s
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
    span_s = _window_span_s(day)
    reference = [each for each in _segments(day, *needed_span_s(*span_s)) if each.kind in RATE_KINDS]
    by_device = _device_segments(day)
    acceleration: dict[Device, list[Segment]] = {}
    for segment in _segments(day, *day.bounds_s):
        if segment.kind == Kind.ACCEL and segment.upload.device:
            acceleration.setdefault(segment.upload.device, []).append(segment)
    runs = [
        _run(day, device, method, segments)
        for method in day.study.methods
        for device, segments in by_device.items()
        if device in acceleration
        and METHODS[method].needs <= {s.kind for s in _for_rates(day, method, segments)}
    ]
    day.runs.filter(state__in=ACTIVE).exclude(pk__in=[run.pk for run in runs]).delete()
    return Plan(day, runs, reference, list(day.participant.exclusions.all()), acceleration)


def queue_installed_version(old: Run) -> None:
    """Queue the installed version of a run's method for the same device-day. Lock the study first."""
    same = old.day, old.device, old.method, _device_segments(old.day)[old.device]
    if earlier := list(_runs_with_inputs(*same).values_list("pk", flat=True)):
        # Sharing the new run's digest keeps the earlier ones on record, and lets them stand if it fails.
        Run.objects.filter(pk__in=earlier).update(digest=_queue_run(*same).digest)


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


def _device_segments(day: Day) -> dict[Device, list[Segment]]:
    """All that a method may read for the day, by device."""
    by_device: dict[Device, list[Segment]] = defaultdict(list)
    for segment in _segments(day, *wear_span_s(*_window_span_s(day))):
        if segment.kind in DEVICE_KINDS and segment.upload.device and segment.upload.role != Role.REFERENCE:
            by_device[segment.upload.device].append(segment)
    return by_device


def _for_rates(day: Day, method: str, segments: list[Segment]) -> list[Segment]:
    """The segments that a method's rates come from. Its judgement of wear reads the others too."""
    start_s, end_s = needed_span_s(*_window_span_s(day))
    return [
        each
        for each in segments
        if (each.kind != Kind.PPG or METHODS[method].optical)
        and each.first_s < end_s - each.upload.clock_offset_s
        and each.last_s >= start_s - each.upload.clock_offset_s
    ]


def _inputs(day: Day, device: Device, method: str, segments: list[Segment]) -> dict[str, Any]:
    return {
        "span_s": _window_span_s(day),
        "location": device.location,
        "segments": with_offsets(
            segments if METHODS[method].judges_wear else _for_rates(day, method, segments)
        ),
        "changes": day.study.parameters.get(method, {}).get(device.location, {}),
    }


def _runs_with_inputs(day: Day, device: Device, method: str, segments: list[Segment]) -> QuerySet[Run]:
    """The runs that were made from these segments, by any version of the method."""
    # Version 1 of each method judged wear from the same segments as its rates, so its runs name those alone.
    current, first = (
        digest_of(_inputs(day, device, method, read))
        for read in (segments, _for_rates(day, method, segments))
    )
    return day.runs.filter(Q(digest=current) | Q(digest=first, version=1), device=device, method=method)


def _run(day: Day, device: Device, method: str, segments: list[Segment]) -> Run:
    # A run by an older version of the method still stands: results do not change unasked.
    versions = _runs_with_inputs(day, device, method, segments).order_by("-version")
    # This is the newest that did not fail.
    if not (run := min(versions, key=lambda each: each.state == State.FAILED, default=None)):
        return _queue_run(day, device, method, segments)
    if run.is_default != (is_default := method == day.study.default_method):
        day.runs.filter(pk=run.pk).update(is_default=is_default)
    return run


def _queue_run(day: Day, device: Device, method: str, segments: list[Segment]) -> Run:
    inputs = _inputs(day, device, method, segments)
    return day.runs.get_or_create(
        device=device,
        method=method,
        version=METHODS[method].version,
        digest=digest_of(inputs),
        defaults={"inputs": inputs, "is_default": method == day.study.default_method},
    )[0]
