"""What every estimator offers."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar, get_args, get_origin, get_type_hints

import pyarrow as pa

from processing.errors import InputError
from processing.motion import Motion
from processing.streams import Array, Kind, Location, Stream
from processing.windows import Featured, Windows

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

P = TypeVar("P", bound="DataclassInstance")
_TYPES = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


class Lesson(NamedTuple):
    """Of one device-day. Training is the one place where a method sees the reference."""

    windows: Featured  # only those that it may learn from, all with `ref_hr_bpm`
    beats: Stream | None  # the reference's, around those windows and perhaps beyond


@dataclass(frozen=True)
class Learning(Generic[P]):
    """A model is a plain table of numbers, so loading one runs no code."""

    personal: bool  # it learns from a participant's own earlier time, where there is enough
    reach_s: int  # windows that start this far apart share no samples and no reference
    train: Callable[[Iterable[Lesson], P], pa.Table]
    # A rate for each window, and beats. Raises InputError for a table that is not its model.
    predict: Callable[[pa.Table, Featured], tuple[Array, Stream]]


@dataclass(frozen=True)
class Method(Generic[P]):
    name: str
    version: int  # raised whenever the same samples would give other windows
    description: str
    # Gives a row for every window of the motion. Gaps and frozen stretches are marked by the caller.
    estimate: Callable[[Motion, P], Windows]
    # Frozen dataclasses, which raise ValueError for values that they cannot work with.
    defaults: Mapping[Location, P]
    # The highest motion level that is accepted, unless a study sets its own.
    motion_thresholds: Mapping[Location, float] = field(default_factory=dict)
    fuses: bool = False  # it gives a confidence, by which a participant's devices are combined
    # What it reads the rate of one window from, by that window's row: for people to look at.
    pulse_wave: Callable[[Motion, P, int], Array] | None = None
    needs: frozenset[Kind] = frozenset({Kind.ACCEL})  # a device without these gets no windows
    reads: frozenset[Kind] = frozenset()  # no other sensor can stand in for these, so they cannot be hidden
    optical: bool = False  # its rates also come from the device's own optical pulse wave, if there is one
    # It judges whether the device is worn, for which it also gets any optical wave, and the hour around a
    # block.
    judges_wear: bool = True
    # Then `estimate` gives `Featured` windows with no rates, and a model adds those.
    learning: Learning[P] | None = None

    def parameters(self, location: Location, changes: Mapping[str, Any]) -> P:
        defaults = self.defaults[location]
        if unknown := set(changes) - set(asdict(defaults)):
            known = ", ".join(asdict(defaults)) or "none"
            raise InputError(f"{self.name} has no parameter “{min(unknown)}”. It has: {known}.")
        types = get_type_hints(type(defaults))
        try:
            return replace(defaults, **{name: _typed(name, v, types[name]) for name, v in changes.items()})
        except ValueError as error:
            raise InputError(f"The {location} parameters of {self.name} are not valid: {error}") from None

    def parameters_by_location(self, changes: object) -> dict[Location, P]:
        """From changes as users write them: {"head": {"order": 2}}."""
        if not isinstance(changes, dict) or not all(
            location in list(Location) and isinstance(values, dict) for location, values in changes.items()
        ):
            raise InputError(f'Give the parameters of {self.name} by location, as in {{"head": {{…}}}}.')
        return {location: self.parameters(location, changes.get(location, {})) for location in Location}


def _typed(name: str, value: Any, wanted: Any) -> Any:
    """A value from JSON, as the type that its parameter declares."""
    if get_origin(wanted) is tuple:
        items = get_args(wanted)
        if not isinstance(value, list | tuple) or len(value) != len(items):
            raise ValueError(f"{name} must be a list of {len(items)} values, in square brackets.")
        return tuple(_typed(f"each value of {name}", *pair) for pair in zip(value, items, strict=True))
    is_number = type(value) in (int, float) and abs(value) < math.inf
    if wanted in _TYPES and not (is_number if wanted is float else type(value) is wanted):
        raise ValueError(f"{name} must be {_TYPES[wanted]}.")
    return value
