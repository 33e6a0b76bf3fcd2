"""Fit the model of `tracker`'s confidence, and judge it on participants that it was not fitted to.

    python benchmarks/confidence.py MANIFEST --by COLUMN [--write]

It is fitted to the manifest's recordings, as they are and altered, and to simulated ones. Each participant is
then judged by a model that was fitted without them, and the simulated recordings are left out in turn with
them.

A recording with no reference beats is model-labelled. If its group is one of --no-pulse, every rate that is
read counts as wrong. Otherwise its rate is the one on which the accelerometer alone and the gyroscope alone
agree.
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the work is spread over processes instead

import argparse
import json
import pickle
import re
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict, dataclass, replace
from functools import partial
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp

import numpy as np
from confidence_cases import (
    AS_RECORDED,
    WITH_A_LOOKALIKE,
    WITH_TAPPING,
    Recording,
    on_a_desk,
    simulated,
    variants,
    without_sway,
)
from confidence_fit import NEAR_BPM, fit_model

from processing.grid import WINDOW_S
from processing.manifest import Entry, read_manifest
from processing.methods import tracker
from processing.methods.tracker.confidence import Model, fitted_model
from processing.methods.tracker.features import Features
from processing.methods.tracker.readings import find_readings
from processing.motion import prepare
from processing.parts import load_span
from processing.readers import read_recording
from processing.reference import window_rates
from processing.streams import Array, Kind, Role, Stream

SIMULATED, MODEL_LABELLED = "simulated", "model-labelled"
FOLDS = 8  # the participants are left out in this many groups
# A longer recording weighs no more than this many windows. A simulated one has less variety within it.
MOST_WINDOWS, MOST_SIMULATED_WINDOWS = 300, 30


@dataclass(frozen=True)
class Case:
    """What was read from one recording. The arrays have the searched windows that have a label."""

    participant: str
    group: str
    variant: str
    lookalike: bool  # it holds a rhythm that is not the heart
    windows: int  # all that have a label
    error_bpm: Array  # infinite where no rate can be right
    measured: Array
    weight: Array
    features: Features


def case_of(recording: Recording, participant: str, group: str) -> Case:
    motion = prepare(*recording.streams, only=recording.only)
    starts_s = motion.window_starts_s
    true_bpm = window_rates(recording.beats, starts_s) if recording.beats else np.full(len(starts_s), np.inf)
    labelled = ~np.isnan(true_bpm) & (motion.has(Kind.ACCEL) | motion.has(Kind.GYRO))
    readings = find_readings(motion, recording.location)
    rows = labelled[readings.searched]
    most = MOST_SIMULATED_WINDOWS if group == SIMULATED else MOST_WINDOWS
    # A moving window is refused whatever its confidence, so little rests on it.
    weight = recording.weight * min(1, most / max(1, rows.sum())) * np.where(readings.moving, 0.2, 1)
    return Case(
        participant,
        group,
        recording.variant,
        recording.lookalike,
        labelled.sum(),
        abs(readings.bpm - true_bpm[readings.searched])[rows],
        readings.measured[rows],
        weight[rows],
        {name: values[rows] for name, values in readings.features.items()},
    )


def real_cases(
    seed: int, entries: list[Entry], by: str, no_pulse: list[str], lookalikes: list[str]
) -> list[Case]:
    """The cases of one of the manifest's motion files. `seed` is its row."""
    entry = entries[seed]
    if entry.filing.role is Role.REFERENCE or not entry.filing.location:
        return []
    participant, group = entry.filing.participant, entry.cells.get(by, "")
    references = [
        e for e in entries if e.filing.participant == participant and e.filing.role is Role.REFERENCE
    ]
    with TemporaryDirectory() as scratch:
        parts = [
            part.shifted(e.filing.clock_offset_s)
            for e in (entry, *references)
            for part in read_recording(
                e.path, e.filing.role, e.filing.hints, Path(mkdtemp(dir=scratch))
            ).parts
        ]
        streams = [s for kind in (Kind.ACCEL, Kind.GYRO) if (s := load_span(parts, kind, -np.inf, np.inf))]
        beats = load_span(parts, Kind.BEATS, *streams[0].time_s[[0, -1]])
        real = Recording(AS_RECORDED, entry.filing.location, streams, beats, group in no_pulse + lookalikes)
        if not beats:
            if group not in no_pulse and not (beats := agreed_beats(real)):
                return []
            real, group = replace(real, beats=beats), f"{group}, {MODEL_LABELLED}"
        return [case_of(recording, participant, group) for recording in variants(real, seed)]


