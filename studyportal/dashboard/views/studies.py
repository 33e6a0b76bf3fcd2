from typing import cast

from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import Count
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from studyportal.accounts.models import User
from studyportal.analysis import upgrading
from studyportal.analysis.attention import concerns
from studyportal.analysis.listing import day_rows
from studyportal.dashboard.forms.items import NewStudyForm, StudyForm
from studyportal.dashboard.overview import by_trouble, grid
from studyportal.dashboard.views.pages import Visit, study_page
from studyportal.jobs import State
from studyportal.studies.access import Role, studies_of


def index(request: HttpRequest) -> HttpResponse:
    studies = studies_of(cast(User, request.user)).annotate(people=Count("participants")).order_by("name")
    return render(request, "studies/index.html", {"studies": studies})


def create(request: HttpRequest) -> HttpResponse:
    form = NewStudyForm(request.POST or None)
    if form.save_as(cast(User, request.user)):
        return redirect(form.instance)
    return render(request, "form.html", {"form": form, "title": "New study", "back": reverse("studies")})


@study_page("study", Role.INVESTIGATOR)
def overview(visit: Visit) -> HttpResponse:
    selection, page = visit.selection, visit.page_of(visit.selection.participants, 20)
    days = day_rows(selection)
    found = concerns(selection, days)
    failed = visit.study.uploads.filter(state=State.FAILED, participant__in=selection.participants)
    return visit.render_selected(
        "studies/overview.html",
        page=page,
        upgrades=upgrading.upgrades(visit.study),
        grid=grid(page, days, found),
        concerns=by_trouble(found),
        failed=Paginator(failed, 3).get_page(1),
    )


@study_page("study", Role.OWNER)
def reprocess(visit: Visit) -> HttpResponse:
    if (method := visit.request.POST.get("method")) in (*visit.study.methods, upgrading.REFERENCE):
        count = upgrading.reprocess(visit.study, str(method), visit.access.user)
        queued = "Days queued for the" if method == upgrading.REFERENCE else "Device-days queued for"
        messages.success(visit.request, f"{queued} {method}: {count:,}.")
    return redirect(visit.study)


@study_page("study-edit", Role.OWNER)
def edit(visit: Visit) -> HttpResponse:
    return visit.edit(
        StudyForm, visit.study, "Settings", visit.url("study"), delete_url=visit.url("study-delete")
    )


@study_page("study-edit", Role.OWNER)
def delete(visit: Visit) -> HttpResponse:
    consequence = "All its participants, original files and results are deleted for good."
    return visit.delete(
        visit.study, consequence, visit.url("study-edit"), reverse("studies"), visit.study.slug
    )
