"""The report's parts in their order."""

from studies.report.document import Document, Paragraph, Section
from studies.report.inputs import Inputs


def build_report(inputs: Inputs) -> Document:
    statements = [Paragraph(result.statement) for result in inputs.results.results]
    return Document(
        kind="Final report" if inputs.glp.final else "Draft report",
        title=inputs.snapshot.title,
        code=inputs.snapshot.code,
        sections=[Section("Summary", [Paragraph(inputs.results.assessment.validity.message), *statements])],
        draft=not inputs.glp.final,
        issued=inputs.glp.issued,
    )