def agreed_beats(real: Recording) -> Stream | None:
    """Even beats at the rate that each sensor reads alone, where both are sure of it and within 2 bpm."""
    if len(real.streams) < 2:
        return None
    accel, gyro = (
        find_readings(prepare(*real.streams, only=only), real.location) for only in (Kind.ACCEL, Kind.GYRO)
    )
    sure = np.minimum(accel.features["track"], gyro.features["track"]) > 2
    agreed = sure & accel.measured & gyro.measured & (abs(accel.bpm - gyro.bpm) < 2) & (accel.bpm < 110)
    if agreed.sum() < 5:
        return None
    middles_s = prepare(real.streams[0]).window_starts_s[accel.searched][agreed] + WINDOW_S / 2
    clock_s = np.arange(middles_s[0] - 25, middles_s[-1] + 25, 0.1)
    count = np.cumsum(np.interp(clock_s, middles_s, (accel.bpm + gyro.bpm)[agreed] / 2)) / 600
    beats_s = np.interp(np.arange(1, count[-1]), count, clock_s)
    return Stream.of(Kind.BEATS, beats_s[1:], 1000 * np.diff(beats_s))


def simulated_case(seed: int, participants: list[str]) -> Case:
    """Most seeds give a body. One in 25 gives a desk, and a negative one a limb that does not sway."""
    recording = without_sway(-seed) if seed < 0 else simulated(seed) if seed % 25 else on_a_desk(seed)
    return case_of(recording, participants[seed % len(participants)], SIMULATED)


def fitted_to(cases: list[Case]) -> Model:
    return fit_model(
        {name: np.concatenate([case.features[name] for case in cases]) for name in cases[0].features},
        np.concatenate([case.error_bpm for case in cases]),
        np.concatenate([case.weight * _followed_weight(case) for case in cases]),
        np.concatenate([case.weight * case.measured * _heart_weight(case) for case in cases]),
    )


def _followed_weight(case: Case) -> float:
    """The first network learns where there is no look-alike, and mostly from real references."""
    if case.lookalike:
        return 0
    if case.group == SIMULATED:
        return 0.4 if case.features["at_head"].any() else 0.15  # few real heads have a reference
    if case.group.endswith(MODEL_LABELLED):
        return 1
    length = np.sqrt(max(1, len(case.weight) / MOST_WINDOWS))  # a long recording has more postures
    return length * (2 if case.variant == AS_RECORDED else 1)


def _heart_weight(case: Case) -> float:
    """Real pulses and real look-alikes are scarce, so they count most.

    Look-alikes are added to real recordings far more often than they are met, so those cases count least.
    The head is the exception, since a jaw is at work for hours each day.
    """
    if case.group == SIMULATED:
        return 2 if case.lookalike else 1
    if case.variant in (WITH_A_LOOKALIKE, WITH_TAPPING):
        return 2 if case.variant == WITH_A_LOOKALIKE and case.features["at_head"].any() else 0.25
    return 4 if case.lookalike else 2 * _followed_weight(case)


def confidences_without(participants: list[str]) -> dict[int, Array]:
    model = fitted_to([case for case in _shared_cases if case.participant not in participants])
    own = ((n, case) for n, case in enumerate(_shared_cases) if case.participant in participants)
    return {number: model.judge(case.features).confidence for number, case in own}


_shared_cases: list[Case] = []  # each process gets them once


def _share(cases: list[Case]) -> None:
    _shared_cases[:] = cases


