"""The shapes of what the API takes and gives."""

from copy import copy
from functools import partial
from typing import Any, cast

from rest_framework import serializers

from processing.manifest import Filing
from processing.methods import METHODS
from processing.readers.hints import QUESTIONS
from processing.streams import Kind, Location, Role
from studyportal.accounts import second_factor
from studyportal.analysis import changes
from studyportal.studies import validators
from studyportal.studies.access import check_may_require_two_factor
from studyportal.studies.models import Day, Device, Exclusion, Membership, Participant, Study
from studyportal.uploads.intake import device_for
from studyportal.uploads.models import Upload

STATUSES = ["queued", "processing", "done", "failed"]
_OPTIONAL: dict[str, Any] = {"required": False, "allow_null": True, "allow_blank": True}


class _Saved(serializers.ModelSerializer[Any]):
    """Checked by the model's own rules and saved through `changes`, as the pages' forms are."""

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        self.item = copy(self.instance) if self.instance else self.blank()
        for name, value in attrs.items():
            setattr(self.item, name, value)
        changes.validate(self.item)
        return attrs

    def blank(self) -> Any:
        model: Any = self.Meta.model
        return model(study=self.context["study"])

    def save(self, **kwargs: Any) -> Any:
        changes.save(self.item, self.context["request"].user)
        self.instance = type(self.item).objects.get(pk=self.item.pk)
        return self.instance


class _ParticipantCode(serializers.SlugRelatedField[Participant]):
    def get_queryset(self) -> Any:
        return self.context["study"].participants.all()


class StudySerializer(_Saved):
    class Meta:
        model = Study
        fields = (
            *("slug", "name", "timezone", "day_start_hour", "error_target_bpm"),
            *("methods", "default_method", "thresholds", "parameters", "require_two_factor", "simulated"),
        )

    def blank(self) -> Study:
        return Study()

    def validate_require_two_factor(self, required: bool) -> bool:
        if required:
            check_may_require_two_factor(self.context["request"].user, self.context["request"].auth)
        return required


class ListedStudySerializer(StudySerializer):
    """Only slug, name, timezone and simulated, if it requires a second factor that you have not passed."""

    def to_representation(self, instance: Study) -> dict[str, Any]:
        whole, request = super().to_representation(instance), self.context["request"]
        if instance.require_two_factor and not second_factor.passed(request.user, request.auth):
            return {name: whole[name] for name in ("slug", "name", "timezone", "simulated")}
        return whole


class MemberSerializer(serializers.ModelSerializer[Membership]):
    account = serializers.IntegerField(source="user_id", help_text="Its number, as in the audit trail.")
    username = serializers.CharField(source="user.username")
    role = serializers.CharField(help_text="owner, coordinator or investigator.")
    active = serializers.BooleanField(source="user.is_active", help_text="False if it is deactivated.")

    class Meta:
        model = Membership
        fields = ("id", "account", "username", "role", "active")


class ParticipantSerializer(_Saved):
    class Meta:
        model = Participant
        fields = ("code", "group", "timezone")


class DeviceSerializer(_Saved):
    class Meta:
        model = Device
        fields = ("id", "label", "model", "location", "answers")


class DaySerializer(_Saved):
    participant = _ParticipantCode(slug_field="code")
    uploads = serializers.PrimaryKeyRelatedField[Upload](many=True, read_only=True)

    class Meta:
        model = Day
        fields = ("id", "participant", "date", "note", "uploads")
        validators: list[Any] = []

    def blank(self) -> Day:
        return Day()


class SignalSerializer(serializers.Serializer[Any]):
    start = serializers.IntegerField(min_value=0, max_value=2**33, help_text="Unix seconds.")
    device = serializers.IntegerField(
        min_value=1, max_value=2**62, required=False, help_text="Its id. If not given, the surest."
    )
    method = serializers.ChoiceField(list(METHODS), required=False)


class ExclusionSerializer(serializers.ModelSerializer[Exclusion]):
    participant = serializers.CharField(source="participant.code")
    device = serializers.CharField(source="device.label", allow_null=True)
    location = serializers.CharField(source="device.location", allow_null=True)

    class Meta:
        model = Exclusion
        fields = ("id", "participant", "start", "end", "reason", "device", "location")


class NewExclusionSerializer(serializers.Serializer[Any]):
    participant = serializers.CharField()
    start = serializers.CharField(help_text="In the participant's zone, unless it has an offset.")
    end = serializers.CharField()
    reason = serializers.ChoiceField(Exclusion.Reason.values, required=False)
    device = serializers.CharField(help_text="A label. All devices, if empty.", **_OPTIONAL)


class ExclusionFileSerializer(serializers.Serializer[Any]):
    file = serializers.FileField(help_text="A CSV of participant,start,end[,reason,device].")


def _answer_fields(prefix: str = "") -> dict[str, Any]:
    return {
        name: serializers.CharField(
            source=prefix + name if prefix else None,
            required=False,
            allow_blank=True,
            validators=[partial(validators.answer, name)],
            help_text=f"{question['label']}: {' or '.join(question['choices']) or question['example']}",
        )
        for name, question in QUESTIONS.items()
    }


