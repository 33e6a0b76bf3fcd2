"""A day's reference: stored once, and laid beside the windows of each method."""

from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from processing.grid import PIECE_S, WINDOW_S
from processing.reference import VERSION, W, derive_reference
from processing.streams import Kind, Stream
from processing.variability import variability
from processing.windows import Windows
from studyportal.analysis.models import Join, stored_windows
from studyportal.analysis.planning import Plan, digest_of, with_offsets
from studyportal.storage import NewFiles, read_table
from studyportal.uploads.streams import as_part


def renewed_reference(join: Join, plan: Plan, files: NewFiles) -> dict[str, Any]:
    """The fields of the join that change, if any do.

    A day keeps the version of its reference until an owner asks, even if its files change. A file that is
    read again, as when `verify` rebuilds its samples, looks like a new one here.
    """
    digest = digest_of([plan.span_s, with_offsets(plan.reference)])
    if digest == join.reference_digest and not join.reference_upgrade_asked:
        return {}
    version = VERSION if join.reference_upgrade_asked else join.reference_version or VERSION
    parts = [as_part(segment, segment.upload.clock_offset_s) for segment in plan.reference]
    reference = derive_reference(Windows.at(np.arange(*plan.span_s, PIECE_S)), parts, version)
    windows, beats = reference.windows, reference.beats
    known = windows[np.isfinite(windows.ref_hr_bpm) | np.isfinite(windows.ref_br_per_min)]
    table = pa.table({"time_s": beats.time_s, "rr_ms": beats.values[:, 0]}) if beats and known else None
    counts = reference.counts(np.arange(*plan.day.bounds_s, WINDOW_S))
    exists = bool(known or counts.total)  # the counts explain a reference of which nothing is left
    cleaned = version > 1
    return {
        "reference_digest": digest,
        "reference_file": files.add_table("reference", known.to_table()) if known else "",
        "beats_file": files.add_table("beats", table) if table else "",
        "variability": variability(beats, *plan.day.bounds_s, cleaned=cleaned).tobytes(),
        "reference_version": version if exists else None,
        "reference_upgrade_asked": False,
        "intervals": counts.total if exists and cleaned else None,
        "dropped_intervals": counts.dropped if exists and cleaned else None,
    }


def beside(windows: W, reference_file: str) -> W:
    if not reference_file:
        return windows
    reference = stored_windows(reference_file).aligned_to(windows.start_s)
    return replace(windows, ref_hr_bpm=reference.ref_hr_bpm, ref_br_per_min=reference.ref_br_per_min)


def stored_beats(name: str) -> Stream | None:
    return (
        Stream.of(Kind.BEATS, *(column.to_numpy() for column in read_table(name).columns)) if name else None
    )


def is_circular(plan: Plan, device_id: int, windows: Windows) -> bool:
    """Whether the method took a device's optical pulse, and the reference may have come from that too."""
    optical = (s for s in plan.reference if s.kind in (Kind.BEATS, Kind.HEART_RATE))
    return any(Kind.PPG in used for used in set(windows.sensors)) and any(
        segment.upload.device_id == device_id for segment in optical
    )
