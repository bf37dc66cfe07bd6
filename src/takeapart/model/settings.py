"""The settings of an input. Those of a table, `--set`, Python or a result are all parsed here."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from functools import partial
from typing import Any

from takeapart.model import values
from takeapart.model.crew import MAX_WORKERS
from takeapart.model.errors import Fault, InputError, quoted, suggestion
from takeapart.model.frozen import FrozenDict
from takeapart.model.objectives import LINE_OBJECTIVES, SHOP_OBJECTIVES
from takeapart.model.parameters import PARAMETERS
from takeapart.model.part import MAX_STATIONS, SPLITS
from takeapart.model.times import (
    GIVE_START,
    Duration,
    Moment,
    parse_moment,
    parse_start,
    seconds_since,
)

MAX_VEHICLES = 1000
LAYOUTS = ("straight", "u", "two-sided")
MIXES = ("average", "peak")
# The three ways to fix the pace of a line. Giving one of them clears the others.
_PACES = (("cycle",), ("stations",), ("demand", "available_time"))


def parse_objectives(value: object, known: Iterable[str]) -> tuple[str, ...]:
    """Parse a list of some of the `known` objectives."""
    words, known = values.names(values.names(value), ","), list(known)
    if not words:
        raise InputError(f"objectives is empty, but must be some of {', '.join(known)}")
    if unknown := [word for word in words if word.lower() not in known]:
        allowed = ", ".join(known)  # `values.choice` would cut a list as long as this.
        raise InputError(f"an objective is {quoted(unknown[0])}, but must be one of {allowed}")
    return values.names([word.lower() for word in words])


def _parse_objective(value: object, what: str) -> str:
    if str(value).lower() in (*LINE_OBJECTIVES, *SHOP_OBJECTIVES):
        raise InputError(
            f'{what} is for sequence; give {quoted(value)} in the setting "objectives"'
        )
    return values.choice(value, what, ("time", "changes", "matrix"))


def _parse_service_level(value: object, what: str) -> float:
    """Parse a probability such as 0.95 or "95%". No cycle keeps a normal total for certain."""
    if isinstance(value, str) and value.strip().endswith("%"):
        value = values.number(value.strip()[:-1], what) / 100
    if not 0.5 <= (level := values.number(value, what)) < 1:
        raise InputError(
            f"{what} is {level:g}, but must be at least 0.5 and below 1; write 95% as 0.95"
        )
    return level


def _parse_name(value: object, what: str) -> str:
    if not (name := values.text(value).strip()):
        raise InputError(f"{what} is empty")
    return name


# The names of the weights of `recover`, without their prefix `w_`.
_WEIGHTS = ("value", "cost", "topology", "attributes")
_MEASURES = ("degree", "closeness", "faces", "area", "contacts")
# The parser of each setting. It takes the value, and the name to use in an error message.
_RECOVER_PARSERS: dict[str, Callable[[object, str], Any]] = {
    "change_cost": partial(values.number, minimum=0),
    "storage_penalty": partial(values.number, minimum=0),
    "labour_rate": values.rate,
    "premium_rate": values.share,
    "reuse_quota": values.share,
    **{f"w_{name}": partial(values.number, minimum=0) for name in (*_WEIGHTS, *_MEASURES)},
}
_SHOP_PARSERS: dict[str, Callable[[object, str], Any]] = {
    "vehicles": partial(values.whole, minimum=0, maximum=MAX_VEHICLES),
    "depot": _parse_name,
    "exit": _parse_name,
    "return_trip": values.flag,
    "speed": partial(values.number, minimum=1e-9),
    "clearance": partial(values.number, minimum=0),
    "vehicle_type": _parse_name,
    "bays": values.flag,
    "load_time": partial(values.number, minimum=0),
    "unload_time": partial(values.number, minimum=0),
    "early_setups": values.flag,
}
_PARSERS: dict[str, Callable[[object, str], Any]] = {
    "targets": lambda value, _: values.names(value),
    "done": lambda value, _: values.names(value),
    "workers": partial(values.whole, maximum=MAX_WORKERS),
    "walk_speed": partial(values.number, minimum=1e-9),
    "turn_time": partial(values.number, minimum=0),
    "wait_then_change": values.flag,
    "start": parse_start,
    "now": parse_moment,
    "hours_per_day": partial(values.number, minimum=1e-9, maximum=24),
    "days_per_week": partial(values.number, minimum=1e-9, maximum=7),
    "split": partial(values.choice, allowed=SPLITS),
    "levelling": values.flag,
    "deadlines": values.flag,
    "balance_front_rear": partial(values.number, minimum=0),
    "balance_left_right": partial(values.number, minimum=0),
    "objective": _parse_objective,
    "layout": partial(values.choice, allowed=LAYOUTS),
    "cycle": partial(values.number, minimum=1e-9),
    "stations": partial(values.whole, maximum=MAX_STATIONS),
    "demand": partial(values.number, minimum=1e-9),
    "available_time": partial(values.number, minimum=1e-9),
    "workers_per_side": partial(values.whole, maximum=20),
    "station_walk": partial(values.number, minimum=0),
    "walking": values.flag,
    "objectives": lambda value, _: parse_objectives(value, (*LINE_OBJECTIVES, *SHOP_OBJECTIVES)),
    "ranked": values.flag,
    "station_changeovers": values.flag,
    "mix": partial(values.choice, allowed=MIXES),
    "service_level": _parse_service_level,
    "hand_tool": _parse_name,
    "destructive_tool": _parse_name,
    "up": partial(values.choice, allowed=("z", "y")),
    **_RECOVER_PARSERS,
    **_SHOP_PARSERS,
}
KEYS, RECOVER_KEYS, SHOP_KEYS = tuple(_PARSERS), tuple(_RECOVER_PARSERS), tuple(_SHOP_PARSERS)
# The settings that a shop shares with a product.
SHARED_KEYS = ("start", "split", "hours_per_day", "days_per_week", "objectives", "ranked")


@dataclass(frozen=True)
class Settings:
    """The settings of a product or a shop, with their defaults.

    docs/tables.md gives the meaning of each. Times are in seconds and speeds in metres a second.
    The constructor checks nothing, so pass a user's values through `updated`.
    """

    targets: tuple[str, ...] = ()
    done: tuple[str, ...] = ()
    workers: int = 2
    walk_speed: float = 0.8
    turn_time: float = 0.0
    wait_then_change: bool = False
    objective: str | None = None
    hours_per_day: float = 8.0
    days_per_week: float = 5.0
    # For `crew`.
    workers_given: bool = field(default=False, compare=False)  # whether `workers` was set
    start: datetime | None = None
    now: Moment | None = None
    split: str = "pause"
    levelling: bool = True
    deadlines: bool = True
    balance_front_rear: float | None = None
    balance_left_right: float | None = None
    # For `line`.
    layout: str = "straight"
    cycle: float | None = None
    stations: int | None = None
    demand: float | None = None
    available_time: float | None = None
    workers_per_side: int = 1
    station_walk: float | None = None
    walking: bool | None = None
    objectives: tuple[str, ...] = ("stations",)
    ranked: bool = False
    station_changeovers: bool = False
    mix: str = "average"
    service_level: float | None = None
    # For damage.
    hand_tool: str = "hand"
    destructive_tool: str = "destructive"
    # For 3D views.
    up: str = "z"
    # For `recover`.
    change_cost: float = 0.0
    storage_penalty: float = 0.0
    labour_rate: float = 0.0
    rate_lacks_unit: bool = field(default=False, compare=False)  # as `labour_rate` was given
    premium_rate: float = 0.2
    reuse_quota: float = 0.0
    # Whether a stored result is being checked, which was planned without some of today's rules.
    has_older_rules: bool = False
    w_value: float = 1.0
    w_cost: float = 1.0
    w_topology: float = 1.0
    w_attributes: float = 1.0
    w_degree: float = 1.0
    w_closeness: float = 1.0
    w_faces: float = 1.0
    w_area: float = 1.0
    w_contacts: float = 1.0
    # For `shop`.
    vehicles: int = 2
    vehicles_given: bool = field(default=False, compare=False)  # whether `vehicles` was set
    depot: str | None = None
    exit: str | None = None
    return_trip: bool = False
    speed: float | None = None
    clearance: float = 1.0
    vehicle_type: str | None = None
    bays: bool | None = None
    load_time: float = 0.0
    unload_time: float = 0.0
    early_setups: bool = True
    # The parameters that are given for a published algorithm, by name.
    parameters: Mapping[str, float] = field(default_factory=FrozenDict, hash=False)

    def updated(self, changes: Mapping[str, object]) -> "Settings":
        """Return a copy with `changes`, given as text or as values. None changes nothing.

        Raises InputError, with a fault for each key that is unknown or whose value is not valid.
        """
        parsers, parsed, faults = {**_PARSERS, **PARAMETERS}, {}, []
        for key, value in changes.items():
            if key not in parsers:
                known = f"{', '.join(KEYS)}, and an algorithm's {', '.join(PARAMETERS)}"
                hint = suggestion(key, parsers) or f"; the settings are {known}"
                faults.append(setting_fault(key, f"there is no setting {quoted(key)}{hint}"))
            elif value is not None:
                try:
                    parsed[key] = parsers[key](value, key)
                except InputError as error:
                    faults.append(setting_fault(key, str(error)))
        paces = [keys for keys in _PACES if parsed.keys() & set(keys)]
        if len(paces) > 1:
            one, other = (next(key for key in keys if key in parsed) for keys in paces[:2])
            text = f"{one} and {other} are both given, but each follows from the other; give one"
            faults.append(setting_fault(other, text))
        if faults:
            raise InputError(*faults)
        parsed |= {key: None for keys in _PACES if paces and keys not in paces for key in keys}
        parsed["workers_given"] = self.workers_given or "workers" in parsed
        parsed["vehicles_given"] = self.vehicles_given or "vehicles" in parsed
        if "labour_rate" in parsed:
            parsed["rate_lacks_unit"] = "/" not in str(changes["labour_rate"])
        parameter_changes = {key: parsed.pop(key) for key in PARAMETERS if key in parsed}
        return replace(
            self, **parsed, parameters=FrozenDict({**self.parameters, **parameter_changes})
        )

    def pick(self, keys: Iterable[str]) -> dict[str, Any]:
        """Return the settings named in `keys`, in the form that a result file holds."""
        return {key: self._recorded(getattr(self, key)) for key in keys}

    def in_seconds(self, offset: Duration) -> float:
        """A time from the start. Without a date there are no nights, so a day is a working day."""
        lengths = (24, 7) if self.start else (self.hours_per_day, self.days_per_week)
        return offset.in_seconds(*lengths)

    def seconds_at(self, moment: Moment, is_end: bool, owner: str) -> float:
        """A moment in seconds from the start of the plan. `owner` names it in an error."""
        if isinstance(moment, Duration):
            return self.in_seconds(moment)
        if not isinstance(moment, date):
            return moment
        if self.start is None:
            raise InputError(f"{owner} has the date {moment}, but the plan has none; {GIVE_START}")
        return seconds_since(self.start, moment, is_end)

    def _recorded(self, value: object) -> object:
        if isinstance(value, datetime):
            return value.isoformat(" ", "auto" if value.second or value.microsecond else "minutes")
        if isinstance(value, date):
            return value.isoformat()
        if isinstance(value, Duration):
            return self.in_seconds(value)
        return list(value) if isinstance(value, tuple) else value


def setting_fault(key: str, text: str) -> Fault:
    """A fault in the setting `key`."""
    return Fault(text, table="settings", column=key)
