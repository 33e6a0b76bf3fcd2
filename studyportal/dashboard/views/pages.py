"""What the pages of a study share: who may see them, and how things are edited and deleted."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, wraps
from typing import Any, cast

from django.contrib import messages
from django.core.paginator import Page as PageOfRows
from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse

from processing.errors import InputError
from studyportal.accounts.models import User
from studyportal.analysis import changes
from studyportal.analysis.filters import FILTERS
from studyportal.analysis.listing import backlog
from studyportal.analysis.selection import Selection
from studyportal.dashboard.forms.filters import PageFilters
from studyportal.dashboard.forms.items import ItemForm
from studyportal.dashboard.navigation import navigation
from studyportal.studies.access import Access, Role, SecondFactorNeededError, authorise
from studyportal.studies.models import Study, locked

View = Callable[..., HttpResponseBase]


@dataclass(frozen=True)
class Visit:
    request: HttpRequest
    access: Access
    section: str  # the route of its tab
    kept: tuple[str, ...] = FILTERS
    fixed: Mapping[str, str] = field(default_factory=dict)

    @property
    def study(self) -> Study:
        return self.access.study

    @property
    def _given(self) -> dict[str, str]:
        return {name: self.request.GET.get(name, "") for name in self.kept}

    @cached_property
    def filters(self) -> PageFilters:
        return PageFilters(self.study, self._given | dict(self.fixed), self.kept)

    @cached_property
    def selection(self) -> Selection:
        return self.filters.selection()

    def keeping(self, *names: str, **fixed: str) -> "Visit":
        """For a page that takes only some filters from its address, and sets others itself."""
        return replace(self, kept=names, fixed=fixed)

    def url(self, name: str, *args: object) -> str:
        return reverse(name, args=[self.study.slug, *args])

    def render(self, template: str, **context: Any) -> HttpResponse:
        shared = {
            "study": self.study,
            "access": self.access,
            **navigation(self.access, self.section, self._given),
        }
        return render(self.request, template, shared | context)

    def render_selected(self, template: str, **context: Any) -> HttpResponse:
        shared = {"filters": self.filters, "selection": self.selection, "backlog": backlog(self.study)}
        return self.render(template, **shared | context)

    def page_of(self, rows: QuerySet[Any], size: int = 50) -> "PageOfRows[Any]":
        return Paginator(rows, size).get_page(self.request.GET.get("page"))

    def edit(
        self, form_class: type[ItemForm], item: Any, title: str, back: str, **options: Any
    ) -> HttpResponse:
        """The item's form. Once saved, it leads to the item's own page if there is one, or else back."""
        delete_url = options.pop("delete_url", "")
        data = self.request.POST if self.request.method == "POST" else None
        form = form_class(data, instance=item, study=self.study, **options)
        if form.save_as(self.access.user):
            messages.success(self.request, "Saved.")
            return redirect(item if hasattr(item, "get_absolute_url") else back)
        return self.render("form.html", form=form, title=title, back=back, delete_url=delete_url)

    def delete(self, item: Any, consequence: str, back: str, then: str, typed: str = "") -> HttpResponse:
        """Asks first. `typed` is what the user must type, where much would be lost."""
        error = ""
        if self.request.method == "POST":
            try:
                if self.request.POST.get("confirmation", "").strip() != typed:
                    raise InputError(f"Nothing was deleted. Type {typed} to confirm.")
                changes.delete(item, self.access.user)
            except InputError as refusal:
                error = str(refusal)
            else:
                messages.success(self.request, "Deleted.")
                return redirect(then)
        return self.render(
            "delete.html", item=item, consequence=consequence, back=back, typed=typed, error=error
        )


def study_page(section: str, needed: str, *, lock: bool = True) -> Callable[[View], View]:
    """The view gets a `Visit` in place of the request and the slug. An edit runs with the study locked."""

    def decorate(view: View) -> View:
        @wraps(view)
        def authorised(request: HttpRequest, slug: str, **kwargs: Any) -> HttpResponseBase:
            user = cast(User, request.user)
            try:
                access = authorise(user, slug, needed, token=None)
            except SecondFactorNeededError:
                if request.method != "GET" or "HX-Request" in request.headers:
                    raise  # a script would follow a redirect unseen
                messages.warning(request, "This study requires two-factor sign-in. Set it up to go on.")
                return redirect("mfa_activate_totp")
            if lock and request.method == "POST" and needed != Role.INVESTIGATOR:
                with locked(access.study.pk):
                    access = authorise(user, slug, needed, token=None)  # as it is after the wait
                    return view(Visit(request, access, section), **kwargs)
            return view(Visit(request, access, section), **kwargs)

        return authorised

    return decorate
