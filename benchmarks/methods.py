"""The CPU time of `studyportal estimate` with each method, on the simulated files of pipeline.py.

python benchmarks/methods.py [METHOD …]
"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from pipeline import HOURS_A_DAY, estimate_cpu_s, write_files


def main(methods):
    with TemporaryDirectory() as name:
        rows, first_s = write_files(Path(name), days=2), None
        for method in methods:
            cpu_s = estimate_cpu_s(Path(name), rows, [method]) / (2 * HOURS_A_DAY)
            first_s = first_s or cpu_s
            print(f"{method:10} {cpu_s:.1f} s a device-hour, {cpu_s / first_s:.2f} times the first")


if __name__ == "__main__":
    main(sys.argv[1:] or ["tracker", "workplace", "biowatch", "scg", "ssa"])
