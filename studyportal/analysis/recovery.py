"""Giving back the jobs of workers that are gone."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from typing import Any

from django.core.exceptions import ObjectDoesNotExist
from django.utils import timezone

from studyportal.analysis.models import Worker
from studyportal.analysis.tasks import STAGES, gives_way, retry_or_fail
from studyportal.jobs import LEASE, ClaimLostError, Job, State
from studyportal.scratch import abandoned


def recover_worker(name: str, crashed: bool) -> None:
    jobs = list(_in_progress(claim__startswith=f"{name}:"))
    for job in jobs:
        _recover(job, crashed and not (len(jobs) > 1 and gives_way(job)))  # it was not the one at work
    Worker.objects.filter(name=name).delete()


def recover_abandoned() -> None:
    """After this machine's portal was killed as a whole, with no need to wait for the leases."""
    for scratch in abandoned():
        scratch.remove()
        recover_worker(scratch.name, crashed=False)


def recover_expired(watching_since: datetime) -> None:
    """A lease that was last renewed before the watch began was lost in a restart, which is no job's fault."""
    for job in _in_progress(lease_until__lt=timezone.now()):
        _recover(job, crashed=bool(job.lease_until and job.lease_until - LEASE > watching_since))


def _in_progress(**conditions: Any) -> Iterator[Job]:
    for model in STAGES:
        yield from model._default_manager.filter(state=State.PROCESSING, **conditions)


def _recover(job: Job, crashed: bool) -> None:
    with suppress(ClaimLostError, ObjectDoesNotExist):
        if crashed:
            retry_or_fail(job, "its worker died, perhaps for lack of memory")
        else:
            job.release(State.QUEUED)
