"""What can be said of `tracker` with no reference: whether its sensors agree, and what it takes for unworn.

    python benchmarks/unreferenced.py MANIFEST --by COLUMN

Agreement is the share of the accepted windows in which the accelerometer alone and the gyroscope alone give
rates within 5 bpm.
"""

import argparse
from collections import defaultdict
from pathlib import Path

import numpy as np

from processing.batch import Batch
from processing.manifest import read_manifest
from processing.methods import METHODS
from processing.streams import Kind, Role


def windows_of(entry, only):
    method = METHODS["tracker"]
    batch = Batch(method, method.defaults, only, lambda *_: None, lambda _: None)
    return next((series.windows for series in batch.run([entry])), None)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("manifest", type=Path)
    parser.add_argument("--by", default="location")
    accepted = defaultdict(list)
    options, unworn, apart_bpm = parser.parse_args(), defaultdict(list), defaultdict(list)
    for entry in read_manifest(options.manifest, {}):
        if entry.filing.role is Role.REFERENCE or not (windows := windows_of(entry, None)):
            continue
        group = entry.cells[options.by]
        unworn[group].extend(windows.reason == "not_worn")
        accepted[group].extend(windows.hr_accepted)
        if any("gyro" in used for used in windows.sensors):
            accel, gyro = (
                windows_of(entry, only).aligned_to(windows.start_s) for only in (Kind.ACCEL, Kind.GYRO)
            )
            apart_bpm[group].extend(abs(accel.hr_bpm - gyro.hr_bpm)[windows.hr_accepted])
    for group, flags in unworn.items():
        near = [each <= 5 for each in apart_bpm[group]]
        agreement = f", sensors agree in {np.mean(near):.0%} of {len(near)}" if near else ""
        shares = f"{np.mean(accepted[group]):.0%} accepted, {np.mean(flags):.0%} not worn"
        print(f"{group}: {len(flags)} windows, {shares}{agreement}")


if __name__ == "__main__":
    main()
