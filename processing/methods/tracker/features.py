"""The named features of each window, from which the confidence is worked out.

Limits and logarithms here only keep a feature's range small. What counts as much or little is fitted.
"""

import numpy as np
import scipy

from processing.grid import PIECE_S, RATE_HZ, per_window, pieces_of
from processing.methods.tracker.candidate import Candidate
from processing.methods.tracker.liveliness import click_share
from processing.methods.tracker.rivals import rival_evidence
from processing.methods.tracker.search import Rhythm
from processing.methods.tracker.sizes import BANDS, Sizes, measure_sizes
from processing.motion import STILL_LEVEL, Motion
from processing.series import around, nearby_mean, nearby_sum, window_means
from processing.streams import Array, Kind, Location

Features = dict[str, Array]

# Sizes are given as logs of a multiple of these, in m/s² and rad/s: about the size of a usual pulse.
USUAL_SIZE = {Kind.ACCEL: 0.02, Kind.GYRO: 0.006}
# A size under this share of the usual one cannot be told from nothing.
LEAST_SIZE = 0.15
# Few resting hearts are faster than this, in bpm, and many feet and fingers are.
FAST_BPM = 95
# The beats of the fastest heart are this many samples apart.
SHORTEST_INTERVAL = 12

_MINUTE = 60 // PIECE_S  # windows, or pieces


def features_of(candidate: Candidate, motion: Motion, location: Location) -> Features:
    found = {
        **_clarity(candidate),
        **_beats(candidate.rhythm),
        **_other_rhythms(candidate),
        **_sizes(candidate, motion),
        **_circumstances(candidate, motion),
        **{f"at_{each}": np.full(len(candidate.bpm), each == location) for each in Location},
    }
    # One window measures these roughly. They are also given over the two minutes around, where the rhythm
    # shows.
    showing = found["evidence"].clip(0, 2) * ~candidate.moving + 0.01
    for name in ("accel_rhythm_fundamental", "accel_rhythm_middle", "irregularity"):
        found[f"lasting_{name}"] = nearby_mean(found[name], showing, _MINUTE)
    # A wrist is far from the heart, so a rhythm of a size that is usual elsewhere is suspect there.
    large = (found["lasting_accel_rhythm_middle"] + 0.3).clip(0)
    found["large_for_a_wrist"] = large * found["at_wrist"] * found["has_accel"]
    return {name: values.astype("f4") for name, values in found.items()}


