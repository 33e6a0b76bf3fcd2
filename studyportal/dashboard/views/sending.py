"""What the upload page's script calls. Each answers in JSON."""

from django.http import HttpResponse, JsonResponse
from django.shortcuts import redirect

from studyportal.analysis.tasks import wake
from studyportal.dashboard.forms.sending import ChosenForm, PollForm, SendForm
from studyportal.dashboard.views.pages import Visit, study_page
from studyportal.studies.access import Role
from studyportal.uploads.choosing import review
from studyportal.uploads.outcomes import outcomes, refusal, take_in


@study_page("uploads", Role.COORDINATOR, lock=False)
def propose(visit: Visit) -> HttpResponse:
    if visit.request.method != "POST":
        return redirect(visit.url("uploads"))
    if "paths" in (form := ChosenForm(visit.request.POST)).errors:
        return JsonResponse(form.errors, status=400)
    tables = {path: files[-1] for path, files in visit.request.FILES.lists()}
    return JsonResponse(review(visit.study, form.cleaned_data["paths"], tables, form.defaults()))


@study_page("uploads", Role.COORDINATOR, lock=False)  # storing a file takes long
def send(visit: Visit) -> HttpResponse:
    if visit.request.method != "POST":
        return redirect(visit.url("uploads"))
    if not (form := SendForm(visit.request.POST, visit.request.FILES)).is_valid():
        return JsonResponse(refusal(form.faults()))
    outcome = take_in(visit.study, form.cleaned_data["file"], form.cells(), visit.access.user)
    wake()
    return JsonResponse(outcome)


@study_page("uploads", Role.COORDINATOR, lock=False)
def poll(visit: Visit) -> HttpResponse:
    if not visit.request.GET:
        return redirect(visit.url("uploads"))
    if not (form := PollForm(visit.request.GET)).is_valid():
        return JsonResponse(form.errors, status=400)
    return JsonResponse(outcomes(visit.study, form.cleaned_data["ids"]))
