"""The sheets of one worker who removes parts in order, and of the reassembly."""

from collections.abc import Mapping, Sequence

from takeapart.jobs import rules
from takeapart.model.directions import opposite
from takeapart.model.product import Product
from takeapart.model.result import CrewStep, SequenceStep
from takeapart.report.instructions.sheets import (
    Handout,
    InstructionSheet,
    PartInstructions,
    Remark,
    RemarkKind,
    tool_change,
)


def removal_handout(
    product: Product, steps: Sequence[SequenceStep], fates: Mapping[str, str] | None = None
) -> Handout:
    """`fates` says what becomes of each part of a recovery plan, which has no reassembly."""
    order, write = [step.part for step in steps], PartInstructions(product)
    instructions = []
    for number, (step, remarks) in enumerate(
        zip(steps, tool_change(product, order), strict=True), 1
    ):
        if fates and step.part in fates:
            remarks.append(Remark(RemarkKind.DETAIL, f"Its fate: {fates[step.part]}."))
        direction = rules.removal(product, step).direction
        instructions.append(write.of(step.part, remarks, when=str(number), direction=direction))
    sheets = [InstructionSheet("Removal", instructions)]
    return Handout(sheets + (reassembly_sheets(product, steps) if fates is None else []), order)


def reassembly_sheets(
    product: Product, steps: Sequence[SequenceStep | CrewStep]
) -> list[InstructionSheet]:
    """The steps in reverse, if there are meshes. Other tasks, such as tests, may not reverse."""
    if not product.meshes:
        return []
    write, instructions = PartInstructions(product), []
    for number, step in enumerate(reversed(steps), 1):
        outwards = rules.removal(product, step).direction
        inwards = outwards and opposite(outwards)
        instructions.append(write.of(step.part, piece=-1, when=str(number), direction=inwards))
    period = "the steps of the removal in reverse, with their notes"
    return [InstructionSheet("Reassembly", instructions, period, is_reassembly=True)]
