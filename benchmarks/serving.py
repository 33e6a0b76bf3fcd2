"""A running portal, for the benchmarks to ask."""

import re
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from urllib.request import urlopen

STUDYPORTAL = [sys.executable, "-m", "studyportal"]


@contextmanager
def served(environment, workers=1):
    """Gives its address, and its commands' processes."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    address = f"http://127.0.0.1:{port}"
    commands = [["serve", f"--port={port}"], *[["worker"]] * bool(environment.get("CELERY_BROKER_URL"))]
    with ExitStack() as stack:
        processes = []
        for command in commands:
            options = {"env": environment, "stdout": subprocess.DEVNULL}
            processes.append(
                stack.enter_context(
                    subprocess.Popen([*STUDYPORTAL, *command, f"--workers={workers}"], **options)
                )
            )
            stack.callback(processes[-1].terminate)
        while not _answers(address):
            if any(process.poll() is not None for process in processes):
                sys.exit("The portal did not start.")
            time.sleep(0.1)
        yield address, processes


def peak_mib(process):
    return int(re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())[1]) / 1024


def _answers(address):
    with suppress(OSError), urlopen(f"{address}/healthz"):
        return True
