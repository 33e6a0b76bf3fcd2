"""CompRate (Dissanayake, Elvitigala, Zhang, Weerasinghe and Nanayakkara 2019), sections 3.2 and 3.6.

Random forests learn heart rate, and beat intervals, from statistics of the accelerometer. They look for no
pulse: they learn which movement went with which rate.

Where the paper is silent:
- The z-score moves over 20 s. It and every feature's span are centred on the moment that they describe.
- The log scale is sign(a) log(1 + |a|), of the acceleration in m/s² with gravity.
- A split tries a third of the features, as in R's randomForest, whose parameter names the paper uses.

Departures:
- `trees` is 100, for the paper's 500, and a forest learns from at most `max_rows` examples, drawn evenly
  over the lessons. Both keep training to seconds.
- Samples are at 50 Hz, not 32 Hz, and any location may be learned, not only the wrist.
- The paper drops incomplete data. Here, beside a gap or a recording's end, a feature is of the samples that
  there are, if they fill half of its span. So zero crossings are counted a second, not a span.
- Heart rate is learned and predicted every 5 s, not each beat. Smoothed, it is the mean reference of two 20 s
  windows, not the mean of 60 over each interval.
- An interval is learned and predicted each second, not each beat. Beats are laid end to end from those, so
  their times are not those of real beats.
- A window must be worn to be learned from, and also still to be accepted. The paper has no gate.
- It is scored only on later time or on other people, and those in five folds, not one person at a time:
  see `processing.learning`. The paper does not say how it split a person's data.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from processing import wear
from processing.errors import InputError
from processing.grid import PIECE_S
from processing.methods.comprate.beats import laid_end_to_end
from processing.methods.comprate.examples import Sample, heart_examples, interval_examples
from processing.methods.comprate.features import REACH_S, features_of, heart_rows, interval_rows
from processing.methods.comprate.forest import grow
from processing.methods.comprate.model import VERSION, Model
from processing.methods.interface import Learning, Lesson, Method
from processing.methods.wearing import STILL_THRESHOLDS, unworn_reasons
from processing.motion import Motion
from processing.pauses import pause
from processing.streams import Array, Kind, Location, Stream
from processing.windows import Featured, Reason, Windows

LEAST_S = 60  # of examples, for a forest


@dataclass(frozen=True)
class Effort:
    trees: int = 100
    max_rows: int = 10_000

    def __post_init__(self) -> None:
        if not 1 <= self.trees <= 500:
            raise ValueError("trees must be from 1 to 500.")
        if not 100 <= self.max_rows <= 100_000:
            raise ValueError("max_rows must be from 100 to 100000.")


def estimate(motion: Motion, effort: Effort) -> Featured:
    covered = motion.has(Kind.ACCEL)
    windows = Windows.at(
        motion.window_starts_s,
        sensors=np.where(covered, Kind.ACCEL.value, ""),
        reason=np.where(covered, unworn_reasons(motion), Reason.GAP.value),
    )
    return Featured.of(windows, features_of(motion))


def train(lessons: Iterable[Lesson], effort: Effort) -> pa.Table:
    heart, intervals = Sample(effort.max_rows), Sample(effort.max_rows)
    for lesson in lessons:
        pause()
        heart.add(heart_examples(lesson))
        intervals.add(interval_examples(lesson))
    if (seconds := PIECE_S * len(heart)) < LEAST_S:
        raise InputError(
            f"There is too little to learn from: {seconds} s in which a worn device and a reference heart "
            f"rate were both recorded. Add recordings, to at least {LEAST_S} s."
        )
    return Model(
        grow(*heart.drawn(), effort.trees),
        grow(*intervals.drawn(), effort.trees) if len(intervals) >= LEAST_S else None,
    ).to_table()


def predict(table: pa.Table, windows: Featured) -> tuple[Array, Stream]:
    model = Model.from_table(table)
    hr_bpm = model.heart.predict(heart_rows(windows))
    second_s, rows = interval_rows(windows[windows.eligible])
    rr_ms = model.intervals.predict(rows) if model.intervals else np.full(len(rows), np.nan)
    return hr_bpm, laid_end_to_end(second_s, rr_ms)


METHOD = Method(
    name="comprate",
    version=VERSION + wear.REVISION,
    description="A random forest on movement, personal where it can be (Dissanayake et al. 2019)",
    estimate=estimate,
    defaults=dict.fromkeys(Location, Effort()),
    motion_thresholds=STILL_THRESHOLDS,
    reads=frozenset({Kind.ACCEL}),
    learning=Learning(personal=True, reach_s=REACH_S, train=train, predict=predict),
)
GENERAL = replace(
    METHOD,
    name="comprate-general",
    description="A random forest on movement, taught by other people's references (Dissanayake et al. 2019)",
    learning=Learning(personal=False, reach_s=REACH_S, train=train, predict=predict),
)
