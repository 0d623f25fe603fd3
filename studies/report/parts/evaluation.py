"""The evaluation of the results (¶54): validity, what was unusual, and the conclusion."""

from analysis.guideline.verdicts import MassLoss, Mortality
from studies.report.document import (
    Block,
    Bullets,
    Column,
    Facts,
    Paragraph,
    Reference,
    Section,
    Styled,
    Table,
    Text,
)
from studies.report.inputs import Inputs
from studies.report.parts.diagnostics import favoured
from studies.report.parts.summary import statement, termination_notice, validity_notice
from studies.report.wording import (
    NOT_RECORDED,
    VERDICTS,
    detail,
    exact,
    near_limit,
    not_recorded,
    number,
    phrase,
    with_unit,
    without_advice,
)

_FINDINGS: dict[str, Text] = {
    "met": "Met",
    "departure": Styled("Departure", "alert"),
    "not_recorded": NOT_RECORDED,
    "not_due": Styled("Not yet due", "quiet"),
}


def section(inputs: Inputs) -> Section:
    validity = inputs.results.assessment.validity
    criteria = [validity_notice(inputs), *_mortality(validity.mortality), *_mass_loss(validity.mass_loss)]
    if inputs.study.species is None:
        del criteria[1:]  # there are no limits to judge by, as the notice says
    parts = [
        Section("Validity criteria", criteria, key="validity"),
        Section("Unexpected or unusual results", _unusual(inputs), key="unusual"),
        Section("Departures from the guideline's recommendations", _departures(inputs), key="departures"),
    ]
    return Section("Evaluation of results", parts)


def _mortality(mortality: Mortality) -> list[Block]:
    rows = [
        [
            each.group,
            exact(each.introduced),
            exact(each.dead),
            near_limit(each.figure, each.limit),
            exact(each.limit),
            VERDICTS[each.status],
        ]
        for each in mortality.groups
        if each.introduced
    ]
    headings = ("Introduced", "Dead or missing", "Mortality (%)", "Limit (%)")
    columns = [Column("Group", width=1.6), *(Column(each, True) for each in headings), Column("Criterion")]
    note = "An incomplete count gives the deaths recorded so far."
    incomplete = any(each.status == "incomplete" for each in mortality.groups)
    table = Table("Mortality against the validity criterion", columns, rows, note * incomplete)
    return [Paragraph(phrase(mortality.message)), *([table] if rows else [])]


def _mass_loss(mass_loss: MassLoss) -> list[Block]:
    checks = [each for each in mass_loss.groups if each.editions]
    if all(each.figure is None for each in checks):
        return [Paragraph(phrase(mass_loss.message))]
    rows = []
    for each in checks:
        own = next((e for e in each.editions.values() if e.figure == each.figure), None)
        masses = [number(own.baseline if own else None), number(own.final if own else None)]
        loss = [near_limit(each.figure, each.limit), exact(each.limit), VERDICTS[each.status]]
        rows.append([each.group, (each.phase or "").capitalize(), exact(each.worms), *masses, *loss])
    per_worm = with_unit("Mass per worm", checks[0].unit)
    columns = [
        Column("Group", width=1.7),
        Column("Phase", width=1.2),
        Column("Worms", True, 0.8),
        *(Column(name, True, group=per_worm) for name in ("Baseline", "Final")),
        *(Column(name, True) for name in ("Loss (%)", "Limit (%)")),
        Column("Criterion", width=1.3),
    ]
    table = Table("Mass loss against the validity criterion", columns, rows, "A negative loss is a gain.")
    return [Paragraph(phrase(mass_loss.message)), table]


def _unusual(inputs: Inputs) -> list[Block]:
    remarks: dict[str, list[str]] = {}
    for result in inputs.results.results:
        for warning in result.warnings:
            remarks.setdefault(without_advice(warning.message), []).append(
                inputs.name(result.group, result.analyte)
            )
    everywhere = len(inputs.results.results)
    items = [
        [Styled(f"{'; '.join(names)}. ", "bold") if len(names) < everywhere else "", phrase(remark)]
        for remark, names in remarks.items()
    ]
    own = Facts([("The study director's remarks", detail(inputs.snapshot, "unusual_results"))])
    others = [block for result in inputs.results.results for block in favoured(inputs, result)]
    if not items:
        return [own, Paragraph("The statistical evaluation gave no warning."), *others]
    return [own, Paragraph("The statistical evaluation gave these warnings:"), Bullets(items), *others]


def _departures(inputs: Inputs) -> list[Block]:
    departures = inputs.results.assessment.departures
    lead = "A departure does not affect validity." if departures else "The records show no departure."
    where = Paragraph(
        [f"{lead} ", Reference("recommendations"), " lists every recommendation that was checked."]
    )
    items = [
        [Styled(f"{each.title} ({each.paragraph}). ", "bold"), phrase(each.message)] for each in departures
    ]
    return [where, Bullets(items)] if items else [where]


def conclusion(inputs: Inputs) -> Section:
    own = inputs.snapshot.details.get("conclusion")
    label = "The study director's conclusion"
    blocks = [
        *termination_notice(inputs),
        validity_notice(inputs),
        *(statement(inputs, result) for result in inputs.results.results),
        Paragraph([Styled(f"{label}. ", "bold"), own] if own else not_recorded(label)),
    ]
    return Section("Conclusion", blocks)


def recommendations(inputs: Inputs) -> Section:
    rows = [
        [each.title, each.paragraph, _FINDINGS[each.status], phrase(each.message)]
        for each in inputs.results.assessment.findings
    ]
    columns = [
        Column("Recommendation", width=2.3),
        Column("Source", width=0.8),
        Column("Finding", width=1.15),
        Column("Records", width=4.2),
    ]
    note = "Paragraph numbers (¶) and annexes are those of the guideline's draft of 2009."
    table = Table("The test against the guideline's recommendations", columns, rows, note)
    return Section(
        "Recommendations of the guideline", [table], "appendix", new_page=True, key="recommendations"
    )
