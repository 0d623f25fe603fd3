"""What was excluded or corrected, with the reasons, and what the exclusions did to the result."""

from analysis.evaluation.result import Result
from analysis.guideline.quantities import QUANTITIES
from analysis.kinetics import Estimate
from studies.report.document import Block, Column, Paragraph, Section, Styled, Table
from studies.report.inputs import Inputs
from studies.report.parts.raw_data import subject
from studies.report.wording import fixed, moment, number, phrase, unit_on


def appendix(inputs: Inputs) -> Section:
    blocks = [
        _excluded(inputs),
        *(_had_they_been_kept(inputs, result) for result in inputs.results.results if result.exclusions),
        _corrections(inputs),
    ]
    return Section("Exclusions and corrections", blocks, "appendix", key="changes")


def _excluded(inputs: Inputs) -> Block:
    rows = [
        [
            inputs.name(f"{QUANTITIES[each.quantity].label}, {subject(inputs, each)}", each.analyte),
            f"{each.text} {unit_on(each.unit, each.basis)}".strip(),
            each.excluded,
        ]
        for each in inputs.snapshot.measurements
        if each.excluded
    ]
    columns = [Column("Record", width=2), Column("Value"), Column("Reason", width=3)]
    return (
        Table("Excluded values", columns, rows)
        if rows
        else Paragraph("No recorded value is marked as excluded.")
    )


def _value(estimate: Estimate | None) -> float | None:
    return estimate.value if estimate else None


def _had_they_been_kept(inputs: Inputs, result: Result) -> Table:
    rows = [
        [
            each.label,
            *(number(_value(found)) for found in (each.ks, each.ke, each.baf_k, each.baf_ss)),
            fixed(each.baf_k_change),
        ]
        for each in result.exclusions
    ]
    if fit := result.fit:
        reported = [number(_value(found)) for found in (fit.ks, fit.ke, fit.baf_k, result.baf_ss)]
        rows.insert(0, [Styled("None (as reported)", "bold"), *reported, ""])
    headings = ("k_s\n(kg/kg/d)", "k_e\n(1/d)", "BAF_K", "BAF_ss", "Change in BAF_K (%)")
    columns = [Column("Kept in the fit", width=3), *(Column(phrase(each), True) for each in headings)]
    caption = f"The result had the excluded values been kept{inputs.about(result.group, result.analyte)}"
    return Table(caption, columns, rows)


def _corrections(inputs: Inputs) -> Block:
    zone = inputs.snapshot.time_zone
    rows = [
        [each.subject, each.old, each.new, each.reason, [each.by, "\n", moment(each.at, zone)]]
        for each in inputs.glp.corrections
    ]
    columns = [Column("Record", width=1.6), Column("Was"), Column("Became"), Column("Reason", width=2)]
    table = Table("Corrected and voided values", [*columns, Column("By", width=2)], rows)
    return table if rows else Paragraph("No correction is recorded.")
