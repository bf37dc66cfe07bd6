"""What an inspector found on one unit."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Any

from takeapart.model import values
from takeapart.model.errors import InputError, quoted
from takeapart.model.part import directions, optional_number

FORMS = ("wear", "corrosion", "deformation", "fracture")
TOOL_EFFECTS = ("destructive", "hand", "default")  # The worst first.


@dataclass(frozen=True, init=False)
class Damage:
    """A row of the `damage` table: one finding, and what it changes."""

    part: str
    form: str
    tool: str
    direction: tuple[str, ...]
    jammed: tuple[str, ...]
    lost: tuple[str, ...]
    freed: tuple[str, ...]
    time: float | None
    note: str

    def __init__(
        self,
        part: str | int,
        form: str,
        *,
        tool: str = "default",
        direction: str | Iterable[str] = (),
        jammed: str | Iterable[str] = (),
        lost: str | int | Iterable[str | int] = (),
        freed: str | int | Iterable[str | int] = (),
        time: float | None = None,
        note: str = "",
    ) -> None:
        part = values.text(part).strip()
        if not part:
            raise InputError("a finding names no part")
        owner = f"of {quoted(part)}"
        effect = (values.text(tool) or "default").strip().lower().removeprefix("by ")
        vars(self).update(
            part=part,
            form=values.choice(form, f"the form of damage {owner}", FORMS),
            tool=values.choice(effect, f"the effect on the tool {owner}", TOOL_EFFECTS),
            direction=directions(direction, f"the new direction {owner}"),
            jammed=directions(values.names(jammed), f"a jammed direction {owner}"),
            lost=values.names(lost),
            freed=values.names(freed),
            time=optional_number(time, f"the time {owner}", minimum=0),
            note=values.text(note),
        )

    def record(self) -> dict[str, Any]:
        """The finding as a result file holds it. `Damage(**record)` is the same finding."""
        given = ((key, value) for key, value in asdict(self).items() if value not in ((), "", None))
        return {key: list(value) if isinstance(value, tuple) else value for key, value in given}
