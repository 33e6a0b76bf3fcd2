from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from typing import Any
from uuid import uuid4

from django.core.exceptions import ObjectDoesNotExist, ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator, RegexValidator
from django.db import models, transaction
from django.http import Http404
from django.urls import reverse
from django.utils.timezone import now

from processing.days import Calendar, zone_named
from processing.methods import DEFAULT_METHOD, METHODS
from processing.streams import Kind, Location
from studyportal.accounts.models import Secret, User
from studyportal.studies import validators
from studyportal.studies.fields import SortedJSONField, SortedText

LOCATIONS = [(location.value, location.value) for location in Location]


def default_method() -> str:
    return DEFAULT_METHOD


def default_methods() -> list[str]:
    return list(dict.fromkeys([DEFAULT_METHOD, "workplace"]))


class Study(models.Model):
    name = models.CharField(max_length=120)
    slug = models.SlugField("short name", unique=True, help_text="Names the study in links and scripts.")
    key = models.UUIDField(default=uuid4, editable=False, unique=True)
    timezone = models.CharField("time zone", max_length=64, default="UTC", validators=[validators.zone])
    day_start_hour = models.PositiveSmallIntegerField(
        "hour at which a day starts",
        default=0,
        validators=[MaxValueValidator(23)],
        help_text="0 is midnight. Choose 12 to keep a night's sleep or shift in one day.",
    )
    error_target_bpm = models.FloatField(
        "error target (bpm)", default=5.0, validators=[validators.error_target]
    )
    methods = SortedJSONField(default=default_methods, validators=[validators.methods])
    default_method = models.CharField(max_length=32, default=default_method)
    # Both by method, then by location.
    thresholds = SortedJSONField(default=dict, blank=True, validators=[validators.thresholds])
    parameters = SortedJSONField(default=dict, blank=True, validators=[validators.parameters])
    require_two_factor = models.BooleanField(
        "require two-factor sign-in",
        default=False,
        help_text="Of every member and admin. A token counts only if it was made after such a sign-in.",
    )
    simulated = models.BooleanField(default=False, editable=False)

    class Meta:
        ordering = ("name", "id")

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("study", args=[self.slug])

    def clean(self) -> None:
        self.thresholds, self.parameters = self.thresholds or {}, self.parameters or {}
        if isinstance(self.methods, list) and self.default_method not in self.methods:
            raise ValidationError({"default_method": "It must be one of the methods that the study runs."})
        if self.default_method in METHODS and METHODS[self.default_method].needs != {Kind.ACCEL}:
            raise ValidationError(
                {"default_method": "It needs a sensor that not every device has. Choose another."}
            )

    @property
    def folder(self) -> str:
        return self.key.hex

    def threshold(self, method: str, location: str) -> float | None:
        published: dict[Any, float] = dict(METHODS[method].motion_thresholds)
        return self.thresholds.get(method, {}).get(location, published.get(location))


class StudyDeletedError(Http404, ObjectDoesNotExist):
    """It was deleted while a request or a job waited for its lock."""


@contextmanager
def locked(study_id: int) -> Iterator[Study]:
    """A transaction in which nobody else changes the study's data or publishes its results. Keep it short."""
    with transaction.atomic():
        if not (study := Study.objects.select_for_update(no_key=True).filter(pk=study_id).first()):
            raise StudyDeletedError("There is no such study.")
        yield study


class Membership(models.Model):
    class Role(models.TextChoices):
        """Each may do all that those after it may."""

        OWNER = "owner"
        COORDINATOR = "coordinator"
        INVESTIGATOR = "investigator"

    study = models.ForeignKey(Study, models.CASCADE, related_name="memberships")
    user = models.ForeignKey(User, models.CASCADE, related_name="memberships")
    role = models.CharField(max_length=16, choices=Role)

    class Meta:
        constraints = [models.UniqueConstraint(fields=("study", "user"), name="one_role_in_a_study")]

    def __str__(self) -> str:
        return f"{self.user}, {self.role}"


class Invitation(Secret):
    study = models.ForeignKey(Study, models.CASCADE, related_name="invitations")
    issuer = models.ForeignKey(User, models.CASCADE, related_name="invitations")
    role = models.CharField(max_length=16, choices=Membership.Role)
    expires_at = models.DateTimeField()

    class Meta:
        ordering = ("id",)

    def __str__(self) -> str:
        return f"an invitation as {self.role}"


