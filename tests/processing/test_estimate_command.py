import csv
import subprocess
import sys

import pyarrow.parquet as pq
import pytest
from click.testing import CliRunner

from processing.methods import METHODS
from processing.simulator.files import plain_csv
from processing.streams import Kind
from studyportal.cli import main
from tests.simulated import beats_csv, motion_csv, sensors, sitting, windows_by

COLUMNS = (
    "participant,device,location,method,start,end,motion_level,hr_bpm,hr_confidence,hr_accepted,reason,"
    "br_per_min,br_accepted,ref_hr_bpm"
)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "P1.csv").write_bytes(motion_csv())
    (tmp_path / "accel.csv").write_bytes(plain_csv(sensors()[0]))
    (tmp_path / "beats.csv").write_bytes(beats_csv(sitting(start=sitting().start_s - 3600)))
    (tmp_path / "bad.csv").write_text("name,score\n")
    return tmp_path


def estimate(arguments):
    return CliRunner().invoke(main, ["estimate", *arguments.split()], catch_exceptions=False)


def rows(folder):
    return list(csv.DictReader((folder / "out.csv").read_text().splitlines()))


def test_one_file_gives_the_documented_columns(folder):
    assert estimate("P1.csv --out out.csv --location head --method workplace").exit_code == 0
    header, first = (folder / "out.csv").read_text().splitlines()[:2]
    assert header.startswith(COLUMNS)
    assert first.startswith("P1,head,head,workplace,2024-03-18T09:00:00Z,2024-03-18T09:00:20Z,0.0")
    assert {(row["hr_accepted"], row["reason"], row["ref_hr_bpm"]) for row in rows(folder)} == {
        ("true", "", "")
    }


def test_parquet_holds_the_same_as_csv(folder):
    estimate("P1.csv --out out.csv --location head")
    estimate("P1.csv --out out.parquet --location head")
    assert pq.read_table("out.parquet")["hr_bpm"].to_pylist() == [
        float(row["hr_bpm"]) for row in rows(folder)
    ]


def test_a_manifest_joins_the_reference_and_goes_on_past_bad_files(folder):
    (folder / "list.csv").write_text(
        "file,participant,location,role,device,clock_offset_s\n"
        "bad.csv,A,head,motion\nlost.csv,A,head,motion\nbeats.csv,A,,reference,,3600\n"
        'P1.csv,A,head,motion,"=Buds, left"\n'
    )
    result = estimate("list.csv --out out.csv")
    assert result.exit_code == 1
    assert ["bad.csv" in line or "lost.csv" in line for line in result.stderr.splitlines()] == [True, True]
    assert {(row["device"], row["ref_hr_bpm"]) for row in rows(folder)} == {("'=Buds, left", "72")}


def test_parameters_reach_the_method(folder):
    estimate(
        'P1.csv --out out.csv --location head --method workplace --parameters {"head":{"sensors":"accel"}}'
    )
    assert {row["sensors"] for row in rows(folder)} == {"accel"}


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ("bad.csv --out out.csv", "bad.csv has a header but no data"),
        ("lost.csv --out out.csv", "lost.csv: No such file"),
        ("beats.csv --out out.csv", "beats.csv gives no motion data"),
        ("accel.csv --out out.csv --sensors gyro", "no gyro samples"),
        ("P1.csv --out out.csv --method magic", "no method “magic”"),
        ("P1.csv --out out.csv --timezone Mars", "“Mars” is not a time zone"),
        ("P1.csv --out out.xls", "must end in .csv or .parquet"),
        ("P1.csv --out nowhere/out.csv", "no folder nowhere"),
        ("P1.csv --out P1.csv", "one of the inputs"),
    ],
)
def test_a_refusal_is_one_line_and_leaves_the_files_as_they_were(folder, arguments, said):
    (folder / "out.csv").write_text("earlier results")
    before = {path: path.read_bytes() for path in folder.iterdir()}
    result = estimate(arguments)
    assert (result.exit_code, result.stderr.count("\n")) == (2, 1)
    assert said in result.stderr
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_it_does_not_load_django():
    command = [
        sys.executable,
        "-X",
        "importtime",
        "-m",
        "studyportal",
        "estimate",
        "P1.csv",
        "--out",
        "out.csv",
    ]
    imported = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "scipy" in imported
    assert "django" not in imported
    assert "celery" not in imported


@pytest.mark.parametrize("only", [Kind.ACCEL, Kind.GYRO])
def test_a_method_is_refused_exactly_where_one_sensor_would_give_it_only_gaps(only):
    streams = sensors(sitting(30))
    for name in METHODS:
        result = estimate(f"lost.csv --out out.csv --method {name} --sensors {only}")
        refused = f"--sensors {only} rules out" in result.stderr
        assert refused == (set(windows_by(name, streams, only=only).reason) == {"gap"}), name


def test_a_clock_offset_must_keep_a_file_within_1990_to_2100(folder):
    (folder / "late.csv").write_bytes(motion_csv(sitting(30, start=4_000_000_000)))
    (folder / "list.csv").write_text(
        "file,participant,location,role,clock_offset_s\n"
        "P1.csv,A,head,motion,-1500000000\nlate.csv,B,head,motion,102444790\nP1.csv,C,head,motion,-1000000000\n"
    )
    result = estimate("list.csv --out out.csv --method workplace")
    assert result.exit_code == 1
    assert "-1,500,000,000 s moves P1.csv outside the years 1990 to 2100" in result.stderr
    assert "moves late.csv outside" in result.stderr
    assert {(row["participant"], row["start"][:4]) for row in rows(folder)} == {("C", "1992")}
