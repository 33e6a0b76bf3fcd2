from dataclasses import fields
from datetime import timedelta
from zoneinfo import ZoneInfo

from django.db import models
from django.utils import timezone

from processing.evaluation.cells import pair_cells, rate_cells, slot_cells
from processing.evaluation.pieces import Pieces
from processing.evaluation.tally import tally
from processing.windows import Windows
from studyportal.jobs import LEASE, Job
from studyportal.storage import read_columns
from studyportal.studies.fields import SortedJSONField
from studyportal.studies.models import Day, Device, Participant, Study


class Run(Job):
    """One method on one device-day. It never sees a reference, a threshold or an exclusion."""

    day = models.ForeignKey(Day, models.CASCADE, related_name="runs")
    device = models.ForeignKey(Device, models.CASCADE, related_name="runs")
    method = models.CharField(max_length=32)
    version = models.PositiveIntegerField()
    is_default = models.BooleanField()  # such runs go first
    inputs = SortedJSONField()  # the span, location, segments with their offsets, and changed parameters
    digest = models.CharField(max_length=64)  # of the inputs
    parameters = SortedJSONField(default=dict)  # all of them, as they really ran
    file = models.CharField(max_length=255, blank=True)

    class Meta:
        ordering = ("id",)
        constraints = [
            models.UniqueConstraint(
                fields=("day", "device", "method", "version", "digest"), name="a_run_is_done_once"
            )
        ]

    def __str__(self) -> str:
        return f"{self.method} on {self.device}"


class Join(Job):
    """The job of bringing a day's results up to date with its uploads and the study's settings."""

    day = models.OneToOneField(Day, models.CASCADE, related_name="join")
    reference_digest = models.CharField(max_length=64, blank=True)
    reference_file = models.CharField(max_length=255, blank=True)  # windows with nothing but the reference
    beats_file = models.CharField(max_length=255, blank=True)
    variability = models.BinaryField(default=b"")  # the steps of those beats
    # The version that made the reference, or none if the day has no reference. It stays until an owner asks.
    reference_version = models.PositiveIntegerField(null=True, blank=True)
    reference_upgrade_asked = models.BooleanField(default=False)
    # The reference's beat intervals that end in the day, and those dropped. Version 1 counted neither.
    intervals = models.PositiveIntegerField(null=True, blank=True)
    dropped_intervals = models.PositiveIntegerField(null=True, blank=True)
    offsets_digest = models.CharField(max_length=64, blank=True)
    # The device that is ahead, the other, and the seconds between them.
    offsets = SortedJSONField(default=list, blank=True)

    class Meta:
        ordering = ("id",)

    def __str__(self) -> str:
        return str(self.day)


class Training(Job):
    """The job of bringing a study's models, and what they predict, up to date."""

    study = models.OneToOneField(Study, models.CASCADE, related_name="training")
    digest = models.CharField(max_length=64)  # of all that can be learned from

    def __str__(self) -> str:
        return f"the training of {self.study}"


class Worker(models.Model):
    """A process that takes jobs, as its supervisor last reported it."""

    REMEMBERED = timedelta(days=1)

    name = models.CharField(max_length=32, primary_key=True)
    host = models.CharField(max_length=255)
    version = models.CharField(max_length=64)
    seen_at = models.DateTimeField()

    class Meta:
        ordering = ("host", "name")

    def __str__(self) -> str:
        return self.name

    @classmethod
    def alive(cls) -> models.QuerySet["Worker"]:
        return cls.objects.filter(seen_at__gt=timezone.now() - LEASE)

    @property
    def is_alive(self) -> bool:
        return self.seen_at > timezone.now() - LEASE


class LearnedModel(models.Model):
    study = models.ForeignKey(Study, models.CASCADE, related_name="learned_models")
    digest = models.CharField(max_length=64, unique=True)  # of its method, and what it learned from
    teachers = models.ManyToManyField(Participant, related_name="taught_models")
    personal = models.BooleanField()
    file = models.CharField(max_length=255)

    def __str__(self) -> str:
        return self.file


class Prediction(models.Model):
    """The windows of a run that learns, once a model has given them rates."""

    run = models.OneToOneField(Run, models.CASCADE, related_name="prediction")
    model = models.ForeignKey(LearnedModel, models.CASCADE, related_name="predictions")
    digest = models.CharField(max_length=64)  # of the run, the reference and the exclusions
    file = models.CharField(max_length=255)
    variability = models.BinaryField()  # the steps of the predicted intervals

    def __str__(self) -> str:
        return self.file


class Result(models.Model):
    """What users see of a device-day and a method. It stands until a whole new one replaces it."""

    day = models.ForeignKey(Day, models.CASCADE, related_name="results")
    device = models.ForeignKey(Device, models.CASCADE, null=True, related_name="results")  # none: combined
    run = models.ForeignKey(Run, models.CASCADE, null=True, related_name="results")  # likewise
    location = models.CharField(max_length=8)
    method = models.CharField(max_length=32)
    threshold = models.FloatField(null=True)
    sensors = models.CharField(max_length=100, blank=True)  # the windows' values, with spaces between
    circular = models.BooleanField(default=False)  # it used the optical pulse that the reference comes from
    digest = models.CharField(max_length=64)  # of all that it was made from
    # The day's span. The file also has the windows that reach into it from the day before.
    start_s = models.BigIntegerField()
    end_s = models.BigIntegerField()
    file = models.CharField(max_length=255)
    # All that figures over many days are drawn from. See `condensed`.
    tally = models.BinaryField()
    slots = models.BinaryField()
    rates = models.BinaryField()
    pairs = models.BinaryField()

    class Meta:
        ordering = ("day__participant__code", "day__date", "location", "device__label")
        constraints = [
            models.UniqueConstraint(fields=("day", "device", "method"), name="one_result_a_method")
        ]

    def __str__(self) -> str:
        return str(self.device or self.location)

    def windows(self) -> Windows:
        try:
            return stored_windows(self.file)
        except FileNotFoundError:  # perhaps it was replaced after this row was fetched
            current = Result.objects.filter(
                day=self.day_id, device=self.device_id, method=self.method
            ).first()
            if current and current.file == self.file:
                raise
            return current.windows() if current else Windows.joined([])


CONDENSED = ("tally", "slots", "rates", "pairs")


def condensed(windows: Windows, start_s: float, end_s: float, zone: ZoneInfo) -> dict[str, bytes]:
    own = windows.between(start_s, end_s)
    return {
        "tally": tally(windows, start_s, end_s).pack(),
        "slots": slot_cells(Pieces(windows, start_s, end_s), zone),
        "rates": rate_cells(own, zone),
        "pairs": pair_cells(own),
    }


def stored_windows(name: str) -> Windows:
    return Windows.from_table(read_columns(name, [field.name for field in fields(Windows)]))
