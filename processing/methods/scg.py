"""Seismocardiography on the wrist (Haescher, Matthies, Trimpop and Urban 2015).

The paper gives its filters as equations, but no coefficients, bands or window. Departures, and choices:

- The windows are the grid's, 20 s at 50 Hz. The paper reports one rate a person.
- The bands for heart and breathing rate are BioWatch's. The low-pass has its corner at the top of the
  breathing band. The high-pass has its corner above the heart's band, since what is left of a wave at the
  heart's own rate is squared to twice that rate. The microvibration is sought from 5 to 15 Hz, around the
  8 to 12 Hz of a resting muscle's tremor.
- Each window's mean is taken out before its spectrum, which is zero-padded.
- The paper asks for rest, and has no gate. A window must be still, and show that the device is worn. The
  microvibration is reported only there.
- The paper studied the wrist. Every location takes the same filters.

As published, the magnitude shows only what moves along gravity, so it misses a breath that tilts the device.
Nothing guards against the second harmonic, which is in the band up to 75 bpm. And the microvibration's peak
can be the ringing of the heartbeat.
"""

from dataclasses import dataclass

import numpy as np

from processing import wear
from processing.grid import RATE_HZ, WINDOW_S, windows_of
from processing.methods.batches import batches
from processing.methods.filters import (
    Band,
    first_order_highpass,
    first_order_lowpass,
    root_sum_square,
    spectral_peak,
)
from processing.methods.interface import Method
from processing.methods.wearing import STILL_THRESHOLDS, unworn_reasons
from processing.motion import STILL_LEVEL, Motion
from processing.streams import Array, Kind, Location
from processing.windows import Reason, Windows

_BIN_HZ = 1 / WINDOW_S


@dataclass(frozen=True)
class Filters:
    lowpass_alpha: float = 0.08  # a corner at 0.66 Hz
    highpass_alpha: float = 0.6  # a corner at 3.9 Hz
    breathing_band_hz: Band = (0.13, 0.66)
    heart_band_hz: Band = (0.66, 2.5)
    microvibration_band_hz: Band = (5, 15)

    def __post_init__(self) -> None:
        for name in ("lowpass_alpha", "highpass_alpha"):
            if not 0.001 <= getattr(self, name) <= 1:
                raise ValueError(f"{name} must be from 0.001 to 1.")
        for name in ("breathing_band_hz", "heart_band_hz", "microvibration_band_hz"):
            low_hz, high_hz = getattr(self, name)
            if not _BIN_HZ <= low_hz < high_hz <= RATE_HZ / 2 or round(high_hz - low_hz, 6) < _BIN_HZ:
                raise ValueError(
                    f"{name} must be two rising frequencies from {_BIN_HZ} to {RATE_HZ / 2:g} Hz, "
                    f"at least {_BIN_HZ} Hz apart."
                )


def waves(accel: Array, filters: Filters) -> tuple[Array, Array, Array]:
    """Equations 1 to 4, on (axes, …, samples): the breathing wave, the microvibration and the pulse wave."""
    magnitude = root_sum_square(accel.astype("f8"))
    breathing = first_order_lowpass(magnitude, filters.lowpass_alpha)
    microvibration = first_order_highpass(magnitude, filters.highpass_alpha)
    return breathing, microvibration, np.square(microvibration)


def peak_per_min(wave: Array, band_hz: Band, step_per_min: float) -> Array:
    return spectral_peak(wave - wave.mean(-1, keepdims=True), band_hz, step_per_min)[0]


def estimate(motion: Motion, filters: Filters) -> Windows:
    reasons = np.where(motion.has(Kind.ACCEL), unworn_reasons(motion), Reason.GAP.value)
    at_rest = (reasons == "") & (motion.level < STILL_LEVEL)
    found = Windows.at(motion.window_starts_s, reason=reasons, br_accepted=at_rest)
    for rows, axes in batches(motion):
        if Kind.ACCEL in axes:
            breathing, microvibration, pulse = waves(axes[Kind.ACCEL], filters)
            found.sensors[rows] = Kind.ACCEL.value
            found.br_per_min[rows] = peak_per_min(breathing, filters.breathing_band_hz, 0.1)
            found.microvibration_hz[rows] = (
                peak_per_min(microvibration, filters.microvibration_band_hz, 1.2) / 60
            )
            found.hr_bpm[rows] = peak_per_min(pulse, filters.heart_band_hz, 0.25)
    not_worn = reasons == Reason.NOT_WORN.value
    found.hr_bpm[not_worn] = found.br_per_min[not_worn] = found.microvibration_hz[~at_rest] = np.nan
    return found


def pulse_wave(motion: Motion, filters: Filters, row: int) -> Array:
    """Flat where the accelerometer does not cover the window."""
    if not motion.has(Kind.ACCEL)[row]:
        return np.zeros(WINDOW_S * RATE_HZ)
    return waves(windows_of(motion.sensors[Kind.ACCEL])[:, row], filters)[2]


METHOD = Method(
    name="scg",
    version=1 + wear.REVISION,
    description="Heart, breath and microvibration from the acceleration's magnitude (Haescher et al. 2015)",
    estimate=estimate,
    pulse_wave=pulse_wave,
    defaults=dict.fromkeys(Location, Filters()),
    motion_thresholds=STILL_THRESHOLDS,
    reads=frozenset({Kind.ACCEL}),
)
