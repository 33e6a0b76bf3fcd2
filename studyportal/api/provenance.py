"""All that a study's results were made from, as JSON that is written a participant at a time."""

import json
from collections.abc import Callable, Iterable, Iterator
from importlib.metadata import version
from typing import Any

from django.db.models import F, Prefetch
from rest_framework import serializers

from processing.streams import Location
from studyportal.analysis.exporting import fingerprint
from studyportal.analysis.models import Join, LearnedModel, Run
from studyportal.api.records import RunSerializer
from studyportal.api.serializers import STATUSES, ExclusionSerializer, StudySerializer
from studyportal.studies.models import Day, Exclusion, Study
from studyportal.uploads.models import Segment, Upload


class SourceFileSerializer(serializers.ModelSerializer[Upload]):
    participant = serializers.CharField(source="participant.code")
    device = serializers.CharField(source="device.label", allow_null=True)
    location = serializers.CharField(source="device.location", allow_null=True)
    days = serializers.SlugRelatedField[Day](slug_field="date", many=True, read_only=True)
    status = serializers.ChoiceField(STATUSES)
    warnings = serializers.ListField(source="standing_warnings", child=serializers.CharField())
    deleted_spans = serializers.ListField(child=serializers.ListField(child=serializers.DateTimeField()))

    class Meta:
        model = Upload
        fields = (
            *("id", "name", "sha256", "size_bytes", "format", "participant", "device", "location", "role"),
            *("days", "clock_offset_s", "answers", "kept_answers", "deleted_spans", "status", "warnings"),
        )


class RunInputSerializer(serializers.Serializer[Any]):
    file = serializers.IntegerField(allow_null=True, help_text="Its id. Null if it was since withdrawn.")
    sha256 = serializers.CharField(allow_null=True)
    clock_offset_s = serializers.FloatField(help_text="As it was when the method ran.")


class TracedRunSerializer(RunSerializer):
    span_s = serializers.ListField(source="inputs.span_s", child=serializers.IntegerField())
    inputs = RunInputSerializer(source="files", many=True)
    threshold = serializers.FloatField(allow_null=True, help_text="The motion threshold in its results.")
    learned_from = serializers.ListField(child=serializers.CharField(), help_text="Its model's participants.")

    class Meta:
        model = Run
        fields = (*RunSerializer.Meta.fields, "span_s", "inputs", "threshold", "learned_from")


class ReferenceSerializer(serializers.Serializer[Any]):
    participant = serializers.CharField(source="day.participant.code")
    date = serializers.DateField(source="day.date")
    version = serializers.IntegerField(source="reference_version")
    intervals = serializers.IntegerField(
        allow_null=True, help_text="The day's beat intervals, kept or dropped. Null for version 1."
    )
    dropped_intervals = serializers.IntegerField(
        allow_null=True,
        help_text="Those implausible or unlike their neighbours. Null for version 1.",
    )


class ProvenanceSerializer(serializers.Serializer[Any]):
    software = serializers.CharField()
    version = serializers.CharField()
    study = StudySerializer()
    thresholds = serializers.DictField(
        child=serializers.DictField(child=serializers.FloatField(allow_null=True)),
        help_text="The motion thresholds in force, by method and location.",
    )
    files = SourceFileSerializer(many=True)
    runs = TracedRunSerializer(many=True)
    references = ReferenceSerializer(many=True)
    exclusions = ExclusionSerializer(many=True)
    changed_meanwhile = serializers.BooleanField(
        help_text="Results changed while this was sent, so its parts may disagree."
    )


def provenance_bytes(study: Study, since: str = "") -> Iterator[bytes]:
    """`since` is the fingerprint at the start of the download that this is the end of."""
    head = {
        "software": "studyportal",
        "version": version("studyportal"),
        "study": StudySerializer(study).data,
        "thresholds": {name: {at: study.threshold(name, at) for at in Location} for name in study.methods},
    }
    yield json.dumps(head, indent=2).removesuffix("\n}").encode()
    since, people = since or fingerprint(study), list(study.participants.values_list("pk", flat=True))
    lists: dict[str, Callable[[int], Iterable[Any]]] = {
        "files": _files,
        "runs": _runs,
        "references": _references,
        "exclusions": _exclusions,
    }
    for name, rows_of in lists.items():
        yield f',\n  "{name}": ['.encode()
        serializer, comma = ProvenanceSerializer().fields[name], ""
        for person in people:
            if rows := serializer.to_representation(rows_of(person)):
                yield (comma + ",".join(f"\n    {json.dumps(row, default=str)}" for row in rows)).encode()
                comma = ","
        yield b"\n  ]"
    yield f',\n  "changed_meanwhile": {json.dumps(fingerprint(study) != since)}\n}}\n'.encode()


def _files(person: int) -> Iterable[Upload]:
    uploads = Upload.objects.filter(participant=person).select_related("participant", "device")
    return uploads.prefetch_related(Prefetch("days", Day.objects.only("date"))).order_by("id")


def _runs(person: int) -> Iterator[Run]:
    segments = Segment.objects.filter(upload__participant=person).values_list(
        "key", "upload", "upload__sha256"
    )
    sources = {key.hex: (upload, sha256) for key, upload, sha256 in segments}
    models = LearnedModel.objects.filter(predictions__run__day__participant=person).distinct()
    teachers = {model.pk: list(model.teachers.values_list("code", flat=True)) for model in models}
    runs: Any = Run.objects.filter(day__participant=person).select_related("day__participant", "device")
    runs = runs.annotate(result=F("results"), threshold=F("results__threshold"), model=F("prediction__model"))
    for run in runs.order_by("day__date", "device__label", "method", "id"):
        used = dict.fromkeys(
            (*sources.get(key, (None, None)), offset_s) for key, offset_s in run.inputs["segments"]
        )
        run.files = [dict(zip(("file", "sha256", "clock_offset_s"), each, strict=True)) for each in used]
        run.current, run.learned_from = run.result is not None, teachers.get(run.model, [])
        yield run


def _references(person: int) -> Iterable[Join]:
    joins = Join.objects.filter(day__participant=person, reference_version__isnull=False)
    return joins.select_related("day__participant").defer("variability").order_by("day__date")


def _exclusions(person: int) -> Iterable[Exclusion]:
    return Exclusion.objects.filter(participant=person).select_related("participant", "device")
