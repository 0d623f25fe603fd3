"""The measured factors beside the screening models' predictions, which are no part of the result."""

from analysis.screening.context import measured_beside_predicted
from studies.report.document import Block, Bullets, Column, Notice, Section, Table
from studies.report.inputs import Inputs
from studies.report.wording import number, phrase, without_advice


def appendix(inputs: Inputs) -> Section:
    context = measured_beside_predicted(inputs.snapshot, inputs.results.as_dict())
    rows = [
        [
            [f"{inputs.name(row.group, row.analyte)}: ", phrase(row.quantity), f"\n({row.unit})"],
            [row.model, f"\n{row.source}", f", {row.equation}" if row.equation else ""],
            *map(number, (row.measured.value, row.predicted.value)),
            number(row.ratio, 2),
        ]
        for row in context.rows
    ]
    columns = [
        Column("Factor", width=2.5),
        Column("Model", width=3.3),
        *(Column(heading, True) for heading in ("Measured", "Predicted", "Measured ÷ predicted")),
    ]
    blocks: list[Block] = [Notice("Not a result of this study", phrase(context.note))]
    if rows:
        blocks.append(Table(context.title, columns, rows))
    if remarks := [*(without_advice(each.message) for each in context.warnings), *context.notes]:
        blocks.append(Bullets([phrase(remark) for remark in remarks]))
    return Section("Context: screening predictions", blocks, "appendix")
