"""The account of one recovery plan, or of several added up, as rows and sentences."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence

from takeapart.model.result import Account
from takeapart.model.times import HOUR
from takeapart.report.wording import Row, counted, format_number

_FATE_WORDS = {
    "reuse": "reused",
    "remanufacture": "remanufactured",
    "recycle": "recycled",
    "dispose": "disposed of",
}


def money(amount: float) -> str:
    """Format with two decimals, or with two significant digits below 0.01."""
    return f"{round(amount, 2) + 0.0:.2f}" if abs(amount) >= 0.01 or not amount else f"{amount:.2g}"


def account_rows(account: Account, part_counts: Mapping[str, int]) -> list[Row]:
    """The lines of an account, which add up to the profit as they are printed.

    `part_counts` gives the number of parts with each fate.
    """
    lines = dict(account.revenue) | {name: 0.0 - cost for name, cost in account.costs.items()}
    weighting = account.profit - math.fsum(lines.values())
    if abs(weighting) > 1e-9 * math.fsum(map(abs, lines.values())):
        lines["weights w_value and w_cost"] = weighting
    printed = math.fsum(float(money(amount)) for amount in lines.values())
    if rounding := round(float(money(account.profit)) - printed, 2):
        lines["rounding"] = rounding
    details = {fate: counted(count, "part") for fate, count in part_counts.items()}
    details |= {"disposal": details["dispose"]} if "dispose" in details else {}
    details |= {"labour": f"{work_hours(account)} of work"} if account.seconds else {}
    return [
        {"account": name, "amount": money(amount), "for": details.get(name, "")}
        for name, amount in (lines | {"profit": account.profit}).items()
    ]


def work_hours(account: Account) -> str:
    return f"{format_number(account.seconds / HOUR)} h"


def mass_rows(account: Account) -> list[Row]:
    """A row for each fate, or none if the parts have no mass."""
    total = math.fsum((account.mass or {}).values())
    return [
        {"fate": fate, "mass": f"{format_number(mass)} kg", "share": f"{mass / total:.1%}"}
        for fate, mass in (account.mass or {}).items()
        if total
    ]


def sold_share(account: Account) -> float | None:
    """The share of the mass that is reused or remanufactured, or None if there is no mass."""
    if not account.mass or not (total := math.fsum(account.mass.values())):
        return None
    return (account.mass["reuse"] + account.mass["remanufacture"]) / total


def mass_sentences(account: Account, quota: float) -> Iterator[str]:
    if account.mass and (share := sold_share(account)) is not None:
        shares = ", ".join(f"{r['share']} {_FATE_WORDS[r['fate']]}" for r in mass_rows(account))
        yield f"Of {format_number(math.fsum(account.mass.values()))} kg: {shares}."
        if quota:
            yield f"The quota is {100 * quota:.10g}%, and {share:.1%} is reused or remanufactured."
    if account.co2 is not None:
        yield f"Reuse and remanufacture save {format_number(account.co2)} kg of CO2."


def added_up(accounts: Sequence[Account]) -> Account:
    """The account of several units. It has a mass or a carbon figure only if each of them has."""

    def by_name(mappings: Iterable[Mapping[str, float]]) -> dict[str, float]:
        first, *_ = every = list(mappings)
        return {name: math.fsum(mapping[name] for mapping in every) for name in first}

    masses = [account.mass for account in accounts if account.mass]
    carbon = [account.co2 for account in accounts if account.co2 is not None]
    return Account(
        revenue=by_name(account.revenue for account in accounts),
        costs=by_name(account.costs for account in accounts),
        profit=math.fsum(account.profit for account in accounts),
        seconds=math.fsum(account.seconds for account in accounts),
        mass=by_name(masses) if len(masses) == len(accounts) else None,
        co2=math.fsum(carbon) if len(carbon) == len(accounts) else None,
    )
