"""Turns the rows of an edited workbook into a result again."""

from importlib import import_module
from typing import Any

from takeapart.jobs.audit import audit
from takeapart.model.plan_rows import PlanRow, plan_rows
from takeapart.model.product import Product
from takeapart.model.result import EDITED, Result
from takeapart.model.shop import Shop


def retimed(subject: Product | Shop, before: Result[Any], tasks: list[PlanRow]) -> Result[Any]:
    """It may break rules. Rows that cannot even be timed raise NoPlanError."""
    if not audit(subject, before) and tasks == plan_rows(subject, before.plan):
        return before
    plan = import_module(f"takeapart.jobs.{before.job}.retime").retime(subject, tasks, before.plan)
    return Result(job=before.job, algorithm=EDITED, settings=before.settings, plans=(plan,))
