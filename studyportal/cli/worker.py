"""`studyportal worker`."""

import signal
import sys
import threading
from contextlib import suppress

import click

from studyportal.cli.portal import portal, refuse_without_files, workers_option


@click.command()
@workers_option
def worker(workers: int) -> None:
    """Run Celery workers for the broker."""
    with portal():
        from studyportal.analysis.supervisor import supervised_workers

        refuse_without_files()
        signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
        with suppress(KeyboardInterrupt), supervised_workers(workers):
            click.echo(f"Working, in {workers} process{'es' * (workers > 1)}. Stop with Ctrl-C.")
            threading.Event().wait()
