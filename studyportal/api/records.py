"""What was done in a study: its runs and its events."""

from typing import Any

from django.db.models import Exists, OuterRef
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.mixins import ListModelMixin, RetrieveModelMixin
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.viewsets import GenericViewSet

from processing.methods import METHODS
from studyportal.analysis.models import Result, Run
from studyportal.analysis.upgrading import REFERENCE, reprocess, upgrades
from studyportal.api.scope import InStudy, Listed
from studyportal.api.serializers import STATUSES
from studyportal.studies.access import Role
from studyportal.studies.models import LOCATIONS, Event


class RunSerializer(serializers.ModelSerializer[Run]):
    participant = serializers.CharField(source="day.participant.code")
    date = serializers.DateField(source="day.date")
    device = serializers.CharField(source="device.label")
    location = serializers.CharField(source="inputs.location")
    status = serializers.ChoiceField(STATUSES, source="state")
    current = serializers.BooleanField(help_text="The study's results come from it.")

    class Meta:
        model = Run
        fields = (
            *("id", "participant", "date", "device", "location", "method", "version"),
            *("parameters", "status", "error", "current"),
        )


class EventSerializer(serializers.ModelSerializer[Event]):
    actor = serializers.CharField(source="actor.username", allow_null=True, help_text="Null for a command.")

    class Meta:
        model = Event
        fields = ("id", "at", "actor", "action", "kind", "number", "detail")


class _ReadOnly(Listed, ListModelMixin, RetrieveModelMixin, GenericViewSet):  # type: ignore[type-arg]
    pass


class Runs(_ReadOnly):
    """One method on one device-day, with the version and parameters that it ran with."""

    queryset = Run.objects.select_related("day__participant", "device").annotate(
        current=Exists(Result.objects.filter(run=OuterRef("pk")))
    )
    serializer_class = RunSerializer
    path_to_study = "day__participant__study"
    filters = {
        "participant": serializers.CharField(source="day__participant__code"),
        "date": serializers.DateField(source="day__date"),
        "device": serializers.CharField(source="device__label"),
        "location": serializers.ChoiceField(LOCATIONS, source="device__location"),
        "method": serializers.ChoiceField(list(METHODS)),
        "status": serializers.ChoiceField(STATUSES, source="state"),
    }


class Events(_ReadOnly):
    """Who did what, and when. `kind` and `number` name its subject, which may be gone."""

    queryset = Event.objects.select_related("actor")
    serializer_class = EventSerializer
    filters = {
        "action": serializers.CharField(),
        "actor": serializers.CharField(source="actor__username"),
        "kind": serializers.CharField(),
        "from": serializers.DateField(source="at__date__gte"),
        "to": serializers.DateField(source="at__date__lte"),
    }


class UpgradeSerializer(serializers.Serializer[Any]):
    method = serializers.ChoiceField([*METHODS, REFERENCE], help_text="A method's name, or `reference`.")
    version = serializers.IntegerField(read_only=True, help_text="The oldest among its results.")
    newest = serializers.IntegerField(read_only=True)
    device_days = serializers.IntegerField(read_only=True, help_text="A day's reference counts as one.")


class UpgradesSerializer(serializers.Serializer[Any]):
    next = serializers.URLField(allow_null=True)
    results = UpgradeSerializer(many=True)


class Upgrades(InStudy):
    writer = Role.OWNER

    @extend_schema(responses=UpgradesSerializer)
    def get(self, request: Request, slug: str) -> Response:
        """The methods, and the reference, that have a newer version than some of the study's results."""
        return Response(UpgradesSerializer({"next": None, "results": upgrades(self.study)}).data)

    @extend_schema(request=UpgradeSerializer, responses=UpgradesSerializer)
    def post(self, request: Request, slug: str) -> Response:
        """Reprocesses those results of one method or of the reference, and gives the upgrades left."""
        (asked := UpgradeSerializer(data=request.data)).is_valid(raise_exception=True)
        reprocess(self.study, asked.validated_data["method"], self.user)
        return self.get(request, slug)
