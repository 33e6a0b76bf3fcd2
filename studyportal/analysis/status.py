"""How the portal's parts are doing."""

import shutil
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import NamedTuple

from django.conf import settings
from django.core.files.storage import default_storage
from django.db.models import Count

from studyportal.analysis.models import Join, Run, Training, Worker
from studyportal.analysis.tasks import OUTAGE_DELAY_S, STAGES
from studyportal.celery import app
from studyportal.jobs import ACTIVE, Job, State
from studyportal.outages import Outage
from studyportal.studies.models import Study
from studyportal.uploads.models import Upload

_LOW_DISK_BYTES = 1 << 30
_WORK: dict[type[Job], str] = {
    Upload: "Reading files",
    Run: "Estimating",
    Join: "Publishing days",
    Training: "Training models",
}


class Queue(NamedTuple):
    work: str
    queued: int
    processing: int
    failed: int


@dataclass(frozen=True)
class Status:
    queues: list[Queue]
    workers: int
    broker: str  # ok, unreachable, or none
    free_bytes: int
    outage: Outage | None

    @property
    def backlog(self) -> int:
        return sum(queue.queued + queue.processing for queue in self.queues)

    @property
    def problems(self) -> list[str]:
        found = {
            "No worker is running, so files are stored but not processed.": not self.workers,
            "The broker cannot be reached, so workers find new work a little later.": (
                self.broker == "unreachable"
            ),
            "Less than 1 GiB is free on the data folder's disk.": self.free_bytes < _LOW_DISK_BYTES,
        }
        return [text for text, holds in found.items() if holds] + ([self.outage.delay] if self.outage else [])


def status() -> Status:
    queues = []
    for model, work in _WORK.items():
        states = (*ACTIVE, State.FAILED)
        rows = model._default_manager.filter(state__in=states).order_by()
        counts = dict(rows.values_list("state").annotate(Count("pk")))
        queues.append(Queue(work, *(counts.get(state, 0) for state in states)))
    free_bytes = shutil.disk_usage(settings.HOME).free
    return Status(queues, Worker.alive().count(), _broker(), free_bytes, holding_outage())


def holding_outage(since: datetime | None = None) -> Outage | None:
    """The one for which a job has been put off, if that was after `since`."""
    recent = (
        {"state": State.QUEUED, "lease_until__gt": since + timedelta(seconds=OUTAGE_DELAY_S)} if since else {}
    )
    outages = {outage.delay: outage for outage in Outage}
    for model in STAGES:
        put_off = model._default_manager.filter(state__in=ACTIVE, error__in=outages, **recent)
        if job := put_off.only("error").first():
            return outages[job.error]
    return None


def workers_at_work() -> list[tuple[Worker, str]]:
    doing = {
        claim.partition(":")[0]: work
        for model, work in reversed(_WORK.items())
        for claim in model._default_manager.filter(state=State.PROCESSING).values_list("claim", flat=True)
    }
    return [(worker, doing.get(worker.name, "")) for worker in Worker.objects.all()]


def storage_fault() -> str:
    """Empty if this machine sees the files that the database names."""
    try:
        folders = set(default_storage.listdir("")[0])
    except FileNotFoundError:
        folders = set()
    except OSError as error:
        return str(error)
    expected = {study.folder for study in Study.objects.filter(pk__in=Upload.objects.values("study"))}
    if expected and not expected & folders:
        return (
            f"None of the database's files is in {settings.STORAGE_URL or settings.MEDIA_ROOT}. "
            "Every server and worker needs the same STUDYPORTAL_STORAGE, or the same data folder."
        )
    return ""


def _broker() -> str:
    if not settings.SHARED_BROKER:
        return "none"
    try:
        with app.connection_for_write() as broker:
            broker.ensure_connection(max_retries=0)
    except Exception:  # each broker has errors of its own
        return "unreachable"
    return "ok"
