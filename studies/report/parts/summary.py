"""What a reader sees first: the title page and the summary."""

from collections.abc import Sequence

from analysis.evaluation.result import Result
from analysis.guideline.verdicts import Check
from analysis.guideline.wording import counted, days, figure, listed
from analysis.snapshot import Group
from studies.report.document import (
    Block,
    Column,
    Facts,
    Notice,
    Paragraph,
    Reference,
    Section,
    Table,
    Text,
)
from studies.report.inputs import Inputs
from studies.report.parts.kinetics import estimates_table, figures, lead, main_estimates
from studies.report.wording import (
    GUIDELINES,
    day,
    detail,
    fixed,
    in_prose,
    moment,
    near_limit,
    number,
    phrase,
    species,
    stated,
    unit_on,
    with_species,
)

_VALIDITY = {
    "pass": "The test is valid",
    "fail": "The test is not valid",
    "incomplete": "The validity of the test is not established",
}
_PERCENT = "\N{NO-BREAK SPACE}%"
_SIMULATED = Notice(
    "Simulated data", "No laboratory measured these values. They must not be used to assess any substance."
)


def title(inputs: Inputs) -> Text:
    if inputs.snapshot.title in ("", inputs.source):
        return f"Evaluation of {inputs.source or 'a vessel table'}"
    return with_species(inputs.snapshot.title, inputs.snapshot.species_name)


def flag(inputs: Inputs) -> str:
    marks = {
        "Test not valid": inputs.results.assessment.validity.status == "fail",
        "Study terminated": inputs.glp.terminated,
        "Simulated data": inputs.snapshot.simulated,
    }
    return " · ".join(mark for mark, applies in marks.items() if applies)


def validity_notice(inputs: Inputs) -> Notice:
    validity = inputs.results.assessment.validity
    if validity.status == "pass":
        met = [
            _highest("Mortality", validity.mortality.groups),
            _highest("Mass loss", validity.mass_loss.groups),
        ]
        return Notice(
            _VALIDITY["pass"], ["Every control and treatment meets the guideline's criteria.", *met]
        )
    verdict, _, grounds = validity.message.partition(": ")
    message = grounds[:1].upper() + grounds[1:] if verdict in _VALIDITY.values() else validity.message
    checks = [*validity.mortality.groups, *validity.mass_loss.groups]
    breaches = [[f"\n{each.group}: ", phrase(each.message)] for each in checks if each.status == "fail"]
    failed = validity.status == "fail"
    caution = "\nThe results are reported for the record, and are not those of a valid test." * failed
    return Notice(_VALIDITY[validity.status], [phrase(message), *breaches, caution], alert=failed)


def _highest(name: str, checks: Sequence[Check]) -> Text:
    found = [(each.figure, each.limit) for each in checks if each.figure is not None and each.limit]
    if not found:
        return ""
    highest, limit = max(found)
    extent = ["at most ", near_limit(highest, limit), _PERCENT] if highest > 0 else "nil"
    return [f" {name} was ", extent, f" (limit {figure(limit)}{_PERCENT})."]


def termination_notice(inputs: Inputs) -> list[Block]:
    glp = inputs.glp
    title = ["The study was terminated on ", day(glp.terminated)]
    return [Notice(title, glp.termination_reason, alert=True)] if glp.terminated else []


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
                [f"{glp.version} (", moment(glp.issued, snapshot.time_zone), ")"],
            )
        )
    valid = inputs.results.assessment.validity.status == "pass"
    notices = [*termination_notice(inputs), *[validity_notice(inputs)] * (not valid)]
    return [*notices, *[_SIMULATED] * snapshot.simulated, Facts(rows)]


def section(inputs: Inputs) -> Section:
    results = inputs.results.results
    blocks: list[Block] = [
        *[_SIMULATED] * inputs.snapshot.simulated,
        _design(inputs),
        *termination_notice(inputs),
        validity_notice(inputs),
    ]
    blocks += [statement(inputs, result) for result in results]
    blocks += _caveats(inputs)
    if len(results) > 1:
        blocks.append(_overview(inputs))
    elif results and results[0].fit:
        blocks.append(estimates_table("Main results", results[0], main_estimates(inputs, results[0])))
        blocks += figures(inputs, results[0], "curve", caption="Concentration in the worms over the test")
    return Section("Summary", blocks, new_page=True)


def statement(inputs: Inputs, result: Result) -> Paragraph:
    left = f" {in_prose(result.elimination.message)}" if result.elimination else ""
    words = result.statement
    if result is inputs.results.results[0]:
        article = "The" if words.startswith("BAF_K") else "the"
        words = words.replace("BAF_K is", f"{article} kinetic bioaccumulation factor, BAF_K, is", 1)
    return Paragraph([lead(inputs, result), phrase(words + left)])


def nominal(group: Group) -> str:
    return "" if group.nominal is None else f"{group.nominal:f}\N{NO-BREAK SPACE}{group.nominal_unit}".strip()


def _design(inputs: Inputs) -> Paragraph:
    snapshot = inputs.snapshot
    levels = listed(filter(None, map(nominal, inputs.study.treatments)))
    controls = listed(f"a {each.kind.replace('_', ' ')}" for each in inputs.study.controls)
    return Paragraph(
        [
            species(snapshot) if snapshot.species_name else "Worms",
            " was" if snapshot.species_name else " were",
            f" exposed to {snapshot.test_item or 'the test item'} in {snapshot.soil or 'soil'}",
            f" at a nominal {levels} of dry soil" if levels else "",
            f", beside {controls}. " if controls else ". ",
            _course(inputs),
            _measured(inputs),
            f" The evaluation follows {GUIDELINES[snapshot.edition]}.",
        ]
    )


def _course(inputs: Inputs) -> str:
    uptake, elimination = (days(each) for each in (inputs.snapshot.uptake, inputs.snapshot.elimination))
    clean = f", and elimination in clean soil {elimination} days" if inputs.snapshot.elimination else ""
    if not inputs.is_cut_short:
        return f"Uptake lasted {uptake} days{clean}."
    reached = inputs.study.progress
    records = f"The records reach day {days(reached)}" if reached else "No sample is recorded"
    return f"Uptake was to last {uptake} days{clean}. {records}."


def _measured(inputs: Inputs) -> Text:
    """Where there are several, the table of test concentrations has them."""
    if len(inputs.results.results) != 1:
        return ""
    result = inputs.results.results[0]
    if not result.exposure.measured or result.exposure.measured.mean is None:
        return ""
    unit, share = unit_on(result.unit, result.soil_basis), result.exposure.percent_of_nominal
    of_nominal = "" if share is None else [" (", fixed(share), f"{_PERCENT} of nominal)"]
    mean = [number(result.exposure.measured.mean), f"\N{NO-BREAK SPACE}{unit}" if unit else ""]
    return [" The mean measured in the soil was ", mean, of_nominal, "."]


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
    note: Text = ["A dash: not determined. The intervals are in ", Reference("factors"), "."]
    return Table("Main results", columns, rows, note)


def _caveats(inputs: Inputs) -> list[Block]:
    results, glp = inputs.results, inputs.glp
    excluded = sum(bool(each.excluded) for each in inputs.snapshot.measurements)
    counts = [
        (sum(len(each.warnings) for each in results.results), "warning", " on the results", "unusual"),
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
