"""A simulated device that is about as hard to read as real ones are."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from processing.simulator.body import with_drift, with_pulse, with_turns, with_unrest
from processing.simulator.device import simulate_device
from processing.simulator.person import Activity, Person, drift
from processing.simulator.rhythms import LOOKALIKES
from processing.streams import Array, Location, Stream

LOOKALIKE_SHARE = 0.12  # of the time


class _Place(NamedTuple):
    """Root mean squares in m/s², chosen so that `tracker` reads about as much as on real recordings."""

    pulse: float
    unrest: float
    noise: float
    lookalike: str


_PLACES = {
    Location.HEAD: _Place(0.011, 0.045, 0.014, "chewing"),
    Location.WRIST: _Place(0.0085, 0.03, 0.014, "tapping"),
    Location.POCKET: _Place(0.0032, 0.02, 0.006, "tapping"),
    Location.CHEST: _Place(0.035, 0.04, 0.012, "talking"),
}


def simulate_daily_life(person: Person, location: Location, seed: int, pulse: float = 1) -> list[Stream]:
    """Both sensors, with a faint pulse, a restless posture and a spell of another rhythm.

    `pulse` scales the heart's share, which differs between bodies and fits.
    """
    place, rng = _PLACES[location], np.random.default_rng(seed)
    bare = list(simulate_device(person, location, seed, noise=place.noise, pulse=0))
    # How well a pulse reaches a device changes with the posture, every few minutes.
    gain = np.exp(0.5 * drift(rng, len(bare[0]), len(bare[0]) * 150 / person.duration_s), dtype="f4")[:, None]
    beating = zip(bare, with_pulse(bare, seed, person, pulse * place.pulse), strict=True)
    worn = [
        replace(still, values=still.values + gain * (new.values - still.values)) for still, new in beating
    ]
    worn = with_turns(with_drift(with_unrest(worn, seed, place.unrest), seed, 0.03), seed, every_s=90)
    spell_s = LOOKALIKE_SHARE * person.duration_s
    first_s = person.start_s + rng.uniform(0, person.duration_s - spell_s)
    spell = LOOKALIKES[place.lookalike].added_to([s.between(first_s, first_s + spell_s) for s in worn], seed)
    off_s = person.start_s + np.array(person.spans_s(Activity.OFF)).ravel()
    return [_assembled(*streams, off_s) for streams in zip(worn, spell, bare, strict=True)]


def _assembled(worn: Stream, spell: Stream, bare: Stream, off_s: Array) -> Stream:
    """`off_s` holds the times at which the device is taken off and put on, by turns."""
    values, first = worn.values.copy(), np.searchsorted(worn.time_s, spell.time_s[0])
    values[first : first + len(spell)] = spell.values
    off = np.searchsorted(off_s, worn.time_s, side="right") % 2 == 1
    values[off] = bare.values[off]
    return replace(worn, values=values)
