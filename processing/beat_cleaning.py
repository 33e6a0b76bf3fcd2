"""Which of a reference's beat intervals can be trusted, judged by their neighbours in time.

A skipped beat gives one interval of twice the length, a false beat splits one in two, and a premature beat
gives a short one and a long one. All of these arrive with a jump and leave with a jump. A real change can be
as large, and can even start with a jump, as when a deep breath is let out, but it returns in small steps.

Intervals are dropped and never mended, so every interval that is kept was measured. A change to these rules
changes stored results, and so needs a new `processing.reference.VERSION` that leaves the old rules in place.
"""

import numpy as np

from processing.streams import Array, Stream

# From 200 down to 35 beats a minute.
PLAUSIBLE_MS = (300, 1700)
# The usual interval is the median of those that end within this time. A minute's median outlasts a run of
# wrong intervals of 20 to 40 s, and still follows the changes of exercise.
NEIGHBOURHOOD_S = 30
# A median needs this many intervals to outvote two wrong ones. With fewer, an interval cannot be judged.
LEAST_NEIGHBOURS = 5
# Two intervals are alike if the longer is at most this many times the shorter. It is the customary limit in
# variability research, and is tight enough to catch most premature beats.
ALIKE_RATIO = 1.25
# An interval that is like the one before or after it may be further from the usual: up to halfway, on a
# log scale, to the factor of 2 that a skipped or a false beat gives.
CONFIRMED_RATIO = 2**0.5
# Intervals that end further apart have a gap between them. This leaves room for the longest plausible
# interval, and for stamps that are a little uneven.
LONGEST_STEP_S = 2.0
# The median is taken on multiples of this in Unix time, since one for each beat would cost several times as
# much and would hardly differ.
MEDIAN_EVERY_S = 5


def plausible(beats: Stream) -> Array:
    """For each interval, whether it lies in the range that a heart can have."""
    return (beats.values[:, 0] > PLAUSIBLE_MS[0]) & (beats.values[:, 0] < PLAUSIBLE_MS[1])


def trusted(beats: Stream) -> Array:
    """For each interval, whether it is plausible and fits its neighbours. The times must be rising.

    Only intervals within 70 s have a say, so a recording can be cleaned in blocks with that much context.
    """
    if not (in_range := plausible(beats)).any():
        return in_range
    time_s, rr_ms = beats.time_s, beats.values[:, 0].astype("f8")
    rr_ms[(rr_ms <= 0) | np.isinf(rr_ms)] = np.nan
    usual_ms = _usual_ms(time_s, beats[in_range])
    follows = np.diff(time_s) <= LONGEST_STEP_S
    candidates = in_range & ~_is_part_of_a_split(rr_ms, usual_ms, follows)
    small_steps = follows & candidates[:-1] & candidates[1:] & (_ratio(rr_ms[:-1], rr_ms[1:]) <= ALIKE_RATIO)
    deviation = _ratio(rr_ms, usual_ms)
    ordinary = candidates & (deviation <= ALIKE_RATIO)
    confirmed = (np.r_[False, small_steps] | np.r_[small_steps, False]) & (deviation <= CONFIRMED_RATIO)
    return confirmed | _is_reached_from(ordinary, small_steps, time_s)


def _ratio(one_ms: Array, other_ms: Array) -> Array:
    """The longer interval over the shorter."""
    return np.maximum(one_ms, other_ms) / np.minimum(one_ms, other_ms)


def _usual_ms(time_s: Array, neighbours: Stream) -> Array:
    """The median interval around each time, or NaN where there are too few."""
    centres_s, nearest = np.unique(np.round(time_s / MEDIAN_EVERY_S) * MEDIAN_EVERY_S, return_inverse=True)
    spans = np.searchsorted(neighbours.time_s, centres_s[:, None] + [-NEIGHBOURHOOD_S, NEIGHBOURHOOD_S])
    rr_ms = neighbours.values[:, 0]
    # Of two in the middle this takes the shorter, because devices skip beats more often than they add them.
    medians_ms = [
        np.sort(rr_ms[first:end])[(end - first - 1) // 2] if end - first >= LEAST_NEIGHBOURS else np.nan
        for first, end in spans.tolist()
    ]
    return np.array(medians_ms, "f8")[nearest]


def _is_part_of_a_split(rr_ms: Array, usual_ms: Array, follows: Array) -> Array:
    """Whether an interval and the one beside it add up to the usual interval better than either fits it.

    A false beat close to a true one leaves a longer part that could pass for a whole interval.
    """
    deviation, together = _ratio(rr_ms, usual_ms), _ratio(rr_ms[:-1] + rr_ms[1:], usual_ms[1:])
    uneven = _ratio(rr_ms[:-1], rr_ms[1:]) > ALIKE_RATIO  # two like ones may be a real burst of fast beats
    split = follows & uneven & (together < np.minimum(deviation[:-1], deviation[1:]))
    return np.r_[False, split] | np.r_[split, False]


def _is_reached_from(ordinary: Array, small_steps: Array, time_s: Array) -> Array:
    """Whether an interval is ordinary, or small steps alone join it to an ordinary one nearby."""
    chain = np.r_[0, np.cumsum(~small_steps)]
    first = np.maximum(chain.searchsorted(chain, "left"), time_s.searchsorted(time_s - NEIGHBOURHOOD_S))
    end = np.minimum(chain.searchsorted(chain, "right"), time_s.searchsorted(time_s + NEIGHBOURHOOD_S))
    ordinary_before = np.r_[0, np.cumsum(ordinary)]
    return ordinary_before[end] > ordinary_before[first]
