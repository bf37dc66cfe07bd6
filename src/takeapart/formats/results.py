"""Reads and writes result JSON, which holds one result or a list of them."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import msgspec
from msgspec.structs import replace

from takeapart.formats.text import decode, read_bytes
from takeapart.model.damage import Damage
from takeapart.model.errors import Fault, InputError, listed, printable, quoted
from takeapart.model.result import FORMAT, Result

PlanTypes: TypeAlias = Mapping[str, Any]  # by job name: the type that its plans are decoded as


def results_json(results: Sequence[Result[Any]]) -> str:
    return "[\n" + ",\n".join(result.to_json() for result in results) + "\n]"


def read_results(path: Path, plan_types: PlanTypes) -> list[Result[Any]]:
    return parse_results(decode(read_bytes(path), str(path)), str(path), plan_types)


def parse_results(text: str, place: str, plan_types: PlanTypes) -> list[Result[Any]]:
    """`place` says where the text came from, for error messages."""
    try:
        stored = msgspec.json.decode(text)
    except (msgspec.DecodeError, RecursionError) as error:
        raise InputError(
            Fault(f"is not a result in JSON: {printable(str(error))}", place)
        ) from None
    if isinstance(stored, list) and stored:
        return [
            _decode_result(item, f"{place} result {n}", plan_types)
            for n, item in enumerate(stored, 1)
        ]
    return [_decode_result(stored, place, plan_types)]


def with_part_ids(result: Result[Any], id_of: Callable[[str], str]) -> Result[Any]:
    """The result with the part id of each step passed through `id_of`."""
    plans = tuple(
        replace(plan, steps=tuple(replace(step, part=id_of(step.part)) for step in plan.steps))
        for plan in result.plans
    )
    return replace(result, plans=plans)


def recorded_damage(records: Any) -> list[Damage]:
    """The findings that a result holds in its setting "damage"."""
    try:
        return [
            Damage(**{"yield_" if key == "yield" else key: cell for key, cell in record.items()})
            for record in records
        ]
    except (TypeError, AttributeError):
        raise InputError('the setting "damage" is not a list of findings') from None


def _decode_result(stored: object, place: str, plan_types: PlanTypes) -> Result[Any]:
    if not isinstance(stored, dict) or "job" not in stored:
        raise InputError(Fault('is not a result: it has no "job"', place))
    if stored.get("format", FORMAT) != FORMAT:
        text = f"has format {quoted(stored['format'])}, but this version reads format {FORMAT}"
        raise InputError(Fault(text, place))
    plan_type = plan_types.get(str(stored["job"]))
    if plan_type is None:
        text = f"the job is {quoted(stored['job'])}, but must be one of {listed(list(plan_types))}"
        raise InputError(Fault(text, place))
    try:
        result: Result[Any] = msgspec.convert(stored, Result[plan_type])  # type: ignore[valid-type]
    except msgspec.ValidationError as error:
        raise InputError(Fault(printable(str(error)), place)) from None
    if not result.plans:
        raise InputError(Fault("holds no plan", place))
    return result
