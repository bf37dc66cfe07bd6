"""The registration of `sequence`."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from takeapart.formats.plans import plan_schema
from takeapart.jobs.sequence.check import check
from takeapart.jobs.sequence.retime import retime
from takeapart.model import optional
from takeapart.model.plan_rows import PlanRow
from takeapart.model.product import Product
from takeapart.model.result import Result, SequencePlan
from takeapart.registry.job import (
    DONE_FIELD,
    REMOVAL_TABLES,
    TARGETS_FIELD,
    WARNING_COLUMNS,
    FormField,
    Job,
    WebForm,
    has_times,
    with_finished_as_done,
)
from takeapart.report.charts.clock import Clock
from takeapart.report.clocks import sequence_clock
from takeapart.report.removal import describe_sequence
from takeapart.search.algorithm import Algorithm
from takeapart.search.budget import Budget

if TYPE_CHECKING:
    from takeapart.report.page.blocks import PageContent


class SequenceJob(Job[Product, SequencePlan]):
    """The order in which one worker removes the parts."""

    name = "sequence"
    subject_type = Product
    plan_type = SequencePlan
    value_name = "cost"
    flags = ("targets", "done", "objective")
    plan_sheet = plan_schema(required="part", optional="direction", example="part / 1 / 2")
    animated = True
    form = WebForm(
        position=2,
        title="One worker",
        question="In what order do the parts come out?",
        fields=(
            TARGETS_FIELD,
            DONE_FIELD,
            FormField("objective", "Minimise", choices=("", "time", "changes")),
        ),
        blank_tables={**REMOVAL_TABLES, "parts": f"{REMOVAL_TABLES['parts']},{WARNING_COLUMNS}"},
        blank_settings=("targets",),
    )

    def solve(self, product: Product, algorithm: str, budget: Budget) -> Result[SequencePlan]:
        from takeapart.jobs.sequence.solve import solve

        return solve(product, algorithm, budget)

    def algorithms(self) -> Mapping[str, Algorithm[Any]]:
        from takeapart.jobs.sequence.solve import ALGORITHMS

        return ALGORITHMS

    def check(self, product: Product, plan: SequencePlan) -> list[str]:
        return check(product, plan)

    def retime(self, product: Product, rows: list[PlanRow], original: SequencePlan) -> SequencePlan:
        return retime(product, rows, original)

    def describe(self, product: Product, result: Result[SequencePlan], _: int | None = None) -> str:
        return describe_sequence(product, result)

    def clock(self, product: Product) -> Clock:
        return sequence_clock(product)

    def page_content(self, product: Product, result: Result[SequencePlan], _: int) -> "PageContent":
        from takeapart.report.page.removal import sequence_content

        return sequence_content(product, result)

    def prepared(self, product: Product, _: Result[SequencePlan] | None) -> Product:
        return with_finished_as_done(product)

    def unused_columns(self, product: Product) -> frozenset[str]:
        unused = optional.UNUSED_BY_SEQUENCE_AND_CREW | optional.CREW | {"clashes", "tools.count"}
        if product.settings.objective == "changes":
            return unused | optional.TIME | {"changeovers"}
        return unused | {"tools.size"} if has_times(product) else unused


SEQUENCE = SequenceJob()
