"""A device's sensors on the shared grid, with how much it moved in each window."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from processing.grid import PIECE_S, PIECES, RATE_HZ, WINDOW_S, any_in_window, per_window, pieces_of, runs_of
from processing.resampling import resample
from processing.streams import Array, Kind, Stream

STILL_LEVEL = 0.3  # m/s²: above this motion level, a pulse or a breath is lost in the movement
# Coarse sensors on a resting wrist repeat one value for a few seconds; a stuck one does so for longer.
FROZEN_S = 10
_LEAST_RANGE = 9.0  # m/s²: no accelerometer's range ends under about 1 g


@dataclass(frozen=True)
class Motion:
    start_s: int
    sensors: Mapping[Kind, Array]  # those that a method may use: (3, samples), NaN in gaps or if frozen
    # The rest is the accelerometer's. For each window:
    level: Array
    frozen: Array
    # For each 5 s piece:
    piece_level: Array  # the motion level of the piece alone
    gravity: Array  # (3, pieces): the mean
    recorded: Array  # the share that has samples
    repeats: Array  # the share of samples that equal the one before
    clipped: Array  # the share of samples at the end of the sensor's range
    ppg: Array | None = None  # (samples,): the device's own optical pulse wave. NaN in gaps.
    # Prepares the same device's motion between two other times, or gives None if it has no samples there.
    elsewhere: Callable[[float, float], "Motion | None"] | None = None

    @property
    def window_starts_s(self) -> Array:
        return self.start_s + PIECE_S * np.arange(len(self.level))

    def has(self, kind: Kind) -> Array:
        """For each window, whether the sensor covers all of it."""
        if kind not in self.sensors:
            return np.zeros(len(self.level), bool)
        return ~any_in_window(np.isnan(self.sensors[kind][0]))

    def shortened(self, kept: Array) -> "Motion":
        """With these windows alone, as if no time had passed between them. Those beside a cut are spliced."""
        pieces = np.r_[True, True, kept, True]
        by_piece = ("piece_level", "gravity", "recorded", "repeats", "clipped")
        return Motion(
            self.start_s,
            {kind: pieces_of(axes).compress(pieces, 1).reshape(3, -1) for kind, axes in self.sensors.items()},
            self.level[kept],
            self.frozen[kept],
            **{name: getattr(self, name)[..., pieces] for name in by_piece},
        )


def prepare(
    accel: Stream, gyro: Stream | None = None, only: Kind | None = None, ppg: Stream | None = None
) -> Motion:
    """`only` hides the other sensors from the methods."""
    start_s = int(accel.time_s[0] // PIECE_S) * PIECE_S
    length_s = max(WINDOW_S, int((accel.time_s[-1] - start_s) // PIECE_S + 1) * PIECE_S)
    count = length_s * RATE_HZ
    axes, repeats = resample(accel, start_s, count, RATE_HZ), _repeats(accel)
    edges = np.searchsorted(accel.time_s, start_s + np.arange(0, length_s + 1, PIECE_S))

    def share(flags: Array) -> Array:
        return np.diff(np.searchsorted(np.flatnonzero(flags), edges)) / np.diff(edges).clip(1)

    frozen = _frozen(accel.time_s - start_s, repeats, count)
    level, piece_level = motion_levels(axes)
    motion = Motion(
        start_s,
        sensors := {},
        level=level,
        frozen=any_in_window(frozen),
        piece_level=piece_level,
        gravity=pieces_of(axes).mean(axis=2),
        recorded=np.isfinite(pieces_of(axes[0])).mean(axis=1),
        repeats=share(repeats),
        clipped=share(_clipped(accel.values)),
        ppg=resample(ppg, start_s, count, RATE_HZ)[0] if ppg and not only else None,
    )
    if only is not Kind.GYRO:
        axes[:, frozen] = np.nan
        sensors[Kind.ACCEL] = axes
    if gyro and only is not Kind.ACCEL:
        axes = resample(gyro, start_s, count, RATE_HZ)
        axes[:, _frozen(gyro.time_s - start_s, _repeats(gyro), count)] = np.nan
        if not np.isnan(axes[0]).all():
            sensors[Kind.GYRO] = axes
    return motion


def motion_levels(accel: Array) -> tuple[Array, Array]:
    """Hernandez et al. 2019, equation 1: the sample standard deviation of the norm of the difference
    between consecutive samples, in m/s². It is given for each window, and for each piece.

    Departure: the difference is not divided by the time step. Only so does it fit the paper's thresholds.
    """
    steps = np.diff(accel, append=np.float32(np.nan))
    jerk = pieces_of(np.sqrt(np.einsum("ij,ij->j", steps, steps), dtype="f8"))
    known = np.isfinite(jerk)
    jerk[~known] = 0
    powers = np.array([[x.sum(-1), x[:, -1]] for x in (known, jerk, jerk**2)])
    sums, last = powers[:, 0], powers[:, 1]
    # A window's last step leads out of it.
    return _deviation(*(per_window(sums).sum(-1) - last[:, PIECES - 1 :])), _deviation(*sums)


def _deviation(count: Array, total: Array, squares: Array) -> Array:
    count = np.where(count > 1, count, np.nan)
    return np.sqrt(np.maximum(squares - total**2 / count, 0) / (count - 1))


def _repeats(stream: Stream) -> Array:
    same = stream.values[1:] == stream.values[:-1]
    return same[:, 0] & same[:, 1] & same[:, 2]


def _frozen(elapsed_s: Array, repeats: Array, count: int) -> Array:
    spans_s = elapsed_s[runs_of(repeats)]
    frozen = np.zeros(count, bool)
    for first, last in np.rint(spans_s[np.ptp(spans_s, axis=1) >= FROZEN_S].clip(0) * RATE_HZ).astype(int):
        frozen[first : last + 1] = True
    return frozen


def _clipped(values: Array) -> Array:
    """Samples pile up at an axis's extreme only if the range ends there, or the sensor's steps are coarse."""
    clipped, stride = np.zeros(len(values), bool), len(values) // 5000 + 1
    fine = len(values) > 1 and (values[1::stride] != values[:-1:stride]).mean(axis=0).max() > 0.8
    for axis in values.T:
        size = abs(axis)
        if (top := size.max()) > _LEAST_RANGE * (1 if fine else 2):
            at_top = size == top
            clipped |= at_top & (np.count_nonzero(at_top) > RATE_HZ)
    return clipped
