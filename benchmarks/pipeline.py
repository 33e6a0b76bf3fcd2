"""From upload to visible result, with one worker and with two, beside `studyportal estimate`.

    python benchmarks/pipeline.py [--hours 10 100] [--methods tracker workplace]

A participant-day is reference beats, and 100 minutes from each of three devices: accelerometer and gyroscope
at 50 Hz, as plain CSV. The portal is a real `studyportal serve` that has done a few small uploads already.
It works in a folder of its own, on SQLite unless DATABASE_URL names a scratch database. Add
CELERY_BROKER_URL for Redis. The database server's own time and disk are not counted. Linux only.
"""

import argparse
import os
import resource
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from uuid import uuid4

import psutil
import requests
from serving import STUDYPORTAL, peak_mib, served

from processing.simulator.device import simulate_device
from processing.simulator.files import plain_csv
from processing.simulator.person import office_bouts, simulate_person
from processing.streams import Location

START_S = 1710752400
LOCATIONS = (Location.HEAD, Location.WRIST, Location.POCKET)
HOURS_A_DAY = 5  # of all three devices together
DAYS_A_PERSON = 5
SIZES_H = {"The workplace study": 1358, "1,000 people, 3 devices × 8 h × 250 days": 6_000_000}


@dataclass
class Measured:
    wall_s: float
    cpu_s: float
    worker_mib: float
    server_mib: float
    derived_mb: float


def write_files(folder, days, seconds=HOURS_A_DAY * 1200):
    """Gives the rows of their manifest."""
    rows = []
    for number in range(days):
        code, day = divmod(number, DAYS_A_PERSON)
        person = simulate_person(number, START_S + 86400 * day, office_bouts(number, seconds), 60 + code % 20)
        streams = {"": [person.beats()]} | {at: simulate_device(person, at, number) for at in LOCATIONS}
        for location, own in streams.items():
            (path := folder / f"{uuid4().hex}.csv").write_bytes(plain_csv(*own))
            role = "motion" if location else "reference"
            rows.append({"file": path, "participant": f"P{code}", "location": location, "role": role})
    return rows


def estimate_cpu_s(folder, rows, methods):
    manifest = folder / "manifest.csv"
    manifest.write_text(
        "\n".join(",".join(map(str, row)) for row in [rows[0], *(row.values() for row in rows)])
    )
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    for method in methods:
        command = ["estimate", manifest, "--method", method, "--out", folder / "windows.csv"]
        subprocess.run([*STUDYPORTAL, *command], check=True, stdout=subprocess.DEVNULL)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def process(api, address, rows, methods):
    """Uploads them into a new study, and returns once all their results are visible."""
    slug = uuid4().hex
    study = f"{address}/api/v1/studies/{slug}/"
    settings = {"slug": slug, "name": slug, "methods": methods, "default_method": methods[0]}
    api.post(f"{address}/api/v1/studies/", json=settings).raise_for_status()
    for row in rows:
        with row["file"].open("rb") as file:
            form = {name: cell for name, cell in row.items() if name != "file"}
            api.post(study + "uploads/", form, files={"file": file}).raise_for_status()
    while api.get(f"{address}/healthz").json()["backlog"]:
        time.sleep(0.25)
    if failed := api.get(study + "uploads/?status=failed").json()["results"]:
        raise SystemExit(failed[0]["error"])


def measure(rows, warm_up, methods, workers):
    with TemporaryDirectory() as home:
        environment = os.environ | {"STUDYPORTAL_HOME": home}
        for command in (["adduser", "benchmark"], ["token", "benchmark"]):
            said = subprocess.check_output([*STUDYPORTAL, *command], env=environment, text=True)
        api = requests.Session()
        api.headers["Authorization"] = f"Bearer {said.strip()}"

        def stored_bytes():
            return sum(path.stat().st_size for path in Path(home).rglob("*") if path.is_file())

        with served(environment, workers) as (address, commands):
            process(api, address, warm_up, methods)
            parents = [psutil.Process(command.pid) for command in commands]
            children = [child for parent in parents for child in parent.children()]

            def cpu_s():
                return sum(sum(each.cpu_times()[:2]) for each in (*parents, *children))

            began_s, spent_s, before = time.monotonic(), cpu_s(), stored_bytes()
            process(api, address, rows, methods)
            derived = stored_bytes() - before - sum(row["file"].stat().st_size for row in rows)
            peaks = max(map(peak_mib, children)), peak_mib(parents[0])
            return Measured(time.monotonic() - began_s, cpu_s() - spent_s, *peaks, derived / 1e6)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--hours", type=int, nargs="+", default=[10, 100], help=f"Multiples of {HOURS_A_DAY}."
    )
    parser.add_argument("--methods", nargs="+", default=["tracker", "workplace"])
    options, first = parser.parse_args(), None
    for hours in options.hours:
        with TemporaryDirectory() as name:
            rows, warm_up = write_files(Path(name), hours // HOURS_A_DAY), write_files(Path(name), 4, 300)
            original_mb = sum(row["file"].stat().st_size for row in rows) / 1e6
            plain_s = estimate_cpu_s(Path(name), rows, options.methods)
            one, two = (measure(rows, warm_up, options.methods, workers) for workers in (1, 2))
        first = first or one.wall_s / hours
        original_mb, derived_mb = original_mb / hours, one.derived_mb / hours
        print(
            f"{hours} device-hours",
            f"CPU time: {one.cpu_s:.0f} s, {one.cpu_s / plain_s:.2f} times that of estimate",
            f"One worker: {one.wall_s:.0f} s, for an hour {one.wall_s / hours / first:.2f} times the first",
            f"Two workers: {two.wall_s:.0f} s, {one.wall_s / two.wall_s:.2f} times as fast",
            f"Peak memory: a worker {one.worker_mib:.0f} MiB, the server {one.server_mib:.0f} MiB",
            f"Disk an hour: {original_mb:.1f} MB of originals, {derived_mb:.1f} MB derived",
            sep="\n  ",
        )
    for label, total in SIZES_H.items():
        one_h, two_h = (total * each.wall_s / hours / 3600 for each in (one, two))
        disk_gb = total * (original_mb + derived_mb) / 1000
        print(f"{label}: {one_h:,.2f} h with one worker, {two_h:,.2f} h with two, {disk_gb:,.0f} GB")


if __name__ == "__main__":
    main()