class Participant(models.Model):
    study = models.ForeignKey(Study, models.CASCADE, related_name="participants")
    code = SortedText(
        max_length=64,
        validators=[RegexValidator(r"^\w[\w .+#()-]*\Z", "Use letters, digits, spaces and . _ - only.")],
        help_text="A pseudonym such as P07, never a name.",
    )
    group = SortedText(max_length=64, blank=True)
    timezone = models.CharField(
        "time zone", max_length=64, blank=True, validators=[validators.zone], help_text="If not the study's."
    )

    class Meta:
        ordering = ("code",)
        constraints = [models.UniqueConstraint(fields=("study", "code"), name="one_code_in_a_study")]

    def __str__(self) -> str:
        return self.code

    def get_absolute_url(self) -> str:
        return reverse("participant", args=[self.study.slug, self.code])

    @property
    def calendar(self) -> Calendar:
        return Calendar(zone_named(self.timezone or self.study.timezone), self.study.day_start_hour)


class Device(models.Model):
    """Many participants may share one, since a label is often just the model's name."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="devices")
    label = SortedText(max_length=100)
    model = models.CharField(max_length=100, blank=True)
    location = models.CharField("body location", max_length=8, choices=LOCATIONS)
    answers = SortedJSONField(
        default=dict,
        blank=True,
        validators=[validators.kept_answers],
        help_text="Given to each of its files that leaves that question open.",
    )

    class Meta:
        ordering = ("label", "location")
        constraints = [
            models.UniqueConstraint(fields=("study", "label", "location"), name="one_label_a_location")
        ]

    def __str__(self) -> str:
        return self.label if self.label == self.location else self.full_name

    def get_absolute_url(self) -> str:
        return reverse("devices", args=[self.study.slug])

    def clean(self) -> None:
        self.answers = self.answers or {}

    @property
    def full_name(self) -> str:
        return f"{self.label} ({self.location})"


class Day(models.Model):
    participant = models.ForeignKey(Participant, models.CASCADE, related_name="days")
    key = models.UUIDField(default=uuid4, editable=False)
    date = models.DateField(  # every local day that a sample can fall on
        validators=[MinValueValidator(date(1989, 12, 30)), MaxValueValidator(date(2100, 1, 1))]
    )
    note = models.TextField(blank=True, max_length=2000)
    planned = models.BooleanField(
        default=False, editable=False
    )  # made by a person, so kept while it is empty

    class Meta:
        ordering = ("participant__code", "date")
        constraints = [models.UniqueConstraint(fields=("participant", "date"), name="one_day_a_date")]

    def __str__(self) -> str:
        return f"{self.participant}, {self.date}"

    def get_absolute_url(self) -> str:
        return reverse("day", args=[self.study.slug, self.pk])

    @property
    def study(self) -> Study:
        return self.participant.study

    @property
    def folder(self) -> str:
        return f"{self.study.folder}/days/{self.key.hex}"

    @property
    def bounds_s(self) -> tuple[int, int]:
        return self.participant.calendar.bounds_s(self.date)


class Exclusion(models.Model):
    class Reason(models.TextChoices):
        CHARGING = "charging"
        PROMPT = "prompt"
        OTHER = "other"

    participant = models.ForeignKey(Participant, models.CASCADE, related_name="exclusions")
    device = models.ForeignKey(Device, models.CASCADE, null=True, blank=True)  # none: all of them
    start = models.DateTimeField(validators=[validators.instant])
    end = models.DateTimeField(validators=[validators.instant])
    reason = models.CharField(max_length=12, choices=Reason, default=Reason.OTHER)

    class Meta:
        ordering = ("start", "id")

    def __str__(self) -> str:
        return f"{self.participant}, {self.reason}"

    def clean(self) -> None:
        if self.start and self.end and self.end <= self.start:
            raise ValidationError({"end": "The end must come after the start."})

    def repeats(self) -> models.QuerySet["Exclusion"]:
        same = {name: getattr(self, name) for name in ("device", "start", "end", "reason")}
        return self.participant.exclusions.filter(**same)

    @property
    def study(self) -> Study:
        return self.participant.study


class Event(models.Model):
    """Who did what, and when. It names study data by number alone, so an erasure leaves nothing in it."""

    study = models.ForeignKey(Study, models.SET_NULL, null=True, related_name="events")
    actor = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")  # none: a command
    action = models.CharField(max_length=16)
    kind = models.CharField(max_length=32)
    number = models.BigIntegerField()
    detail = models.CharField(
        max_length=255, blank=True
    )  # names of fields or formats, and never what was typed
    at = models.DateTimeField(default=now, editable=False)

    def __str__(self) -> str:
        return f"{self.action} {self.kind} {self.number}"

    @classmethod
    def record(
        cls, study: Study | None, actor: User | None, action: str, subject: models.Model, detail: str = ""
    ) -> None:
        kind = str(subject._meta.model_name)
        cls.objects.create(
            study=study, actor=actor, action=action, kind=kind, number=subject.pk, detail=detail
        )


class Erasure(models.Model):
    """Stored files that must be gone. Their names hold nothing but random keys."""

    names = SortedJSONField()
    scrubbed = models.BooleanField(default=False)  # the database's log, too
    at = models.DateTimeField(default=now, editable=False)

    def __str__(self) -> str:
        return f"the erasure at {self.at}"
