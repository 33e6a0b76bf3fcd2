"""Studies and what is in them."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.db.models import Case, QuerySet, Value, When
from django.http import FileResponse, HttpResponse
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework.decorators import action
from rest_framework.exceptions import NotFound, ValidationError
from rest_framework.fields import CharField, ChoiceField, DateField
from rest_framework.mixins import ListModelMixin
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.viewsets import GenericViewSet, ModelViewSet

from processing import streams
from processing.export import table_csv
from processing.grid import WINDOW_S
from studyportal.analysis import changes, excluding
from studyportal.analysis.inspection import look_at
from studyportal.analysis.tasks import wake
from studyportal.api import serializers
from studyportal.api.filters import check_names
from studyportal.api.scope import Listed
from studyportal.jobs import State
from studyportal.studies.access import Role, studies_of
from studyportal.studies.models import (
    LOCATIONS,
    Day,
    Device,
    Event,
    Exclusion,
    Membership,
    Participant,
    Study,
    locked,
)
from studyportal.uploads.download import attachment, original_response
from studyportal.uploads.intake import receive
from studyportal.uploads.models import Upload


class _Resource(Listed, ModelViewSet):  # type: ignore[type-arg]
    def create(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        with self._locked():
            return super().create(request, *args, **kwargs)

    def update(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        with self._locked():
            return super().update(request, *args, **kwargs)

    def destroy(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        with self._locked():
            return super().destroy(request, *args, **kwargs)

    @contextmanager
    def _locked(self) -> Iterator[None]:
        if "slug" not in self.kwargs:
            yield
            return
        with locked(self.study.pk):
            self.authorised_study()  # the role may have changed while this waited
            yield

    def perform_destroy(self, instance: Any) -> None:
        changes.delete(instance, self.user)


class Studies(_Resource):
    queryset = Study.objects.none()
    serializer_class = serializers.StudySerializer
    lookup_field, lookup_value_regex = "slug", r"[-\w]+"
    writer = Role.OWNER

    def get_queryset(self) -> QuerySet[Study]:
        return studies_of(self.user) if self.request.user.is_authenticated else Study.objects.none()

    def get_serializer_class(self) -> type[serializers.StudySerializer]:
        return serializers.ListedStudySerializer if self.action == "list" else serializers.StudySerializer

    @extend_schema(parameters=[OpenApiParameter("confirm", required=True, description="The study's slug.")])
    def destroy(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        """Erases all its participants, originals and results."""
        if request.query_params.get("confirm") != self.study.slug:
            raise ValidationError({"confirm": [f"Nothing was deleted. Add ?confirm={self.study.slug}."]})
        return super().destroy(request, *args, **kwargs)


class Members(Listed, ListModelMixin, GenericViewSet):  # type: ignore[type-arg]
    """They are changed on the Members page alone. The portal's admins have an owner's rights too."""

    queryset = Membership.objects.select_related("user")
    serializer_class = serializers.MemberSerializer
    filters = {"role": ChoiceField(Role.values)}


class Participants(_Resource):
    """Deleting a participant erases their originals and results too."""

    queryset = Participant.objects.all()
    serializer_class = serializers.ParticipantSerializer
    lookup_field, lookup_value_regex = "code", r"[^/\x00]+"
    filters = {"group": CharField()}


class Devices(_Resource):
    queryset = Device.objects.all()
    serializer_class = serializers.DeviceSerializer
    filters = {"label": CharField(), "location": ChoiceField(LOCATIONS)}


class Days(_Resource):
    """Deleting a day deletes the uploads that have no other day."""

    queryset = Day.objects.select_related("participant").prefetch_related("uploads")
    serializer_class = serializers.DaySerializer
    path_to_study = "participant__study"
    filters = {
        "participant": CharField(source="participant__code"),
        "date": DateField(),
        "from": DateField(source="date__gte"),
        "to": DateField(source="date__lte"),
    }

    @extend_schema(parameters=[serializers.SignalSerializer], responses={(200, "text/csv"): str})
    @action(detail=True)
    def signal(self, request: Request, **kwargs: Any) -> HttpResponse:
        """The samples, pulse wave and spectrum of the window that starts nearest to a time."""
        day, asked = self.get_object(), serializers.SignalSerializer(data=request.query_params)
        check_names(request, asked.fields)
        asked.is_valid(raise_exception=True)
        method, device, start = (asked.validated_data.get(name) for name in ("method", "device", "start"))
        if not (look := look_at(day, method or self.study.default_method, device, start, WINDOW_S)):
            raise NotFound("That method and device have no window near that time.")
        Event.record(self.study, self.user, "exported", day, "signal")
        name = f"{day.participant}-{look.result.location}-{look.window.start_s[0]}.csv"
        return HttpResponse(table_csv(look.table()), "text/csv; charset=utf-8", headers=attachment(name))


class Exclusions(_Resource):
    queryset = Exclusion.objects.select_related("participant", "device")
    serializer_class = serializers.ExclusionSerializer
    path_to_study = "participant__study"
    http_method_names = ["get", "post", "delete", "head", "options"]
    filters = {"participant": CharField(source="participant__code")}

    @extend_schema(
        request={
            "application/json": serializers.NewExclusionSerializer,
            "multipart/form-data": serializers.ExclusionFileSerializer,
        },
        responses={200: dict, 201: dict},
    )
    def create(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        """One exclusion gives itself back, and a CSV `file` gives `added` and `known`. 200 if none is new."""
        if request.FILES:
            (sent := serializers.ExclusionFileSerializer(data=request.data)).is_valid(raise_exception=True)
            added, known = excluding.add_file(self.study, sent.validated_data["file"], self.user)
            return Response({"added": added, "known": known}, 201 if added else 200)
        (row := serializers.NewExclusionSerializer(data=request.data)).is_valid(raise_exception=True)
        exclusion, created = excluding.add_row(self.study, row.validated_data, self.user)
        return Response(self.get_serializer(exclusion).data, 201 if created else 200)


class Uploads(_Resource):
    """Changing an upload that failed queues it again."""

    queryset = (
        Upload.objects.select_related("participant", "device")
        .prefetch_related("days")
        .alias(shown_state=Case(When(state=State.WAITING, then=Value(State.PROCESSING)), default="state"))
    )
    serializer_class = serializers.UploadSerializer
    filters = {
        "status": ChoiceField(serializers.STATUSES, source="shown_state"),
        "participant": CharField(source="participant__code"),
        "device": CharField(source="device__label"),
        "location": ChoiceField(LOCATIONS, source="device__location"),
        "role": ChoiceField(list(map(str, streams.Role))),
        "date": DateField(source="days__date"),
        "sha256": CharField(),
    }

    @extend_schema(
        request={"multipart/form-data": serializers.NewUploadSerializer},
        responses={200: serializer_class, 201: serializer_class, 409: dict},
    )
    def create(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        """200 if the study has these bytes filed the same way, and 409 if it has them filed otherwise."""
        (form := serializers.NewUploadSerializer(data=request.data)).is_valid(raise_exception=True)
        file, filing = form.validated_data["file"], form.validated_data["filing"]
        upload, created = receive(self.study, file, file.name, filing, self.user)
        wake()
        return Response(self.get_serializer(upload).data, 201 if created else 200)

    @extend_schema(responses={(200, "application/octet-stream"): bytes})
    @action(detail=True)
    def original(self, request: Request, **kwargs: Any) -> FileResponse:
        """The file as it came, whether or not it could be read."""
        return original_response(self.get_object(), self.user)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def restore(self, request: Request, **kwargs: Any) -> Response:
        """Brings back its `deleted_spans`: what it holds of days that were deleted."""
        changes.restore_days(self.get_object(), self.user)
        return Response(self.get_serializer(self.get_object()).data)
