"""Singular spectrum analysis across axes, with Kalman smoothing (Zhao, Zeng, Hu and Liu 2021).

The paper's sensor lies on the radial artery, so that the pulse is on one axis and movement on all three.
Where the pulse shows on two, as on a device that is worn in the usual way, it is removed as movement.

Left open by the paper, and chosen on simulated signals:

- The threshold on the eigenvalues: each axis keeps its 24 strongest components.
- The least distance between peaks: 0.4 s. The rate is 60 over their mean interval.
- The smoother's model: its second state is taken to be the rate's slope, and both covariances are ours.

Departures:

- The 40 Hz samples come from the 50 Hz grid, and each segment loses its mean.
- The Hankel matrix has 193 rows, since the paper's 192 leave out a segment's last sample.
- The components come from subspace iteration. Under strong movement about the first 12 are exact, and weaker
  ones may take the place of the rest. With `components` at 128 the decomposition is complete and exact.
- Equation 2 takes the product's absolute value, since a singular vector's sign is arbitrary.
- Peaks are sought on the side to which the wave is skewed, and must reach `min_peak_height`. By distance
  alone, as with that at 0, noise between slow beats is counted too.
- The axis is chosen for each window, from the two minutes around it (the length of the paper's trials),
  and not once for a recording.
- A window reports the mean over the paper's 8 s windows that lie inside it, here called segments.
- The paper accepts every estimate. Here a window must be worn and still, and have a segment with two peaks.
- Where the gyroscope alone is asked for, it stands in for the accelerometer.
"""

from dataclasses import dataclass

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from processing import wear
from processing.grid import RATE_HZ, WINDOW_S, runs_of
from processing.methods.filters import FLAT
from processing.methods.interface import Method
from processing.methods.ssa.decomposition import COLUMNS, without_shared_components
from processing.methods.ssa.smoothing import smoothed
from processing.methods.wearing import STILL_THRESHOLDS, unworn_reasons
from processing.motion import Motion
from processing.pauses import pause
from processing.streams import Array, Kind, Location
from processing.windows import Reason, Windows

SEGMENT_RATE_HZ = 40
SEGMENT_S = 8
STEP_S = 2
CHOICE_S = 120
_BATCH = 8  # segments at a time, to stay within the processor's cache
_NO_RATE_BPM = 60  # the residual of a segment without a rate, lest a silent axis seem the steadiest


@dataclass(frozen=True)
class Settings:
    components: int = 24
    max_correlation: float = 0.6
    min_peak_distance_s: float = 0.4
    min_peak_height: float = 0.5  # as a share of the segment's 98th percentile
    process_bpm: float = 0.1  # how much the rate's change in a step may differ from that in the last

    def __post_init__(self) -> None:
        if self.components not in range(2, COLUMNS + 1):
            raise ValueError(f"components must be a whole number from 2 to {COLUMNS}.")
        if not 0 < self.max_correlation <= 1:
            raise ValueError("max_correlation must be over 0, and at most 1.")
        if not 0.25 <= self.min_peak_distance_s <= 1.5:
            raise ValueError("min_peak_distance_s must be from 0.25 to 1.5.")
        if not 0 <= self.min_peak_height <= 1:
            raise ValueError("min_peak_height must be from 0 to 1.")
        # With less, the smoother would remember more than the context of a block.
        if not 0.05 <= self.process_bpm <= 5:
            raise ValueError("process_bpm must be from 0.05 to 5.")


def pulse_waves(segments: Array, settings: Settings) -> Array:
    """Section II-B, from (axes, segments, samples) on the grid to the same at 40 Hz."""
    centred = segments - segments.mean(-1, keepdims=True)
    centred *= centred.std(-1, keepdims=True) > FLAT
    samples = scipy.signal.resample_poly(centred, SEGMENT_RATE_HZ, RATE_HZ, axis=-1, padtype="reflect")
    return without_shared_components(samples, settings.components, settings.max_correlation)


def peak_rates_bpm(waves: Array, settings: Settings) -> Array:
    """Section II-B, for each wave at 40 Hz. NaN with fewer than two peaks."""
    upright = _upright(waves)
    heights = settings.min_peak_height * np.quantile(upright, 0.98, axis=-1)
    distance = round(settings.min_peak_distance_s * SEGMENT_RATE_HZ)
    bpm = np.full(heights.shape, np.nan)
    for index in np.ndindex(bpm.shape):
        peaks = scipy.signal.find_peaks(upright[index], heights[index], distance=distance)[0]
        if len(peaks) > 1:
            bpm[index] = 60 * SEGMENT_RATE_HZ * (len(peaks) - 1) / (peaks[-1] - peaks[0])
    return bpm


