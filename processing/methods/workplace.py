"""The method of the workplace study (Hernandez, McDuff, Quigley, Maes and Picard 2019).

The paper leaves its filters to the same authors' earlier papers. The wrist's are BioWatch's. The head's
and the pocket's are attributed to BioGlass and BioPhone and were not checked against those texts, so they
are parameters. The chest was not studied: it takes the wrist's filters and the head's threshold.

As published, it cannot tell a device on a desk from one that is worn.
"""

from dataclasses import dataclass

import numpy as np

from processing.grid import RATE_HZ, WINDOW_S, windows_of
from processing.methods.batches import SENSORS, batches, chosen
from processing.methods.biowatch.steps import breathing_per_min
from processing.methods.filters import Band, bandpass, detrend, root_sum_square, spectral_peak, zscore
from processing.methods.interface import Method
from processing.motion import STILL_LEVEL, Motion
from processing.streams import Array, Location
from processing.windows import Windows

PULSE_BAND_HZ = (0.75, 2.5)


@dataclass(frozen=True)
class Site:
    sensors: str
    average_s: float
    band_hz: Band
    order: int

    def __post_init__(self) -> None:
        if self.sensors not in SENSORS:
            raise ValueError("sensors must be accel, gyro or both.")
        if not 2 / RATE_HZ <= self.average_s <= WINDOW_S:
            raise ValueError(f"average_s must be from {2 / RATE_HZ} to {WINDOW_S}.")
        (low_hz, high_hz), top_hz = self.band_hz, RATE_HZ / 2 - 0.5
        if not 0.5 <= low_hz < high_hz <= top_hz or high_hz - low_hz < 0.5:
            raise ValueError(
                f"band_hz must be two rising frequencies from 0.5 to {top_hz} Hz, at least 0.5 Hz apart."
            )
        if self.order not in range(1, 9):
            raise ValueError("order must be a whole number from 1 to 8.")


def pulse_waves(windows: Array, site: Site) -> Array:
    """Section III-C, on (axes, windows, samples)."""
    components = zscore(detrend(windows, site.average_s))
    ballistocardiogram = bandpass(components, site.band_hz, site.order)
    return bandpass(root_sum_square(ballistocardiogram), PULSE_BAND_HZ)


def heart_rate_bpm(windows: Array, site: Site) -> Array:
    """Departure: the spectrum is zero-padded."""
    return spectral_peak(pulse_waves(windows, site), PULSE_BAND_HZ, step_per_min=0.25)[0]


def estimate(motion: Motion, site: Site) -> Windows:
    found = Windows.at(motion.window_starts_s, br_accepted=motion.level < STILL_LEVEL)
    for rows, axes in batches(motion):
        found.sensors[rows] = "+".join(used := chosen(axes, site.sensors))
        found.hr_bpm[rows] = heart_rate_bpm(np.concatenate([axes[kind] for kind in used]), site)
        found.br_per_min[rows] = breathing_per_min(np.concatenate(list(axes.values())))
    return found


def pulse_wave(motion: Motion, site: Site, row: int) -> Array:
    used = chosen([kind for kind in motion.sensors if motion.has(kind)[row]], site.sensors)
    return pulse_waves(np.concatenate([windows_of(motion.sensors[kind])[:, row] for kind in used]), site)


METHOD = Method(
    name="workplace",
    version=1,
    description="One spectral peak a window, accepted by motion level (Hernandez et al. 2019)",
    estimate=estimate,
    pulse_wave=pulse_wave,
    judges_wear=False,
    defaults={
        Location.HEAD: Site("gyro", 3 / RATE_HZ, (10, 13), 4),
        Location.WRIST: Site("both", 1 / 7, (4, 11), 2),
        Location.POCKET: Site("accel", 15 / RATE_HZ, (7, 13), 1),
        Location.CHEST: Site("accel", 1 / 7, (4, 11), 2),
    },
    motion_thresholds={
        Location.HEAD: 0.0619,
        Location.WRIST: 0.0215,
        Location.POCKET: 0.0103,
        Location.CHEST: 0.0619,
    },
)
