import numpy as np
import pytest
from click.testing import CliRunner

from processing.evaluation.scores import reliability, scores
from processing.simulator.files import plain_csv
from processing.windows import Windows
from studyportal.cli import main
from tests.simulated import beats_csv, motion_csv, sitting
from tests.skipped_beats import skipping


@pytest.fixture
def manifest(tmp_path):
    (tmp_path / "buds.csv").write_bytes(motion_csv())
    (tmp_path / "watch.csv").write_bytes(motion_csv(location="wrist"))
    (tmp_path / "beats.csv").write_bytes(beats_csv(sitting(bpm=75)))  # 3 bpm above the devices'
    rows = ["buds.csv,P1,head,motion,new", "watch.csv,P1,wrist,motion,old", "beats.csv,P1,,reference,"]
    (tmp_path / "manifest.csv").write_text("\n".join(["file,participant,location,role,Batch", *rows]))
    return str(tmp_path / "manifest.csv")


def table(*arguments):
    result = CliRunner().invoke(main, ["evaluate", *arguments])
    assert result.exit_code == 0, result.output
    names, _, *rows = (
        [c.strip() for c in row.split("|")] for row in result.output.split("\n\n")[0].splitlines()
    )
    return [dict(zip(names, row, strict=True)) for row in rows]


def test_each_location_and_their_fusion_get_a_row(manifest):
    rows = table(manifest)
    assert [row["Location"] for row in rows] == ["head", "wrist", "combined"]
    assert [float(row["Error"]) for row in rows] == pytest.approx([3, 3, 3], abs=0.2)


def test_any_column_groups_the_rows_and_the_reference_serves_each_group(manifest):
    rows = table(manifest, "--by", "Batch", "--method", "workplace")
    assert [(row["Batch"], row["Location"]) for row in rows] == [("new", "head"), ("old", "wrist")]
    assert rows[0]["Within 5 %"] == "100.0"


def test_skipped_beats_are_dropped_and_both_commands_count_them(manifest, tmp_path):
    (tmp_path / "beats.csv").write_bytes(plain_csv(skipping(100)))
    rows = table(manifest)
    assert [float(row["Error"]) for row in rows] == pytest.approx([3, 3, 3], abs=0.2)
    assert [(row["Intervals"], row["Dropped"]) for row in rows] == [("112", "12"), ("112", "12"), ("–", "–")]
    result = CliRunner().invoke(main, ["estimate", manifest, "--out", str(tmp_path / "windows.csv")])
    assert result.stderr.count("the reference dropped 12 of its 112 beat intervals (10.7%)") == 2


def test_an_unknown_column_is_refused_with_the_choices(manifest):
    result = CliRunner().invoke(main, ["evaluate", manifest, "--by", "site"])
    assert result.exit_code == 2
    assert "“site”. Choose from: file, participant, location, role, batch." in result.output


def test_the_figures_of_a_small_case():
    windows = Windows.at(
        np.arange(0, 100, 20),
        hr_bpm=np.array([61, 77, 80, 90, 70]),
        hr_confidence=np.array([0.95, 0.91, 0.3, 0.3, 0.95]),
        reason=np.array(["", "", "moving", "moving", ""]),
        ref_hr_bpm=np.array([60, 70, 80, 70, np.nan]),
    )
    found = scores([windows])
    assert [found[name] for name in ("Available %", "Accepted %", "Error", "Guess", "Within 5 %")] == [
        "60.0",
        "50.0",
        "4.00",
        "5.00",
        "50.0",
    ]
    assert [list(row.values()) for row in reliability(windows)] == [
        ["0.2 to 0.4", "2", "30", "50"],
        ["0.9 to 1", "2", "93", "50"],
    ]