def heart_rates_bpm(motion: Motion, settings: Settings) -> tuple[Array, Array]:
    """Section II-C. For each window: its rate, and the axis that gave it."""
    segments = _segments(motion)
    raw_bpm, smooth_bpm, misfit = np.full((3, *segments.shape[:2]), np.nan)
    for first, end in runs_of(~np.isnan(segments[0]).any(-1)):
        for start in range(first, end, _BATCH):
            pause()
            batch = slice(start, min(start + _BATCH, end))
            raw_bpm[:, batch] = peak_rates_bpm(pulse_waves(segments[:, batch], settings), settings)
        run = slice(first, end)
        smooth_bpm[:, run] = smoothed(raw_bpm[:, run], settings.process_bpm)
        misfit[:, run] = _squares_nearby(raw_bpm[:, run] - smooth_bpm[:, run])
    inside = _segments_inside(motion)
    distinct = np.diff(inside, prepend=-1) > 0
    axis = misfit[:, inside].sum(-1, where=distinct).argmin(0)
    own = axis[:, None], inside
    return np.where(np.isnan(raw_bpm[own]).all(1), np.nan, smooth_bpm[own].mean(1, where=distinct)), axis


def estimate(motion: Motion, settings: Settings) -> Windows:
    if not motion.sensors:
        return Windows.at(motion.window_starts_s, reason=Reason.GAP.value)
    bpm, reasons = heart_rates_bpm(motion, settings)[0], unworn_reasons(motion)
    reasons[np.isnan(bpm) & (reasons == "")] = Reason.WEAK_SIGNAL.value
    return Windows.at(motion.window_starts_s, sensors=_sensor(motion).value, hr_bpm=bpm, reason=reasons)


def pulse_wave(motion: Motion, settings: Settings, row: int) -> Array:
    """The chosen axis's waves, averaged where they overlap. Zero in a second that none of them covers."""
    total, count = np.zeros((2, WINDOW_S * SEGMENT_RATE_HZ))
    if motion.has(_sensor(motion))[row]:
        axis, inside = heart_rates_bpm(motion, settings)[1][row], np.unique(_segments_inside(motion)[row])
        for number, wave in enumerate(pulse_waves(_segments(motion)[:, inside], settings)[axis]):
            first = (_lead_s(motion.window_starts_s[row]) + number * STEP_S) * SEGMENT_RATE_HZ
            total[first : first + len(wave)] += wave
            count[first : first + len(wave)] += 1
    return scipy.signal.resample_poly(_upright(total / count.clip(1)), RATE_HZ, SEGMENT_RATE_HZ)


def _sensor(motion: Motion) -> Kind:
    return Kind.ACCEL if Kind.ACCEL in motion.sensors else Kind.GYRO


def _lead_s(time_s: int) -> int:
    """Until the next segment. They start on multiples of Unix time, wherever a file or a block does."""
    return -time_s % STEP_S


def _segments(motion: Motion) -> Array:
    """A view of (axes, segments, samples)."""
    axes = motion.sensors[_sensor(motion)][:, _lead_s(motion.start_s) * RATE_HZ :]
    return sliding_window_view(axes, SEGMENT_S * RATE_HZ, axis=-1)[:, :: STEP_S * RATE_HZ]


def _segments_inside(motion: Motion) -> Array:
    """For each window, the numbers of its seven segments. If it has six, the last is repeated."""
    since_s = motion.window_starts_s[:, None] - motion.start_s - _lead_s(motion.start_s)
    first, last = -(-since_s // STEP_S), (since_s + WINDOW_S - SEGMENT_S) // STEP_S
    return np.minimum(first + np.arange((WINDOW_S - SEGMENT_S) // STEP_S + 1), last)


def _upright(waves: Array) -> Array:
    return np.where((waves * waves * waves).sum(-1, keepdims=True) < 0, -waves, waves)


def _squares_nearby(residuals_bpm: Array) -> Array:
    squares = np.nan_to_num(residuals_bpm, nan=_NO_RATE_BPM) ** 2
    return scipy.ndimage.convolve1d(squares, np.ones(CHOICE_S // STEP_S + 1), mode="constant")


METHOD = Method(
    name="ssa",
    version=1 + wear.REVISION,
    description="Peaks in what one axis does not share with the others, smoothed (Zhao et al. 2021)",
    estimate=estimate,
    defaults=dict.fromkeys(Location, Settings()),
    motion_thresholds=STILL_THRESHOLDS,
    pulse_wave=pulse_wave,
)
