"""The Celery task. The database is the record of work: a message only says that there may be some."""

import logging
import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import timedelta
from functools import partial
from typing import Any

from django.conf import settings
from django.core.exceptions import ObjectDoesNotExist
from django.db import Error as DatabaseError
from django.db import connection, transaction
from django.db.models import QuerySet
from django.utils import timezone

from processing.errors import InputError
from processing.pauses import on_pause
from studyportal.analysis.joining import fail_join, join_day
from studyportal.analysis.models import Join, Run, Training
from studyportal.analysis.reading import fail_upload, read_upload
from studyportal.analysis.running import fail_run, run_method
from studyportal.analysis.training import fail_training, train_study
from studyportal.celery import app
from studyportal.jobs import ACTIVE, LEASE, MAX_ATTEMPTS, ClaimLostError, Job, State
from studyportal.outages import Outage, outage_of
from studyportal.uploads.models import Upload

logger = logging.getLogger(__name__)
WORKER_VARIABLE = "STUDYPORTAL_WORKER_NAME"
RETRY_DELAY = timedelta(seconds=2)
PAUSE_S = 1
OUTAGE_DELAY_S = 3
busy = threading.Lock()


@dataclass(frozen=True)
class Stage:
    do: Callable[[Any], None]
    fail: Callable[[Any, str], None]


STAGES: dict[type[Job], Stage] = {
    Upload: Stage(read_upload, fail_upload),
    Run: Stage(run_method, fail_run),
    Join: Stage(join_day, fail_join),
    Training: Stage(train_study, fail_training),
}


@app.task(name="studyportal.work")
def work() -> None:
    """Does the most urgent job, if there is one, and then asks for the next. Safe to deliver twice."""
    with busy:
        try:
            if do_next_job():
                send_work()
        except DatabaseError as error:
            if not outage_of(error):
                raise
            connection.close()  # the sweep asks again once it answers


def wake() -> None:
    """Tells the workers of new work, once it is committed. With no broker, their sweep finds it."""
    if settings.SHARED_BROKER:
        transaction.on_commit(send_work)


def send_work() -> bool:
    try:
        work.apply_async(retry=False)
    except Exception as error:  # each broker has errors of its own
        logger.warning("The broker cannot be reached (%s). Workers find their work without it.", error)
        return False
    return True


def urgent_queues() -> list[QuerySet[Any]]:
    """The jobs that the default method's results wait for."""
    # A day waits for its participant's other files, or it would be estimated anew after each of them.
    joins = Join.due().exclude(
        day__participant__in=Upload.objects.filter(state__in=ACTIVE).values("participant")
    )
    return [joins, Run.due().filter(is_default=True), Upload.due()]


def queues() -> list[QuerySet[Any]]:
    """The jobs that can start now, the most urgent first."""
    # A training waits for all that it could learn from.
    trainings = Training.due().exclude(study__uploads__state__in=ACTIVE)
    models: tuple[Any, ...] = Join, Run
    for model in models:
        trainings = trainings.exclude(
            study__in=model.objects.filter(state__in=ACTIVE).values("day__participant__study")
        )
    return [*urgent_queues(), Run.due(), trainings]


def do_next_job(among: Callable[[], list[QuerySet[Any]]] = queues) -> bool:
    worker = os.environ.get(WORKER_VARIABLE, "")
    job = next((job for queue in among() for job in queue.order_by("id")[:8] if job.take(worker)), None)
    if not job:
        return False
    began_s = time.monotonic()
    with suppress(ClaimLostError, ObjectDoesNotExist), _lease_kept(job), _giving_way(job):
        try:
            STAGES[type(job)].do(job)
        except Exception as error:
            _once_the_database_answers(partial(_give_up, job, error, time.monotonic() - began_s))
    return True


def _give_up(job: Job, error: Exception, spent_s: float) -> None:
    if outage := outage_of(error):
        logger.warning("%s %s is put off. %s", type(job).__name__, job.pk, outage.value, exc_info=error)
        # A job that itself fills the disk leaves it to the others for most of the time.
        delay_s = OUTAGE_DELAY_S + 3 * spent_s * (outage is Outage.DISK_FULL)
        job.release(State.QUEUED, error=outage.delay, lease_until=timezone.now() + timedelta(seconds=delay_s))
    elif isinstance(error, InputError):
        STAGES[type(job)].fail(job, str(error))
    elif job.held().exists():  # if not, what it was reading has merely been deleted
        logger.error("%s %s failed", type(job).__name__, job.pk, exc_info=error)
        retry_or_fail(job, f"{type(error).__name__}: {error}")


def _once_the_database_answers(write: Callable[[], None]) -> None:
    while True:
        try:
            return write()
        except DatabaseError as error:
            if not outage_of(error):
                raise
            connection.close()
            time.sleep(1)


def retry_or_fail(job: Job, cause: str) -> None:
    attempts = job.attempts + 1
    if attempts < MAX_ATTEMPTS:
        job.release(State.QUEUED, attempts=attempts, lease_until=timezone.now() + job.attempts * RETRY_DELAY)
    else:
        STAGES[type(job)].fail(
            job, f"Processing stopped {attempts} times ({cause}). Retry once that is mended."
        )


def gives_way(job: Job) -> bool:
    return isinstance(job, Training) or (isinstance(job, Run) and not job.is_default)


@contextmanager
def _giving_way(job: Job) -> Iterator[None]:
    """At its pauses, a job that is no longer wanted ends, and a slow one lets the urgent ones go first."""
    slow, next_s = gives_way(job), 0.0

    def look_up() -> None:
        nonlocal next_s
        if time.monotonic() >= next_s:
            while slow and do_next_job(urgent_queues):
                pass
            job.check_claim()
            next_s = time.monotonic() + PAUSE_S

    before = on_pause.set(look_up)
    try:
        yield
    finally:
        on_pause.reset(before)


@contextmanager
def _lease_kept(job: Job) -> Iterator[None]:
    finished = threading.Event()

    def renew() -> None:
        while not finished.wait(LEASE.total_seconds() / 6):
            with suppress(DatabaseError):
                job.held().update(lease_until=timezone.now() + LEASE)
            connection.close()

    threading.Thread(target=renew, daemon=True).start()
    try:
        yield
    finally:
        finished.set()
