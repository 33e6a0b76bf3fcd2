"""The page that makes the first admin."""

from django.contrib.auth import login
from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from studyportal.accounts.forms import NewAccountForm
from studyportal.accounts.setup import is_open, make_admin
from studyportal.studies.models import Event


@login_not_required
def setup(request: HttpRequest, secret: str) -> HttpResponse:
    if not is_open(secret):
        return render(request, "account/setup.html", status=404)
    form = NewAccountForm(request.POST or None)
    if form.is_valid() and (admin := make_admin(secret, form)):
        Event.record(None, admin, "created", admin, "the first admin")
        login(request, admin)
        return redirect("studies")
    return render(request, "account/setup.html", {"form": form})