def report(cases: list[Case], left_out: list[Array], model: Model) -> None:
    groups = defaultdict(list)
    for case, confidence in zip(cases, left_out, strict=True):
        groups[case.group, case.variant].append((case, confidence, model.judge(case.features).confidence))
    print("% accepted, error in bpm, % accepted and wrong".ljust(60), "left out".ljust(22), "in the fit")
    for (group, variant), members in sorted(groups.items()):
        own, *confidences = zip(*members, strict=True)
        print(f"{group}, {variant}".ljust(56), *(_figures(own, each) for each in confidences), sep="    ")
    print("\nThe promise, left out, on the windows with a reading: windows, promised, within 5 bpm")
    for name in ("real", SIMULATED):
        rows = [
            np.array([confidence, case.error_bpm <= NEAR_BPM])[:, case.measured]
            for case, confidence in zip(cases, left_out, strict=True)
            if (case.group == SIMULATED) == (name == SIMULATED)
        ]
        promised, right = np.hstack(rows)
        for low, high in pairwise([0, 0.2, 0.4, 0.6, 0.8, 0.9, 1]):
            if (rows := (promised >= low) & (promised < high)).any():
                shares = f"{promised[rows].mean():6.1%} {right[rows].mean():6.1%}"
                print(f"{name}, {low} to {high}".ljust(24), f"{rows.sum():7,} {shares}")


def _figures(cases: tuple[Case, ...], confidences: tuple[Array, ...]) -> str:
    least, count = tracker.Settings().min_confidence, max(1, sum(case.windows for case in cases))
    pairs = zip(cases, confidences, strict=True)
    errors = np.concatenate([case.error_bpm[case.measured & (chance >= least)] for case, chance in pairs])
    mean = f"{errors.mean():.2f}" if len(errors) and np.isfinite(errors).all() else "-"
    return f"{100 * len(errors) / count:5.1f} {mean:>6} {100 * (errors > NEAR_BPM).sum() / count:5.1f}"


def write(model: Model) -> None:
    text = re.sub(
        r"\[[^\]]*\]", lambda row: json.dumps(json.loads(row[0])), json.dumps(asdict(model), indent=1)
    )
    (Path(tracker.__file__).parent / "confidence.json").write_text(text + "\n")


def all_cases(args: argparse.Namespace) -> list[Case]:
    entries = read_manifest(args.manifest, {})
    with ProcessPoolExecutor() as pool:
        real = partial(
            real_cases,
            entries=entries,
            by=args.by,
            no_pulse=args.no_pulse.split(","),
            lookalikes=args.lookalikes.split(","),
        )
        cases = [case for found in pool.map(real, range(len(entries))) for case in found]
        make = partial(simulated_case, participants=sorted({case.participant for case in cases}))
        return cases + list(pool.map(make, range(-args.simulated // 30, args.simulated), chunksize=20))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("manifest", type=Path)
    parser.add_argument("--by", default="location", help="the manifest's column that groups the recordings")
    parser.add_argument("--no-pulse", default="chewing,walking", help="groups in which no rate read is right")
    parser.add_argument("--lookalikes", default="wrist-rhythm", help="other groups that hold a look-alike")
    parser.add_argument("--simulated", type=int, default=3600, help="how many recordings to simulate")
    parser.add_argument("--cache", type=Path, help="keep the cases in this file, to try other fits quickly")
    parser.add_argument("--write", action="store_true", help="store the model that is fitted to everyone")
    args = parser.parse_args()
    if args.cache and args.cache.exists():
        cases = pickle.loads(args.cache.read_bytes())
    else:
        cases = all_cases(args)
        if args.cache:
            args.cache.write_bytes(pickle.dumps(cases))
    if args.write:
        write(fitted_to(cases))
    left_out: dict[int, Array] = {}
    with ProcessPoolExecutor(initializer=_share, initargs=(cases,)) as pool:
        everyone = sorted({case.participant for case in cases})
        for found in pool.map(confidences_without, [everyone[fold::FOLDS] for fold in range(FOLDS)]):
            left_out |= found
    report(cases, [left_out[number] for number in range(len(cases))], fitted_model())


if __name__ == "__main__":
    main()
