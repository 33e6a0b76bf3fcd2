"""Time to the first byte, rate and the server's peak memory, for each export of a small and a large study.

    python benchmarks/exports.py [FORMAT …]

It works in a folder of its own, on SQLite unless DATABASE_URL names an empty database. Linux only.
"""

import copy
import os
import sys
import tempfile
import time
from datetime import timedelta
from urllib.request import Request, urlopen

import django
import numpy as np
from pages import FIRST, HOURS, simulated_day
from serving import peak_mib, served

SMALL, MIDDLE, LARGE = 100_000, 2_000_000, 10_000_000  # windows
DAYS = 5
EXPORTS = {
    "csv": ("windows.csv?rejected=true", LARGE),
    "parquet": ("windows.parquet?rejected=true", LARGE),
    "zip": ("study.zip", LARGE),
    "omh": ("windows.omh.ndjson", MIDDLE),
    "fhir": ("windows.fhir.ndjson", MIDDLE),
}


def fill(slug, size):
    """Three devices and their fusion, by one method. Every participant has the first one's stored files."""
    from django.db import transaction

    from studyportal.analysis.models import Run
    from studyportal.storage import NewFiles
    from studyportal.studies.models import Study

    rng, files, made, windows = np.random.default_rng(1), NewFiles("simulated"), {}, 0
    study = Study.objects.create(name=slug, slug=slug, methods=["tracker"], simulated=True)
    with transaction.atomic():
        while windows < size:
            number, index = divmod(windows // (4 * HOURS * 720), DAYS)
            person = study.participants.get_or_create(code=f"P{number:03}")[0]
            day = person.days.create(date=FIRST + timedelta(index))
            if index not in made:
                made[index] = [each for each in simulated_day(rng, day, files)[1] if each.method == "tracker"]
            for result in map(copy.copy, made[index]):
                if result.location != "combined":
                    result.device = study.devices.get_or_create(
                        label=result.location, location=result.location
                    )[0]
                    inputs = {"location": result.location, "span_s": day.bounds_s, "segments": []}
                    result.run = Run.objects.create(
                        day=day,
                        device=result.device,
                        method="tracker",
                        version=1,
                        is_default=True,
                        inputs=inputs,
                        state="done",
                    )
                result.day = day
                result.save()
                windows += HOURS * 720
    return windows


def download(address, token):
    """Seconds to the first byte of the body and to the last, and its bytes."""
    began_s = time.perf_counter()
    with urlopen(Request(address, headers={"Authorization": f"Bearer {token}"})) as response:
        size = len(response.read(1))
        first_s = time.perf_counter() - began_s
        while piece := response.read(1 << 20):
            size += len(piece)
    return first_s, time.perf_counter() - began_s, size


def main(formats):
    from django.core.management import call_command

    from studyportal.accounts.models import Token, User

    call_command("migrate", verbosity=0)
    token = Token.issue(user=User.objects.create_superuser("benchmark"))
    studies = {size: fill(f"study-{size}", size) for size in (SMALL, MIDDLE, LARGE)}
    print("Format      windows  first byte s   all s  windows/s       MB  server's peak MiB")
    for name in formats:
        with served(os.environ) as (address, (server, *_)):  # a new one, so that the peak is this format's
            address += "/api/v1/studies"
            download(f"{address}/", token)
            print(f"{'(idle)':8}{peak_mib(server):71.0f}")
            route, large = EXPORTS[name]
            for about in (SMALL, large):
                windows = studies[about]
                first_s, all_s, size = download(f"{address}/study-{about}/{route}", token)
                print(
                    f"{name:8}{windows:11,}{first_s:14.3f}{all_s:8.1f}{windows / all_s:11,.0f}"
                    f"{size / 1e6:9,.0f}{peak_mib(server):18.0f}",
                    flush=True,
                )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        os.environ |= {"STUDYPORTAL_HOME": home, "DJANGO_SETTINGS_MODULE": "studyportal.settings"}
        django.setup()
        main(sys.argv[1:] or EXPORTS)