class QuestionSerializer(serializers.Serializer[Any]):
    key = serializers.ChoiceField(list(QUESTIONS), help_text="The field to PATCH.")
    options = serializers.ListField(
        child=serializers.CharField(), help_text="The possible answers. For `columns`, the file's columns."
    )


class StreamSerializer(serializers.Serializer[Any]):
    kind = serializers.ChoiceField(list(map(str, Kind)))
    rows = serializers.IntegerField()
    first = serializers.FloatField(help_text="Unix seconds, without the clock offset.")
    last = serializers.FloatField()
    rate_hz = serializers.FloatField(allow_null=True)
    median = serializers.FloatField(allow_null=True)
    first_xyz = serializers.ListField(child=serializers.FloatField(), required=False)


class UploadSerializer(_Saved):
    participant = _ParticipantCode(slug_field="code")
    device = serializers.CharField(source="device.label", max_length=100, **_OPTIONAL)
    location = serializers.ChoiceField(list(map(str, Location)), source="device.location", **_OPTIONAL)
    status = serializers.ChoiceField(STATUSES, read_only=True)
    warnings = serializers.ListField(
        source="standing_warnings", child=serializers.CharField(), read_only=True
    )
    deleted_spans = serializers.ListField(
        child=serializers.ListField(child=serializers.DateTimeField()),
        read_only=True,
        help_text="The start and end of each stretch that is left out because its day was deleted.",
    )
    days = serializers.SlugRelatedField[Day](slug_field="date", many=True, read_only=True)
    question = QuestionSerializer(read_only=True, allow_null=True)
    streams = StreamSerializer(many=True, read_only=True)

    class Meta:
        model = Upload
        read_only_fields = (
            "id",
            "name",
            "sha256",
            "size_bytes",
            "created_at",
            "format",
            "error",
            "kept_answers",
        )
        fields = (
            *read_only_fields,
            *("status", "question", "warnings", "streams", "days", "deleted_spans"),
            *("participant", "device", "location", "role", "clock_offset_s"),
        )

    def get_fields(self) -> dict[str, Any]:
        return super().get_fields() | _answer_fields("answers.")

    def to_representation(self, instance: Upload) -> dict[str, Any]:
        return super().to_representation(instance) | dict.fromkeys(QUESTIONS, "") | instance.answers

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        """`device` and `location` move the upload to another device, and leave its present one as it is."""
        upload = cast(Upload, self.instance)
        old, given = upload.device, attrs.get("device", {})
        location = given.get("location", old and old.location)
        label = given.get("label", old.label if old and old.label != old.location else "")
        if not location and (given.get("label") or attrs.get("role", upload.role) != Role.REFERENCE):
            raise serializers.ValidationError(
                {"location": "A device or a motion file needs a body location."}
            )
        answers = {name: text for name, text in (upload.answers | attrs.get("answers", {})).items() if text}
        return super().validate(
            attrs | {"answers": answers, "device": device_for(self.context["study"], label, location)}
        )


class NewUploadSerializer(serializers.Serializer[Any]):
    file = serializers.FileField(allow_empty_file=True)
    participant = serializers.CharField(
        max_length=64, validators=Participant._meta.get_field("code").validators
    )
    role = serializers.ChoiceField(list(map(str, Role)))
    location = serializers.ChoiceField(list(map(str, Location)), required=False, allow_blank=True)
    device = serializers.CharField(max_length=100, required=False, allow_blank=True)
    clock_offset_s = serializers.FloatField(required=False, validators=[validators.clock_offset])

    def get_fields(self) -> dict[str, Any]:
        return super().get_fields() | _answer_fields()

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if attrs["role"] != Role.REFERENCE and not attrs.get("location"):
            raise serializers.ValidationError({"location": "A motion file needs a body location."})
        return {
            "file": attrs["file"],
            "filing": Filing.parse({name: str(value) for name, value in attrs.items()}),
        }


class LocationSummarySerializer(serializers.Serializer[Any]):
    location = serializers.CharField()
    participants = serializers.IntegerField()
    device_days = serializers.IntegerField(source="total.device_days")
    hours = serializers.FloatField(source="total.hours", help_text="Recorded, less exclusions.")
    availability_pct = serializers.FloatField(source="total.availability_pct", allow_null=True)
    assessments_per_day = serializers.FloatField(source="total.assessments_per_day", allow_null=True)
    windows = serializers.IntegerField(source="total.windows")
    accepted_windows = serializers.IntegerField(source="total.accepted")
    compared_windows = serializers.IntegerField(
        source="total.compared", help_text="Accepted, with a reference."
    )
    mae_bpm = serializers.FloatField(
        allow_null=True, help_text="The mean over participants of each one's error."
    )
    guess_mae_bpm = serializers.FloatField(allow_null=True, help_text="Of always answering the day's mean.")
    motion_threshold = serializers.FloatField(source="threshold", allow_null=True)


class SummarySerializer(serializers.Serializer[Any]):
    method = serializers.CharField()
    simulated = serializers.BooleanField()
    circular = serializers.BooleanField(help_text="The method used the optical pulse behind the reference.")
    locations = LocationSummarySerializer(many=True)


class TableSerializer(serializers.Serializer[Any]):
    next = serializers.URLField(allow_null=True, help_text="Always null: a table comes whole.")
    columns = serializers.ListField(child=serializers.CharField())
    results = serializers.ListField(child=serializers.DictField())
