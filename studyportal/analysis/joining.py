"""The third job: a day's runs, joined with its reference, thresholds and exclusions, become its results."""

from typing import Any

from processing.fusion import COMBINED, fuse
from processing.learning import unpredicted
from processing.methods import METHODS
from processing.windows import Windows
from studyportal.analysis.filing import settle_uploads
from studyportal.analysis.models import CONDENSED, Join, Prediction, Result, Run, condensed, stored_windows
from studyportal.analysis.offsets import renewed_offsets
from studyportal.analysis.planning import Plan, digest_of, excluded_s, plan_day
from studyportal.analysis.references import beside, is_circular, renewed_reference
from studyportal.analysis.retraining import review_training
from studyportal.jobs import ACTIVE, State
from studyportal.storage import NewFiles, delete_on_commit, new_files
from studyportal.studies.models import Day, locked


def join_day(join: Join) -> None:
    """A method's results appear together, as soon as its own runs are done."""
    study_id = join.day.participant.study_id
    with locked(study_id):
        join.check_claim()
        plan = plan_day(Day.objects.select_related("participant__study").get(pk=join.day_id))
    pending = {run.method for run in plan.runs if run.state in ACTIVE}
    with new_files(plan.day.folder) as files:
        reference = renewed_reference(join, plan, files)
        reference_file = reference.get("reference_file", join.reference_file)
        results = [
            result
            for method in set(plan.day.study.methods) - pending
            for result in _results(plan, method, reference_file, files)
        ]
        offsets = renewed_offsets(join, plan, wait=bool(pending))
        with locked(study_id) as study:
            join.release(State.WAITING, **reference, **offsets, error="")
            if reference:
                delete_on_commit(join.reference_file, join.beats_file)
            _publish(plan, results, pending)
            if not review_training(study) and not pending:
                Join.objects.filter(pk=join.pk, state=State.WAITING).update(state=State.DONE)
            settle_uploads(study)


def fail_join(join: Join, message: str) -> None:
    """If the newer reference was the cause, the old one still stands, and the upgrade is offered again."""
    with locked(join.day.participant.study_id) as study:
        join.release(State.FAILED, error=message, reference_upgrade_asked=False)
        settle_uploads(study)


def _results(plan: Plan, method: str, reference_file: str, files: NewFiles) -> list[Result]:
    day = plan.day
    standing = {result.digest: result for result in day.results.filter(method=method).defer(*CONDENSED)}
    (start_s, end_s), zone = day.bounds_s, day.participant.calendar.zone

    def result(digest: str, windows: Windows, **source: Any) -> Result:
        return Result(
            day=day,
            method=method,
            digest=digest,
            start_s=start_s,
            end_s=end_s,
            file=files.add_table("result", windows.to_table()),
            sensors=" ".join(sorted(set(windows.sensors) - {""})),
            **source,
            **condensed(windows, start_s, end_s, zone),
        )

    results, predictions = [], dict(Prediction.objects.filter(run__day=day).values_list("run", "file"))
    for run in (run for run in plan.runs if run.method == method and run.state == State.DONE):
        location = run.inputs["location"]
        threshold, spans_s = (
            day.study.threshold(method, location),
            excluded_s(day, plan.exclusions, run.device_id),
        )
        digest = digest_of([run.file, predictions.get(run.pk), threshold, spans_s, reference_file, zone.key])
        if digest not in standing:
            windows = (
                _estimated(run, predictions.get(run.pk)).with_threshold(threshold).with_exclusions(spans_s)
            )
            source = {"run": run, "device_id": run.device_id, "location": location, "threshold": threshold}
            standing[digest] = result(
                digest,
                beside(windows, reference_file),
                circular=is_circular(plan, run.device_id, windows),
                **source,
            )
        results.append(standing[digest])
    if METHODS[method].fuses and len(results) > 1:
        digest = digest_of(sorted(r.digest for r in results))
        if digest not in standing:
            standing[digest] = result(
                digest, fuse([stored_windows(r.file) for r in results]), location=COMBINED
            )
        results.append(standing[digest])
    return results


def _estimated(run: Run, prediction_file: str | None) -> Windows:
    windows = stored_windows(prediction_file or run.file)
    return unpredicted(windows) if METHODS[run.method].learning and not prediction_file else windows


def _publish(plan: Plan, results: list[Result], pending: set[str]) -> None:
    day = plan.day
    old_results = day.results.exclude(method__in=pending).exclude(pk__in=[r.pk for r in results if r.pk])
    # After a failure the earlier runs serve again, once the upload that caused it is withdrawn.
    unfinished = {run.method for run in plan.runs if run.state != State.DONE}
    old_runs = day.runs.exclude(method__in=unfinished).exclude(digest__in=[run.digest for run in plan.runs])
    unwanted_runs = day.runs.exclude(method__in=day.study.methods)
    old_runs |= unwanted_runs
    for rows in (old_results, Prediction.objects.filter(run__in=old_runs), old_runs):
        delete_on_commit(*rows.values_list("file", flat=True))
        rows.delete()
    Result.objects.bulk_create([result for result in results if not result.pk])
