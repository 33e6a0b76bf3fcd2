"""What a request gets when no view could answer it."""

import sys
from contextlib import suppress

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string
from django.views import defaults

from studyportal.outages import Outage, outage_of
from studyportal.storage import DamagedFileError, MissingFileError

_LOST = "A stored file is missing or damaged. Ask the admin to run studyportal verify, which rebuilds it."


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    """A script gets JSON, also where there is no route."""
    if request.path_info.startswith("/api/"):
        return JsonResponse({"detail": "There is no such route. /api/v1/docs/ lists them."}, status=404)
    return defaults.page_not_found(request, exception)


def server_error(request: HttpRequest) -> HttpResponse:
    """It uses no database, which may be what has failed."""
    for handler in request.upload_handlers:
        if file := getattr(handler, "file", None):
            with suppress(OSError):
                file.close()
    if outage := outage_of(error := sys.exception()):
        status = 507 if outage is Outage.DISK_FULL else 503
        return _refusal(request, outage.refusal, status, {"Retry-After": "30"})
    if isinstance(error, DamagedFileError | MissingFileError):
        return _refusal(request, _LOST, 500, {})
    return defaults.server_error(request)


def _refusal(request: HttpRequest, text: str, status: int, headers: dict[str, str]) -> HttpResponse:
    if "text/html" in request.headers.get("Accept", ""):
        page = render_to_string("outage.html", {"refusal": text})
        return HttpResponse(page, status=status, headers=headers)
    return JsonResponse({"detail": text}, status=status, headers=headers)
