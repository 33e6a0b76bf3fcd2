from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any
from uuid import uuid4

from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import Exists, F, Max, Min, OuterRef, Subquery
from django.urls import reverse
from django.utils import timezone

from processing.log import FileClock
from processing.readers.local_time import EARLIEST_S, LATEST_S
from processing.streams import MOTION_KINDS, REFERENCE_KINDS, Kind, Role
from studyportal.jobs import Job, State
from studyportal.studies import validators
from studyportal.studies.fields import SortedJSONField
from studyportal.studies.models import Day, Device, Participant, Study

RATE_KINDS = REFERENCE_KINDS - {Kind.PPG, Kind.BREATHING_WAVE}  # that a reference rate is taken from
NO_ACCELERATION = (
    "It holds rotation but no acceleration, so it gives no heart rate yet. "
    "Upload the acceleration of the same time, for the same participant and device."
)


class Upload(Job):
    """An original as it came, and the job of reading it. It is done once its results are visible."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="uploads")
    key = models.UUIDField(default=uuid4, editable=False)
    name = models.CharField(max_length=255)
    original = models.CharField(max_length=255)
    sha256 = models.CharField(max_length=64)
    size_bytes = models.BigIntegerField()
    created_at = models.DateTimeField(default=timezone.now, editable=False)

    participant = models.ForeignKey(Participant, models.CASCADE, related_name="uploads")
    device = models.ForeignKey(Device, models.RESTRICT, null=True, blank=True, related_name="uploads")
    role = models.CharField(max_length=12, choices=[(role.value, role.value) for role in Role])
    answers = SortedJSONField(default=dict, blank=True, validators=[validators.answers])  # by QUESTIONS
    clock_offset_s = models.FloatField(
        "clock offset (s)",
        default=0.0,
        validators=[validators.clock_offset],
        help_text="Added to the file's times. Give 30 for a clock that is 30 s slow.",
    )

    format = models.TextField(blank=True)  # empty until it has been read
    streams = SortedJSONField(default=list, blank=True)  # the facts of all that it holds, used or not
    asked = SortedJSONField(default=dict, blank=True)  # the key and options of what stopped its last reading
    kept_answers = SortedJSONField(default=dict, blank=True)  # those of its device that it needed
    read_as = SortedJSONField(default=dict, blank=True)  # the fields of its FileClock
    analysed = models.BooleanField(default=False)  # it has been done, so a later failure is not its fault
    warnings = SortedJSONField(default=list, blank=True)
    days = models.ManyToManyField(Day, related_name="uploads", blank=True)
    # Of days that were deleted. In the times that the file writes, which no edit moves.
    deleted_spans_s = SortedJSONField(default=list, blank=True)

    class Meta:
        ordering = ("-id",)
        constraints = [models.UniqueConstraint(fields=("study", "sha256"), name="a_file_is_stored_once")]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("upload", args=[self.study.slug, self.pk])

    def clean(self) -> None:
        if self.role != Role.REFERENCE and not self.device_id:
            raise ValidationError({"device": "A motion file needs a device, with its body location."})
        if self.pk and (fault := self.offset_fault()):
            raise ValidationError({"clock_offset_s": fault})

    def offset_fault(self) -> str:
        span_s = self._span_s()
        if span_s and (span_s[0] < EARLIEST_S or span_s[1] >= LATEST_S):
            return (
                f"A clock offset of {self.clock_offset_s:,.0f} s moves {self.name} outside the years 1990 to "
                "2100. Give the number of seconds by which its clock was slow."
            )
        return ""

    @property
    def zone(self) -> str:
        return self.answers.get("timezone") or str(self.participant.calendar.zone)

    @property
    def question(self) -> dict[str, Any] | None:
        return self.asked if self.asked and self.state == State.FAILED else None

    @property
    def could_be_both(self) -> bool:
        kinds = {facts["kind"] for facts in self.streams}
        return self.role != Role.BOTH and bool(kinds & MOTION_KINDS and kinds & RATE_KINDS)

    @property
    def clock(self) -> FileClock:
        return FileClock(**self.read_as)

    @property
    def deleted_spans(self) -> list[list[datetime]]:
        return [
            [datetime.fromtimestamp(self.clock.unix_s(end_s) + self.clock_offset_s, UTC) for end_s in span_s]
            for span_s in sorted(self.deleted_spans_s)
        ]

    @property
    def standing_warnings(self) -> list[str]:
        return standing_warnings([self])[0]

    @property
    def folder(self) -> str:
        return f"{self.study.folder}/uploads/{self.key.hex}"

    @property
    def status(self) -> str:
        return State.PROCESSING if self.state == State.WAITING else self.state

    def _span_s(self) -> list[float]:
        ends_s = self.segments.aggregate(Min("first_s"), Max("last_s")).values()
        return [end_s + self.clock_offset_s for end_s in ends_s if end_s is not None]


class Segment(models.Model):
    """A stored `processing.parts.Part`. Its times lack the clock offset. Its file can reach beyond them."""

    upload = models.ForeignKey(Upload, models.CASCADE, related_name="segments")
    key = models.UUIDField(default=uuid4, unique=True)  # runs know it by this, in any database
    kind = models.CharField(max_length=16)
    first_s = models.FloatField()
    last_s = models.FloatField()
    rows = models.PositiveIntegerField()
    rate_hz = models.FloatField()
    file = models.CharField(max_length=255)

    class Meta:
        ordering = ("id",)

    def __str__(self) -> str:
        return self.file


def standing_warnings(uploads: Sequence[Upload]) -> list[list[str]]:
    """Each one's warnings, less the one that another file has answered. One query at most."""
    answered = _with_acceleration([upload.pk for upload in uploads if NO_ACCELERATION in upload.warnings])
    return [[text for text in u.warnings if text != NO_ACCELERATION or u.pk not in answered] for u in uploads]


def _with_acceleration(ids: list[int]) -> set[int]:
    own, offset_s = Segment.objects.filter(upload=OuterRef("pk")), F("upload__clock_offset_s")
    accel = Segment.objects.filter(
        kind=Kind.ACCEL,
        upload__participant=OuterRef("participant"),
        upload__device=OuterRef("device"),
        first_s__lte=OuterRef("end_s") - offset_s,
        last_s__gte=OuterRef("start_s") - offset_s,
    )
    uploads = Upload.objects.filter(pk__in=ids).annotate(
        start_s=Subquery(own.order_by("first_s").values("first_s")[:1]) + F("clock_offset_s"),
        end_s=Subquery(own.order_by("-last_s").values("last_s")[:1]) + F("clock_offset_s"),
    )
    return set(uploads.filter(Exists(accel)).values_list("pk", flat=True))
