"""The public class `Damage`: what an inspector found on one unit of a product."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Any

from takeapart.model import values
from takeapart.model.directions import parse_directions
from takeapart.model.errors import InputError, quoted
from takeapart.model.part import parse_optional_number, parse_repair

# The kinds of damage.
FORMS = ("wear", "corrosion", "deformation", "fracture")
# What damage can do to the choice of tool, the worst first.
TOOL_EFFECTS = ("destructive", "hand", "default")


@dataclass(frozen=True, init=False)
class Damage:
    """One finding of damage on a part, with its effects: a row of the `damage` table.

    Only `part` and `form` are needed, and each default changes nothing. None and NaN stand for
    the default. A part may have several findings. A finding is frozen, and has each argument as an
    attribute: `direction`, `jammed`, `lost` and `freed` as tuples of text.

    Args:
        part: The id of the damaged part, or the name of a group whose members are all damaged.
        form: "wear", "corrosion", "deformation" or "fracture".
        tool: How the part now comes out: "default" (with its usual tool), "hand" or "destructive".
            The settings `hand_tool` and `destructive_tool` name the last two tools. Of several
            findings, "destructive" overrides "hand".
        direction: The direction that the part now takes, such as "+z", or alternatives, as "+x|-x"
            or a list. Of several findings, the directions that all allow count. It overrides
            `jammed`.
        jammed: The directions that the part cannot take any more, as "+x;-x" or a list. They may
            be all of its directions only if it gets a new one, or is removed destructively.
        lost: The parts or groups with which its contact has stopped working, as "a;b" or a list,
            or "all". This lowers its value in `recover`. The other parts keep the contact.
        freed: The parts or groups whose precedence with it is lifted, both ways and in both `after`
            and `blocking`, as "a;b" or a list, or "all".
        time: The part's removal time with this damage, in seconds. The default, None, keeps the
            usual time. Of several findings, the longest counts.
        note: Any text.
        repair_cost: The cost of repairing this damage. Those of several findings add up. The
            default, None, stands for the part's `repair_cost`.
        yield_: The column `yield`: the share of those repairs that succeed, from 0 to 1. Those of
            several findings multiply. The default, None, stands for the part's `yield_`.

    Raises:
        InputError: If `part` is empty, `form`, `tool` or a direction is not one of those allowed,
            or a number is out of its range. `Product` checks the names and the effects.
    """

    part: str
    form: str
    tool: str
    direction: tuple[str, ...]
    jammed: tuple[str, ...]
    lost: tuple[str, ...]
    freed: tuple[str, ...]
    time: float | None
    note: str
    repair_cost: float | None = None
    yield_: float | None = None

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
        repair_cost: float | None = None,
        yield_: float | str | None = None,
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
            direction=parse_directions(direction, f"the new direction {owner}"),
            jammed=parse_directions(values.names(jammed), f"a jammed direction {owner}"),
            lost=values.names(lost),
            freed=values.names(freed),
            time=parse_optional_number(time, f"the time {owner}", minimum=0),
            note=values.text(note),
            **parse_repair(repair_cost, yield_, owner),
        )

    def record(self) -> dict[str, Any]:
        """The finding as a result file holds it: its filled cells, by column."""
        cells = ((key.removesuffix("_"), value) for key, value in asdict(self).items())
        filled = ((key, value) for key, value in cells if value not in ((), "", None))
        return {key: list(value) if isinstance(value, tuple) else value for key, value in filled}
