"""The result of `recover` as plain text. The page reuses the rows."""

import textwrap
from collections import Counter
from collections.abc import Iterator, Sequence

from takeapart.jobs.recover.account import with_account
from takeapart.model.condition import findings
from takeapart.model.product import Product
from takeapart.model.result import Account, Depth, Outcome, RecoverPlan, Result
from takeapart.report.account import account_rows, mass_sentences, money
from takeapart.report.charts.clock import Clock
from takeapart.report.insight import reference
from takeapart.report.wording import Row, counted, format_number, part_note, table_lines, verdict

_MAX_DEPTHS = 40  # about how many rows the table of depths shows
_TEXT_WIDTH = 100
_POLICY_WORDS = {"required": "only what is required", "everything": "everything"}
DEPTHS_TITLE = "For comparison: the paper's procedure"


def describe_recovery(product: Product, result: Result[RecoverPlan]) -> str:
    plan, account = accounted(product, result.plan)
    taken, left = part_rows(product, plan)
    amounts = table_lines(account_rows(account, Counter(outcome.fate for outcome in plan.parts)))
    blocks = [
        list(_answer(product, result)),
        [*amounts, *mass_sentences(account, product.settings.reuse_quota)],
        ["Take out:", *table_lines(taken)] if taken else [],
        ["Not taken out:", *table_lines(left)] if left else [],
        list(_comparison(product, plan)),
    ]
    return "\n\n".join("\n".join(lines) for lines in blocks if lines)


def accounted(product: Product, plan: RecoverPlan) -> tuple[RecoverPlan, Account]:
    """A valid plan with its account, which is worked out if a stored plan lacks it."""
    plan = plan if plan.account else with_account(product, plan)
    assert plan.account is not None
    return plan, plan.account


def part_rows(product: Product, plan: RecoverPlan) -> tuple[list[Row], list[Row]]:
    """Return the rows of the parts that are taken out, and those of the parts that stay in."""
    outcomes = {outcome.part: outcome for outcome in plan.parts}
    forms = {
        part: ", ".join(dict.fromkeys(finding.form for finding in part_findings))
        for part, part_findings in findings(product).items()
    }

    def row(part: str, reason_title: str, **more: str) -> Row:
        return (
            {"part": part, "name": product.by_id[part].name}
            | more
            | _outcome_cells(outcomes.get(part), reason_title)
            | {"damage": forms.get(part, ""), "note": part_note(product.by_id[part])}
        )

    taken = [
        {"step": str(number)}
        | row(s.part, "why out", tool=product.by_id[s.part].tool or "", direction=s.direction or "")
        for number, s in enumerate(plan.steps, 1)
    ]
    removed = {step.part for step in plan.steps}
    return taken, [row(part, "why not") for part in outcomes if part not in removed]


def _outcome_cells(outcome: Outcome | None, reason_title: str) -> Row:
    """The reason for a fate is left out where it would repeat another cell."""
    if outcome is None:
        return dict.fromkeys((reason_title, "value", "rank", "earns", "fate", "why"), "")
    rank_changed = outcome.intact_rank not in (None, outcome.rank)
    return {
        reason_title: outcome.reason,
        "value": money(outcome.value),
        "rank": f"{outcome.rank} (was {outcome.intact_rank})"
        if rank_changed
        else f"{outcome.rank}",
        "earns": money(outcome.earns or 0.0),
        "fate": outcome.fate,
        "why": "" if outcome.fate_reason == outcome.reason else outcome.fate_reason,
    }


def depth_rows(product: Product, depths: Sequence[Depth]) -> list[Row]:
    """Return a row for each depth. A long table keeps its ends, its highest and every nth row."""
    highest = max(depths, key=lambda depth: depth.profit, default=None)
    stride = 1 + len(depths) // _MAX_DEPTHS
    return [
        {
            "targets": str(depth.targets),
            "adds": reference(product, depth.added) if depth.added else "-",
            "removed": str(depth.removed),
            "value": money(depth.value),
            "cost": money(depth.cost),
            "profit": money(depth.profit),
        }
        for number, depth in enumerate(depths)
        if number % stride == 0 or depth is highest or depth is depths[-1]
    ]


def depths_explanation(plan: RecoverPlan) -> str:
    """Say how the profits in the table of depths relate to the plan's and to the policies'."""
    highest, profit = max(depth.profit for depth in plan.depths), plan.objectives["profit"]
    relation = "as this plan does" if money(highest) == money(profit) else "below this plan"
    sentences = [
        "It adds targets in order of rank, and sells only those: any other part that it takes out "
        f"is scrap. It reaches {money(highest)}, {relation}."
    ]
    if money(plan.policies.get("required", 0)) != money(plan.depths[0].profit) and plan.policies:
        sentences.append(
            "Its first row also takes out only what is required, but scraps the parts in the way."
        )
    return " ".join(sentences)


def _answer(product: Product, result: Result[RecoverPlan]) -> Iterator[str]:
    parts = f"{len(result.plan.steps)} of {counted(len(product.parts), 'part')}"
    targets = counted(len(result.plan.targets), "target")
    yield f"Profit {format_number(result.value)}: take out {parts}, for {targets}."
    yield from verdict(result, Clock().value)


def _comparison(product: Product, plan: RecoverPlan) -> Iterator[str]:
    policies = [
        f"{words} gives {format_number(plan.policies[name])}"
        for name, words in _POLICY_WORDS.items()
        if name in plan.policies
    ]
    if policies:
        yield f"For comparison, taking out {', and '.join(policies)}."
    if len(plan.depths) > 1:
        yield ""
        yield from textwrap.wrap(f"{DEPTHS_TITLE}. {depths_explanation(plan)}", _TEXT_WIDTH)
        yield from table_lines(depth_rows(product, plan.depths))
