"""Handing files out."""

from django.core.files.storage import default_storage
from django.http import FileResponse, Http404
from django.utils.http import content_disposition_header

from studyportal.accounts.models import User
from studyportal.studies.models import Event
from studyportal.uploads.models import Upload
from studyportal.uploads.originals import loss_of


def attachment(name: str) -> dict[str, str]:
    return {"Content-Disposition": str(content_disposition_header(True, name))}


def original_response(upload: Upload, actor: User) -> FileResponse:
    try:
        file = default_storage.open(upload.original)
    except FileNotFoundError:
        raise Http404(loss_of(upload)) from None
    Event.record(upload.study, actor, "downloaded", upload)
    return FileResponse(
        file, as_attachment=True, filename=upload.name, content_type="application/octet-stream"
    )