def _clarity(candidate: Candidate) -> Features:
    """How clearly a rhythm shows, and how surely its rate is followed."""
    rhythm, bpm, still = candidate.rhythm, candidate.bpm, ~candidate.moving
    evidence = rhythm.evidence.clip(-1, 4)
    sensor_shares = (rhythm.templates**2).reshape(len(evidence), len(candidate.spectra), -1).sum(axis=2)
    return {
        "track": _log_odds(rhythm.track.probability_near(bpm)),
        "track_if_hidden": _log_odds(rhythm.track.probability_near(bpm, shown=False)),
        "evidence": window_means(evidence),
        "least_evidence": per_window(evidence).min(axis=1),
        "lasting_evidence": nearby_mean(window_means(evidence), still, _MINUTE),
        "cues": np.arcsinh(rhythm.cues / 2),
        "lasting_cues": nearby_mean(rhythm.cues.clip(-2, 8), still, _MINUTE // 2),
        "strength": np.log(window_means(rhythm.strength).clip(0.3, 5)),
        "support": np.log(window_means(rhythm.support).clip(5, 100)),
        "weaker_sensor": window_means(sensor_shares.min(axis=1)) * (len(candidate.spectra) > 1),
        "rate": np.log(bpm.clip(30) / 75),
        "fast": np.log(bpm.clip(FAST_BPM) / FAST_BPM),
        # A limb at rest rings at 2 to 3 Hz, and that can pass for a fast, faint pulse.
        "fast_and_faint": np.log(bpm.clip(FAST_BPM) / FAST_BPM)
        * (2.5 - window_means(rhythm.strength)).clip(0),
        "count_against_track": np.log1p(abs(bpm - rhythm.track.bpm).clip(0, 10)),
        "rate_change": np.log1p(np.ptp(around(np.pad(bpm, 2, "edge"), 2)[2:-2], axis=1).clip(0, 20)),
    }


def _beats(rhythm: Rhythm) -> Features:
    """How sure, how regular and how alike the single beats are. A jaw is less regular than a heart."""
    within_100_ms = 5 * scipy.ndimage.uniform_filter1d(rhythm.beats, RATE_HZ // 10)
    sureness = _beat_means(rhythm, within_100_ms.clip(0, 1), reach=0)
    match, squared = (_beat_means(rhythm, rhythm.match**power, reach=2) for power in (1, 2))
    likely = rhythm.match * (within_100_ms > 0.3)
    peaks = np.flatnonzero(
        likely == scipy.ndimage.maximum_filter1d(likely, 2 * SHORTEST_INTERVAL - 1).clip(0.5)
    )
    steps = abs(np.diff(np.log(np.diff(peaks))))  # from each interval to the next, as a share
    counted = steps < 0.45  # a larger step is a missed beat
    count, total = (
        nearby_sum(np.bincount(peaks[1:-1] // (PIECE_S * RATE_HZ), weights, len(match)), 2)
        for weights in (counted, counted * steps.clip(0, 0.25))
    )
    return {
        "sureness": window_means(sureness),
        "least_sureness": per_window(sureness).min(axis=1),
        "match": window_means(match),
        "unevenness": window_means(np.sqrt((squared - match**2).clip(0))),
        "irregularity": window_means((total + 2 * 0.08) / (count + 2)),  # with few beats it is that of noise
        "calm": nearby_mean(window_means(rhythm.calm), np.ones(len(rhythm.cues)), 3),
        "click": click_share(rhythm),
    }


def _other_rhythms(candidate: Candidate) -> Features:
    """Whether the rhythm stops and starts, has a rival, or differs from the twenty minutes around."""
    rhythm, still = candidate.rhythm, ~candidate.moving
    evidence, rate = window_means(rhythm.evidence.clip(-1, 4)), np.log(candidate.bpm.clip(30), dtype="f4")
    clear = rhythm.track.visible * window_means(rhythm.strength).clip(0, 2) ** 2 * evidence.clip(0, 2) * still
    # Every fourth window will do, since they overlap.
    clear, rates = (around(values.astype("f4"), 20 * _MINUTE)[:, ::4] for values in (4 * clear, rate))
    apart = abs(rates - rate[:, None])
    absent = np.maximum(rhythm.evidence, np.r_[rhythm.evidence[1:], 0]) < 0.3
    shows = still & (rhythm.track.visible > 0.5)
    rivals = np.log(rival_evidence(rhythm, candidate.white, shows).clip(1, 12))
    return {
        "other_rates": (clear * (apart > 0.3)).sum(axis=1) / (clear.sum(axis=1) + 5),
        "same_rates": np.log1p((clear * (apart < 0.1)).sum(axis=1).clip(0, 300)),
        "fitful": window_means(nearby_mean(absent, candidate.still, 2 * _MINUTE)),
        "bouts": window_means(candidate.bouts),
        "muted": window_means(candidate.muted),
        **dict(zip(("rival", "lasting_rival", "long_rival"), rivals, strict=True)),
        # A rival that was not found is ruled out the more, the longer the rhythm has been watched.
        "watched": np.log(nearby_sum(shows & (evidence > 1), 10 * _MINUTE).clip(4)),
    }


def _sizes(candidate: Candidate, motion: Motion) -> Features:
    """Sizes by sensor, part and band, such as `accel_rhythm_fundamental`. An absent sensor's are 0."""
    found, rhythm = {}, candidate.rhythm
    for kind, usual in USUAL_SIZE.items():
        found[f"has_{kind}"] = present = motion.has(kind)
        sizes = Sizes(*np.zeros((2, len(present), len(BANDS))))
        if kind in candidate.spectra:
            sizes = measure_sizes(candidate.spectra[kind], rhythm.beats, rhythm.track.bpm)
        for part, by_band in sizes._asdict().items():
            for band, size in zip(BANDS, by_band.T, strict=True):
                found[f"{kind}_{part}_{band}"] = present * np.log(np.hypot(size / usual, LEAST_SIZE))
    return found


def _circumstances(candidate: Candidate, motion: Motion) -> Features:
    level = np.nan_to_num(motion.level, nan=STILL_LEVEL)
    return {
        "level": np.log(level.clip(0.01, 4 * STILL_LEVEL)),
        "moving": candidate.moving,
        "jolt": level >= STILL_LEVEL,
        "recent_jolts": np.log1p(nearby_sum(motion.piece_level > STILL_LEVEL / 2, 4)[2:-1].clip(0)),
        "still_share": nearby_mean(~candidate.moving, np.ones(len(level)), _MINUTE // 2),
        "coarse": window_means(motion.repeats),
    }


def _beat_means(rhythm: Rhythm, samples: Array, reach: int) -> Array:
    """For each piece, the mean of the samples at its beats, and at those of `reach` pieces to each side."""
    total, count = (
        nearby_sum(pieces_of(each).sum(axis=1), reach) for each in (rhythm.beats * samples, rhythm.beats)
    )
    return total / (count + 1e-3)


def _log_odds(chance: Array) -> Array:
    return scipy.special.logit(chance.clip(1e-3, 1 - 1e-3))
