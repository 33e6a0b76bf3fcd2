"""`studyportal worker`."""

import signal
import socket
import sys
import threading
from contextlib import suppress

import click

from studyportal.cli.portal import portal, refuse_without_files, workers_option


@click.command()
@workers_option
@click.option(
    "--check", is_flag=True, help="Start none, and exit with 1 unless this machine has one running."
)
def worker(workers: int, check: bool) -> None:
    """Run Celery workers for the broker."""
    with portal():
        from studyportal.analysis.models import Worker
        from studyportal.analysis.supervisor import supervised_workers

        if check:
            count = Worker.alive().filter(host=socket.gethostname()).count()
            click.echo(f"Workers on this machine: {count}.")
            raise SystemExit(0 if count else 1)
        refuse_without_files()
        signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
        with suppress(KeyboardInterrupt), supervised_workers(workers):
            click.echo(f"Working, in {workers} process{'es' * (workers > 1)}. Stop with Ctrl-C.")
            threading.Event().wait()
