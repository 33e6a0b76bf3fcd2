"""The portal's health: for a monitor, and for the admin."""

from importlib.metadata import version
from typing import cast

from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.db import Error as DatabaseError
from django.db import connection
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render

from studyportal.accounts.models import User
from studyportal.analysis.status import status, storage_fault, workers_at_work
from studyportal.outages import Outage
from studyportal.studies.access import authorise_admin


@login_not_required
def health(request: HttpRequest) -> HttpResponse:
    """200 for as long as the database answers: without workers, a portal still takes files in."""
    try:
        now = status()
    except DatabaseError:
        down = {"status": "down", "database": "unreachable", "problems": [Outage.DATABASE.value]}
        return JsonResponse(down, status=503)
    return JsonResponse(
        {
            "status": "degraded" if now.problems else "ok",
            "database": "ok",
            "broker": now.broker,
            "workers": now.workers,
            "backlog": now.backlog,
            "problems": now.problems,
        }
    )


def page(request: HttpRequest) -> HttpResponse:
    authorise_admin(cast(User, request.user))
    context = {
        "status": (now := status()),
        "problems": [*now.problems, *filter(None, [storage_fault()])],
        "workers": workers_at_work(),
        "version": version("studyportal"),
        "database": f"{connection.display_name} {'.'.join(map(str, connection.get_database_version()))}",
        "storage": settings.STORAGE_URL or settings.MEDIA_ROOT,
    }
    return render(request, "admin/status.html", context)
