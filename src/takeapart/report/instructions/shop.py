"""The sheets of a shop: one for each machine."""

from collections import defaultdict

from takeapart.jobs.shop.activities import step_label
from takeapart.model.plan_rows import plan_rows
from takeapart.model.result import ShopPlan
from takeapart.model.shop import Shop
from takeapart.report.charts.clock import Clock
from takeapart.report.instructions.sheets import (
    Handout,
    Instruction,
    InstructionSheet,
    Remark,
    RemarkKind,
)
from takeapart.report.shop import label, machines_in_order


def shop_handout(shop: Shop, plan: ShopPlan, clock: Clock) -> Handout:
    steps = {(step.job, step.step): step for step in plan.steps}
    carriers = {(row.job, row.step): row.vehicle for row in plan_rows(shop, plan) if row.carries}
    setups = {(setup.job, setup.step): setup for setup in plan.setups}
    by_machine = defaultdict[str, list[Instruction]](list)
    for step in sorted(plan.steps, key=lambda step: (step.start, step.end)):
        before, job = steps.get((step.job, step.step - 1)), label("job", step.job)
        text = ""
        if vehicle := carriers.get((step.job, step.step)):
            origin = f" from {label('machine', before.machine)}" if before else ""
            text = f"Wait until vehicle {vehicle} has brought {job}{origin}."
        elif before and before.machine != step.machine:
            machine = label("machine", before.machine)
            text = f"Wait until {machine} has finished {step_label(shop, before)}."
        remarks = [Remark(RemarkKind.WAIT, text)] if text else []
        if setup := setups.get((step.job, step.step)):
            when = clock.interval(setup.start, setup.end)
            remarks.insert(0, Remark(RemarkKind.NOTE, f"Set the machine up first, {when}."))
        if (terms := shop.tables.jobs.get(step.job)) and terms.quantity != 1:
            remarks.append(Remark(RemarkKind.DETAIL, f"The quantity is {terms.quantity:g}."))
        instruction = Instruction(
            title=step_label(shop, step),
            when=clock.interval(step.start, step.end),
            remarks=remarks,
        )
        by_machine[step.machine].append(instruction)
    machines = (machine for machine in machines_in_order(shop) if machine in by_machine)
    return Handout([InstructionSheet(label("machine", m), by_machine[m]) for m in machines])
