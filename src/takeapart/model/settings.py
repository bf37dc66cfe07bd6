"""The settings of a product. The table, `--set`, Python and stored results all come this way."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from takeapart.model import values
from takeapart.model.errors import Fault, InputError, quoted, suggestion

MOST_WORKERS = 10_000

_PARSERS: dict[str, Callable[[object, str], Any]] = {
    "targets": lambda value, _: values.names(value),
    "done": lambda value, _: values.names(value),
    "workers": partial(values.whole, most=MOST_WORKERS),
    "walk_speed": partial(values.number, least=1e-9),
    "turn_time": partial(values.number, least=0),
    "wait_then_change": values.flag,
    "objective": partial(values.choice, allowed=("time", "changes", "matrix")),
}
KEYS = tuple(_PARSERS)


@dataclass(frozen=True)
class Settings:
    targets: tuple[str, ...] = ()
    done: tuple[str, ...] = ()
    workers: int = 2
    walk_speed: float = 0.8
    turn_time: float = 0.0
    wait_then_change: bool = False
    objective: str | None = None

    def updated(self, changes: Mapping[str, object]) -> "Settings":
        """A copy with `changes`, given as text or as values. None leaves a setting as it is."""
        parsed, faults = {}, []
        for key, value in changes.items():
            if key not in _PARSERS:
                hint = suggestion(key, KEYS) or f"; the settings are {', '.join(KEYS)}"
                faults.append(setting_fault(key, f"there is no setting {quoted(key)}{hint}"))
            elif value is not None:
                try:
                    parsed[key] = _PARSERS[key](value, key)
                except InputError as error:
                    faults.append(setting_fault(key, str(error)))
        if faults:
            raise InputError(*faults)
        return replace(self, **parsed)

    def pick(self, keys: Iterable[str]) -> dict[str, Any]:
        """Some settings, as a result file holds them."""
        picked = ((key, getattr(self, key)) for key in keys)
        return {key: list(value) if isinstance(value, tuple) else value for key, value in picked}


def setting_fault(key: str, text: str) -> Fault:
    return Fault(text, table="settings", column=key)
