import json
import subprocess
import sys

import numpy as np
import pytest

from processing.batch import Batch
from processing.manifest import Entry, Filing
from processing.methods import METHODS
from processing.streams import Kind
from tests.conftest import BIN

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("recordings")]  # they share one scoring


def score(recordings, tmp_path, method, sets):
    script, run = (
        recordings.parent / "bench" / "score.py",
        f"{BIN / 'studyportal'} estimate --method {method}",
    )
    subprocess.run(
        [sys.executable, script, "--run", run, "--sets", sets, "--json", tmp_path / "score"], check=True
    )
    return json.loads((tmp_path / "score").read_text())


def windows_of(path, only, location):
    method = METHODS["tracker"]
    entry = Entry(path, Filing.parse({"participant": "P1", "role": "motion", "location": location}), {})
    return next(Batch(method, method.defaults, only, lambda *_: None, pytest.fail).run([entry])).windows


@pytest.fixture(scope="module")
def tracked(recordings, tmp_path_factory):
    sets = "wrist-fine,wrist-rhythm,wrist-coarse,chest,chest-coarse,pocket,walking,head,unworn"
    sets += ",chewing,stroll,sway"
    return score(recordings, tmp_path_factory.mktemp("score"), "tracker", sets)


def test_workplace_reads_real_chests(recordings, tmp_path):
    found = score(recordings, tmp_path, "workplace", "chest,walking")
    assert found["chest"]["hr_accepted"] >= 0.45
    assert found["chest"]["hr_mae"] <= 2.5
    assert found["chest"]["br_mae"] <= 0.7
    assert found["walking"]["hr_accepted"] == 0


@pytest.mark.parametrize(
    ("name", "least_accepted", "most_error", "least_near"),
    [
        ("wrist-fine", 0.49, 0.8, 0.97),
        ("wrist-coarse", 0.16, 1.25, 0.96),
        ("chest", 0.95, 0.5, 0.98),
        ("head", 0.85, 1, 0.96),
    ],
)
def test_tracker_reads_real_people(tracked, name, least_accepted, most_error, least_near):
    assert tracked[name]["hr_accepted"] >= least_accepted
    assert tracked[name]["hr_mae"] <= most_error
    assert tracked[name]["hr_within"] >= least_near


@pytest.mark.parametrize(
    ("name", "most_wrong"), [("wrist-rhythm", 0.01), ("chest-coarse", 0.003), ("chewing", 0.02)]
)
def test_tracker_is_not_taken_in_by_real_rhythms_that_are_no_heart(tracked, name, most_wrong):
    assert tracked[name]["hr_accepted"] * (1 - (tracked[name]["hr_within"] or 0)) <= most_wrong


def test_tracker_is_silent_on_a_walk_and_on_a_desk(tracked):
    assert tracked["walking"]["hr_accepted"] == tracked["unworn"]["hr_accepted"] == 0
    assert tracked["unworn"]["br_accepted"] == tracked["stroll"]["hr_accepted"] == 0


def test_tracker_takes_neither_drift_nor_a_stride_for_breathing(tracked):
    assert max(tracked[name]["br_accepted"] for name in ("sway", "stroll")) <= 0.01
    assert max(tracked[name]["br_slow"] for name in ("wrist-coarse", "pocket", "head", "chewing")) <= 0.01


def test_chewing_is_not_taken_for_the_heart_without_a_gyroscope(recordings):
    found = [windows_of(path, Kind.ACCEL, "head") for path in (recordings / "chewing").glob("*.csv.gz")]
    accepted = np.concatenate([windows.hr_accepted for windows in found])
    assert len(accepted) > 300
    assert accepted.mean() <= 0.02


def test_a_sleeper_is_not_called_not_worn(recordings):
    night = windows_of(recordings / "wrist-fine" / "E1-night.csv.gz", None, "wrist")
    assert (night.reason == "not_worn").mean() <= 0.02


def test_tracker_gives_like_rates_from_either_sensor(tracked):
    assert tracked["head"]["agree"] >= 0.95
    assert tracked["pocket"]["hr_accepted"] >= 0.22
    assert tracked["pocket"]["agree"] >= 0.9


def test_tracker_reads_real_breathing(tracked):
    fine, coarse = tracked["chest"], tracked["chest-coarse"]
    assert fine["br_accepted"] >= 0.9
    assert fine["br_mae"] <= 0.25
    assert coarse["br_accepted"] >= 0.45
    assert coarse["br_mae"] < coarse["br_guess"]
