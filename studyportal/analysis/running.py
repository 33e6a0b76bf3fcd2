"""The second job: one method on one device-day."""

from dataclasses import asdict
from typing import Any

from processing.estimation import estimate_blocks
from processing.methods import method_named
from processing.parts import Part
from processing.streams import Location
from processing.windows import Windows
from studyportal.analysis.models import Join, Run
from studyportal.jobs import ACTIVE, REQUEUED, State
from studyportal.storage import new_files
from studyportal.studies.models import locked
from studyportal.uploads.models import Segment
from studyportal.uploads.streams import as_part


def run_method(run: Run) -> None:
    method = method_named(run.method)
    parameters = method.parameters(Location(run.inputs["location"]), run.inputs["changes"])
    if (parts := parts_of(run)) is None:
        run.held().delete()
        return
    windows = Windows.joined(list(estimate_blocks(parts, method, parameters, span_s=run.inputs["span_s"])))
    with new_files(run.day.folder) as files:
        file = files.add_table("run", windows.to_table())
        _finish(run, State.DONE, file=file, version=method.version, parameters=asdict(parameters), error="")


def parts_of(run: Run) -> list[Part] | None:
    """None if an upload was withdrawn, so that the day is being planned again."""
    offsets_s = dict(run.inputs["segments"])
    parts = [as_part(each, offsets_s[each.key.hex]) for each in Segment.objects.filter(key__in=offsets_s)]
    return parts if len(parts) == len(offsets_s) else None


def fail_run(run: Run, message: str) -> None:
    _finish(run, State.FAILED, error=message)


def _finish(run: Run, state: State, **fields: Any) -> None:
    with locked(run.day.participant.study_id):
        run.release(state, **fields)
        if not Run.objects.filter(day=run.day_id, method=run.method, state__in=ACTIVE).exists():
            Join.objects.filter(day=run.day_id).update(**REQUEUED)
