"""The project's own errors, as answers."""

from typing import Any

from django.core.exceptions import ValidationError as ModelValidationError
from rest_framework import serializers, views
from rest_framework.response import Response

from processing.errors import InputError
from studyportal.analysis.changes import InUseError
from studyportal.uploads.intake import FiledOtherwiseError


def handle(error: Exception, context: dict[str, Any]) -> Response | None:
    if isinstance(error, FiledOtherwiseError):
        return Response({"detail": str(error), "upload": error.upload.pk}, 409)
    if isinstance(error, InputError):
        return Response({"detail": str(error)}, 409 if isinstance(error, InUseError) else 400)
    if isinstance(error, ModelValidationError):
        error = serializers.ValidationError(serializers.as_serializer_error(error))
    return views.exception_handler(error, context)
