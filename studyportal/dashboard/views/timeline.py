"""A day's page, and one of its windows."""

from datetime import UTC, datetime
from urllib.parse import urlencode

from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.utils import timezone

from studyportal.analysis.inspection import Look, exclusions_on, look_at, results_of
from studyportal.analysis.listing import day_rows, days_of
from studyportal.analysis.models import Training, stored_windows
from studyportal.analysis.offers import offers
from studyportal.analysis.provenance import reference_uses
from studyportal.analysis.variability import sources
from studyportal.dashboard.figures.closeup import closeup
from studyportal.dashboard.figures.timeline import Track, timeline
from studyportal.dashboard.figures.variability import variability
from studyportal.dashboard.forms.windows import WindowForm
from studyportal.dashboard.views.pages import Visit, study_page
from studyportal.jobs import State
from studyportal.studies.access import Role
from studyportal.studies.models import Day


@study_page("days", Role.INVESTIGATOR)
def day(visit: Visit, pk: int) -> HttpResponse:
    day = get_object_or_404(days_of(visit.study), pk=pk)
    visit = visit.keeping("method", "location")
    selection = visit.selection if visit.filters.is_valid() else visit.keeping().selection
    (row,) = day_rows(selection := selection.of_days([day]))
    varying = sources(selection)
    zone, bounds_s, results = day.participant.calendar.zone, day.bounds_s, results_of(selection, day)
    tracks = [Track(str(r), r.location, r.device_id, r.windows().between(*bounds_s)) for r in results]
    reference = stored_windows(day.join.reference_file).between(*bounds_s) if row.has_reference else None
    this_day = {"participant": day.participant.code, "from": day.date, "to": day.date}
    exported = this_day | {"rejected": "true"} | (visit.filters.given if visit.filters.is_valid() else {})
    with timezone.override(zone):
        return visit.render(
            "days/detail.html",
            day=day,
            row=row,
            filters=visit.filters,
            method=selection.method,
            export_query=urlencode(exported),
            devices=[result.device for result in results if result.device],
            figure=timeline(tracks, reference, zone),
            references=reference_uses([day]),
            sources=varying,
            variability=variability(varying, day.date, zone) if varying else None,
            day_query=urlencode(this_day),
            failed_training=Training.objects.filter(study=visit.study, state=State.FAILED).first(),
            models_used=selection.models_used(),
            offers=offers(day),
            failed_runs=day.runs.filter(state=State.FAILED),
            uploads=day.uploads.select_related("device", "participant")
            .prefetch_related("days")
            .order_by("id"),
            exclusions=exclusions_on(day),
            earlier=day.participant.days.filter(date__lt=day.date).last(),
            later=day.participant.days.filter(date__gt=day.date).first(),
        )


@study_page("days", Role.INVESTIGATOR)
def window(visit: Visit, pk: int) -> HttpResponse:
    day = get_object_or_404(days_of(visit.study), pk=pk)
    if not (look := _look(visit, day)):
        return visit.render("days/window.html")
    facts = look.facts()
    with timezone.override(day.participant.calendar.zone):
        return visit.render(
            "days/window.html",
            day=day,
            result=look.result,
            window=facts,
            query=urlencode(
                {"method": look.result.method, "device": look.result.device_id, "start": facts["start_s"]}
            ),
            start=datetime.fromtimestamp(facts["start_s"], UTC),
            figure=closeup(look.signal, look.result.location, facts["hr_bpm"], facts["ref_hr_bpm"]),
        )


def _look(visit: Visit, day: Day) -> Look | None:
    if not (form := WindowForm(visit.request.GET)).is_valid():
        return None
    method = visit.keeping("method").selection.method
    looks = (look_at(day, method, form.cleaned_data["device"], *start) for start in form.starts(day))
    return next(filter(None, looks), None)
