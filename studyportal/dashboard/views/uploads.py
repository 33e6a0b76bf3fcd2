from django.contrib import messages
from django.http import FileResponse, HttpResponse
from django.shortcuts import get_object_or_404, redirect

from processing import streams
from processing.limits import Limit
from studyportal.analysis import changes
from studyportal.analysis.listing import backlog
from studyportal.dashboard.forms.answers import QuestionForm
from studyportal.dashboard.forms.sending import MOST_FILES
from studyportal.dashboard.forms.uploads import MoveForm, UploadFilters, UploadForm
from studyportal.dashboard.views.pages import Visit, study_page
from studyportal.jobs import SETTLED, State
from studyportal.studies.access import Role
from studyportal.uploads.description import answer_rows, stream_rows
from studyportal.uploads.download import original_response
from studyportal.uploads.listing import uploads_of
from studyportal.uploads.models import Upload


@study_page("uploads", Role.INVESTIGATOR)
def index(visit: Visit) -> HttpResponse:
    filters = UploadFilters(visit.request.GET, visit.study)
    chosen = filters.chosen()
    return visit.render(
        "uploads/index.html",
        filters=filters,
        narrowed=bool(chosen),
        page=visit.page_of(uploads_of(visit.study, **chosen)),
        backlog=backlog(visit.study),
        roles=list(streams.Role),
        locations=list(streams.Location),
        most_files=MOST_FILES,
        most_gib=Limit.FILE_GIB.most,
    )


@study_page("uploads", Role.INVESTIGATOR)
def detail(visit: Visit, pk: int) -> HttpResponse:
    upload = get_object_or_404(visit.study.uploads, pk=pk)
    return _detail(visit, upload, QuestionForm(upload=upload) if upload.question else None)


def _detail(visit: Visit, upload: Upload, form: QuestionForm | None) -> HttpResponse:
    return visit.render(
        "uploads/detail.html",
        upload=upload,
        form=form,
        streams=stream_rows(upload),
        answers=answer_rows(upload),
        working=upload.state not in SETTLED,
    )


@study_page("uploads", Role.COORDINATOR)
def answer(visit: Visit, pk: int) -> HttpResponse:
    upload, sent = get_object_or_404(visit.study.uploads, pk=pk), visit.request.POST
    if upload.question and sent.get("question") == upload.question["key"]:
        if not (form := QuestionForm(sent, upload=upload)).save_as(visit.access.user):
            return _detail(visit, upload, form)
    elif sent:
        messages.info(visit.request, "That question is no longer open, so nothing was changed.")
    return redirect(upload)


@study_page("uploads", Role.COORDINATOR)
def use_both(visit: Visit, pk: int) -> HttpResponse:
    upload = get_object_or_404(visit.study.uploads, pk=pk)
    if visit.request.method == "POST" and upload.device:
        upload.role = streams.Role.BOTH
        changes.save(upload, visit.access.user)
    return redirect(upload)


@study_page("uploads", Role.COORDINATOR)
def edit(visit: Visit, pk: int) -> HttpResponse:
    upload = get_object_or_404(visit.study.uploads, pk=pk)
    title = f"{'Retry' if upload.state == State.FAILED else 'Edit'} {upload}"
    return visit.edit(
        UploadForm, upload, title, visit.url("upload", pk), delete_url=visit.url("upload-delete", pk)
    )


@study_page("uploads", Role.COORDINATOR)
def move(visit: Visit, pk: int) -> HttpResponse:
    upload = get_object_or_404(visit.study.uploads, pk=pk)
    form = MoveForm(visit.request.POST if visit.request.method == "POST" else None, upload)
    if form.save_as(visit.access.user):
        whose = f"{upload.participant}, {upload.device}" if upload.device else upload.participant
        messages.success(visit.request, f"{upload} is now filed under {whose}. The results follow.")
        return redirect(_list_url(visit))
    return visit.render("uploads/move.html", upload=upload, form=form, back=_list_url(visit))


@study_page("uploads", Role.COORDINATOR)
def delete(visit: Visit, pk: int) -> HttpResponse:
    upload = get_object_or_404(visit.study.uploads, pk=pk)
    consequence = "The original file is deleted for good, and its days are worked out again without it."
    return visit.delete(upload, consequence, _list_url(visit), _list_url(visit))


def _list_url(visit: Visit) -> str:
    """With the filters and the page that the list had."""
    return f"{visit.url('uploads')}?{visit.request.GET.urlencode()}".rstrip("?")


@study_page("uploads", Role.COORDINATOR)
def restore(visit: Visit, pk: int) -> HttpResponse:
    upload = get_object_or_404(visit.study.uploads, pk=pk)
    if visit.request.method == "POST":
        changes.restore_days(upload, visit.access.user)
    return redirect(upload)


@study_page("uploads", Role.INVESTIGATOR)
def original(visit: Visit, pk: int) -> FileResponse:
    return original_response(get_object_or_404(visit.study.uploads, pk=pk), visit.access.user)
