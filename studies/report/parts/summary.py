"""What a reader sees first: the title page and the summary."""

from analysis.evaluation.result import Result
from analysis.guideline.editions import Edition
from analysis.guideline.wording import counted, days, listed
from analysis.snapshot import Group
from studies.report.document import (
    Block,
    Column,
    Facts,
    Notice,
    Paragraph,
    Reference,
    Section,
    Styled,
    Table,
    Text,
)
from studies.report.inputs import Inputs
from studies.report.parts.kinetics import estimates_table, figures, lead, main_estimates
from studies.report.wording import day, detail, moment, number, phrase, species, stated

GUIDELINES = {
    Edition.ADOPTED_2010: "OECD Test Guideline 317, adopted 2010",
    Edition.DRAFT_2009: "OECD Test Guideline 317, draft of 2009",
}
_VALIDITY = {
    "pass": "The test is valid",
    "fail": "The test is not valid",
    "incomplete": "The validity of the test is not established",
}
_SIMULATED = Notice(
    "Simulated data", "No laboratory measured these values. They must not be used to assess any substance."
)


def title(inputs: Inputs) -> Text:
    words, name = inputs.snapshot.title, inputs.snapshot.species_name
    if not words:
        return f"Evaluation of {inputs.source or 'a vessel table'}"
    before, found, after = words.partition(name) if name else (words, "", "")
    return [before, Styled(found, "italic"), after]


def flag(inputs: Inputs) -> str:
    marks = {
        "Test not valid": inputs.results.assessment.validity.status == "fail",
        "Simulated data": inputs.snapshot.simulated,
    }
    return " · ".join(mark for mark, applies in marks.items() if applies)


def validity_notice(inputs: Inputs) -> Notice:
    validity = inputs.results.assessment.validity
    verdict, _, grounds = validity.message.partition(": ")
    message = grounds[:1].upper() + grounds[1:] if verdict in _VALIDITY.values() else validity.message
    checks = [*validity.mortality.groups, *validity.mass_loss.groups]
    breaches = [[f"\n{each.group}: ", phrase(each.message)] for each in checks if each.status == "fail"]
    return Notice(_VALIDITY[validity.status], [phrase(message), *breaches], alert=validity.status == "fail")


def cover(inputs: Inputs) -> list[Block]:
    snapshot, glp = inputs.snapshot, inputs.glp
    rows: list[tuple[Text, Text]] = [
        ("Source of the data", inputs.source) if inputs.source else ("Study code", stated(snapshot.code)),
        ("Test item", stated(snapshot.test_item)),
        ("Test species", species(snapshot)),
        ("Guideline", GUIDELINES[snapshot.edition]),
        ("Study director", stated(glp.director)),
        ("Sponsor", detail(snapshot, "sponsor")),
    ]
    if glp.final:
        rows.append(("Study completion date", day(glp.completed)))
    if glp.version:
        rows.append(
            (
                "Report version" if glp.final else "Draft",
                [f"{glp.version}, of ", moment(glp.issued, snapshot.time_zone)],
            )
        )
    valid = inputs.results.assessment.validity.status == "pass"
    return [*[validity_notice(inputs)] * (not valid), *[_SIMULATED] * snapshot.simulated, Facts(rows)]


def section(inputs: Inputs) -> Section:
    results = inputs.results.results
    blocks: list[Block] = [
        *[_SIMULATED] * inputs.snapshot.simulated,
        _design(inputs),
        validity_notice(inputs),
    ]
    blocks += [statement(inputs, result) for result in results]
    blocks += _caveats(inputs)
    if len(results) > 1:
        blocks.append(_overview(inputs))
    elif results and results[0].fit:
        blocks.append(estimates_table("Main results", results[0], main_estimates(inputs, results[0])))
        blocks += figures(inputs, results[0], "curve")
    return Section("Summary", blocks, new_page=True)


def statement(inputs: Inputs, result: Result) -> Paragraph:
    left = f" {result.elimination.message}" if result.elimination else ""
    return Paragraph([lead(inputs, result), phrase(result.statement + left)])


def nominal(group: Group) -> str:
    return "" if group.nominal is None else f"{group.nominal:f}\N{NO-BREAK SPACE}{group.nominal_unit}".strip()


def _design(inputs: Inputs) -> Paragraph:
    snapshot = inputs.snapshot
    levels = listed(filter(None, map(nominal, inputs.study.treatments)))
    eliminated = f", then kept in clean soil for {days(snapshot.elimination)} days"
    return Paragraph(
        [
            species(snapshot) if snapshot.species_name else "Worms",
            " was" if snapshot.species_name else " were",
            f" exposed to {snapshot.test_item or 'the test item'} in {snapshot.soil or 'soil'}",
            f" at a nominal {levels} of dry soil" if levels else "",
            f" for {days(snapshot.uptake)} days{eliminated if snapshot.elimination else ''}.",
            f" The data were evaluated by {GUIDELINES[snapshot.edition]}.",
        ]
    )


def _overview(inputs: Inputs) -> Table:
    headings = ("BAF_K", "BAF_ss", "k_s\n(kg/kg/d)", "k_e\n(1/d)", "Half-life\n(d)")
    rows = []
    for result in inputs.results.results:
        fit = result.fit
        estimates = [fit.baf_k, result.baf_ss, fit.ks, fit.ke, fit.half_life] if fit else [None] * 5
        values = [number(each.value if each else None) for each in estimates]
        rows.append([inputs.name(result.group, result.analyte), *values, result.baf_unit])
    columns = [
        Column("Treatment", width=2.2),
        *(Column(phrase(heading), True) for heading in headings),
        Column("Unit of the BAF", width=2.4),
    ]
    note = ["A dash: not determined. The intervals are in ", Reference("factors"), "."]
    return Table("Main results", columns, rows, note)


def _caveats(inputs: Inputs) -> list[Block]:
    results, glp = inputs.results, inputs.glp
    excluded = sum(bool(each.excluded) for each in inputs.snapshot.measurements)
    counts = [
        (sum(len(each.warnings) for each in results.results), "remark", " on the results", "unusual"),
        (
            len(results.assessment.departures),
            "departure",
            " from the guideline's recommendations",
            "departures",
        ),
        (len(glp.amendments), "amendment", " to the study plan", "amendments"),
        (len(glp.deviations), "deviation", " from the study plan", "amendments"),
        (excluded, "excluded value", "", "changes"),
    ]
    parts: list[Text] = []
    for count, noun, rest, key in counts:
        if count:
            parts += ["; " if parts else "See also: ", f"{counted(count, noun)}{rest} (", Reference(key), ")"]
    return [Paragraph([*parts, "."])] if parts else []
