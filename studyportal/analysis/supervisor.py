"""Keeping worker processes running, and giving back the work of those that die."""

import itertools
import logging
import socket
import subprocess
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import version

from django.db import Error as DatabaseError
from django.db import connection, transaction
from django.utils import timezone

from studyportal.analysis.models import Worker
from studyportal.analysis.recovery import recover_abandoned, recover_expired, recover_worker
from studyportal.analysis.tasks import WORKER_VARIABLE
from studyportal.children import own_python
from studyportal.outages import first_line
from studyportal.scratch import Scratch
from studyportal.studies.erasure import finish_erasures

logger = logging.getLogger(__name__)
_UPKEEP_S = 10


class _Child:
    def __init__(self, private_broker: bool) -> None:
        self.scratch = Scratch.new()
        self.name = self.scratch.name
        command, environment = own_python("studyportal.analysis.worker", str(self.scratch.folder))
        environment |= {WORKER_VARIABLE: self.name, "TMPDIR": str(self.scratch.folder)}
        if private_broker:
            environment.pop("CELERY_BROKER_URL", None)
        self.process = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            env=environment,
            start_new_session=True,  # Ctrl-C is for the supervisor
        )

    def end(self, crashed: bool) -> None:
        """Nothing is half-written by a kill, so there is no need to wait for a job."""
        self.process.kill()
        self.process.communicate()
        self.scratch.remove()
        try:
            recover_worker(self.name, crashed)
        except DatabaseError:  # its lease will run out instead
            connection.close()


@contextmanager
def supervised_workers(count: int, private_broker: bool = False) -> Iterator[None]:
    """With none, it still looks after the jobs and erasures that other processes left."""
    children = [_Child(private_broker) for _ in range(count)]
    stopping = threading.Event()
    watcher = threading.Thread(target=_watch, args=[children, private_broker, stopping], daemon=True)
    watcher.start()
    try:
        yield
    finally:
        stopping.set()
        watcher.join()
        for child in children:
            child.end(crashed=False)


def _watch(children: list[_Child], private_broker: bool, stopping: threading.Event) -> None:
    since, said = timezone.now(), ""
    for second in itertools.count():
        try:
            if _replace_the_dead(children, private_broker) or said or second % _UPKEEP_S == 0:
                recover_abandoned()
                _report_alive(children)
                finish_erasures()
            recover_expired(since)
            said = ""
        except (DatabaseError, OSError) as error:
            if isinstance(error, DatabaseError):
                since = timezone.now()  # no lease can be renewed meanwhile
            if not said:
                logger.warning("The workers cannot be looked after for now: %s", said := first_line(error))
            connection.close()
        if stopping.wait(1):
            break
    connection.close()


def _replace_the_dead(children: list[_Child], private_broker: bool) -> bool:
    dead = [child for child in children if child.process.poll() is not None]
    for child in dead:
        logger.warning("A worker ended with status %s. Starting another.", child.process.returncode)
        children[children.index(child)] = _Child(private_broker)
        child.end(crashed=True)
    return bool(dead)


@transaction.atomic
def _report_alive(children: list[_Child]) -> None:
    facts = {"host": socket.gethostname(), "version": version("studyportal"), "seen_at": timezone.now()}
    for child in children:
        Worker.objects.update_or_create(name=child.name, defaults=facts)
    Worker.objects.filter(seen_at__lt=timezone.now() - Worker.REMEMBERED).delete()
