"""One Celery worker process, as the supervisor starts it."""

import logging
import os
import shutil
import sys
import tempfile
import threading
import time
import warnings
from contextlib import suppress
from pathlib import Path

import django
from celery.exceptions import SecurityWarning
from django.db import connection

from studyportal.celery import app
from studyportal.outages import outage_of

logger = logging.getLogger(__name__)
_SWEEP_S = 0.5


def main(scratch: Path) -> None:
    tempfile.tempdir = str(scratch)  # on a full disk, Python would pass over TMPDIR for a shared folder
    threading.Thread(target=_end_with_supervisor, args=[scratch], daemon=True).start()
    if hasattr(os, "nice"):
        os.nice(5)  # pages come first
    with suppress(OSError):  # when memory runs out, Linux is to end this process and not the server
        Path("/proc/self/oom_score_adj").write_text("1000")
    warnings.simplefilter("ignore", SecurityWarning)  # about running as root, which the user chose
    os.environ["CELERY_SKIP_CHECKS"] = "1"  # they would load all the pages, which a worker never serves
    django.setup()
    threading.Thread(target=_sweep, daemon=True).start()
    quiet = ["--without-gossip", "--without-mingle", "--without-heartbeat", "--loglevel=WARNING"]
    app.start(
        ["--quiet", "worker", "--pool=solo", "--concurrency=1", f"--hostname={scratch.name}@%h", *quiet]
    )


def _end_with_supervisor(scratch: Path) -> None:
    """The pipe closes however the supervisor ends, so no worker is ever left behind."""
    os.read(sys.stdin.fileno(), 1)
    try:
        shutil.rmtree(scratch, ignore_errors=True)
        scratch.mkdir()  # it tells the next supervisor whose jobs to give back
    finally:
        os._exit(0)


def _sweep() -> None:
    """Wakes an idle worker for work whose message was lost or never sent. With the broker away, it works."""
    from studyportal.analysis import tasks

    while True:
        try:
            if (
                not tasks.busy.locked()
                and any(queue.exists() for queue in tasks.queues())
                and not tasks.send_work()
            ):
                with tasks.busy:
                    while tasks.do_next_job():
                        pass
        except Exception as error:
            if not outage_of(error):
                logger.exception("Looking for work failed")
            connection.close()
        time.sleep(_SWEEP_S)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
