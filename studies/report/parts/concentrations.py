"""Ca and Cs at every sampling time, and the shares of parent, metabolites and bound residues (¶56)."""

from collections import defaultdict

from analysis.errors import InputError
from analysis.evaluation.result import Concentrations, Summary
from analysis.figures import significant
from analysis.guideline.quantities import QUANTITIES
from analysis.guideline.wording import listed
from analysis.tables.meanings import units
from studies.report.document import Block, Column, Paragraph, Section, Table, Text
from studies.report.inputs import Inputs
from studies.report.parts.biology import percentages
from studies.report.parts.conditions import logged
from studies.report.parts.kinetics import figures
from studies.report.wording import (
    NONE,
    exact,
    fixed,
    not_recorded,
    phrase,
    summary_cells,
    summary_columns,
    with_unit,
)

_BASES = {"dw": "Dry weight", "ww": "Wet weight", "unstated": "Basis not stated"}
_NORMALISED = {("worm", "lipid"): "C_a per lipid", ("soil", "oc"): "C_s per organic carbon"}
_MATRICES = {"worm": ("C_a", "the worms"), "soil": ("C_s", "the soil")}

Series = dict[str, Summary]  # by the label of the sampling time


def over_time(inputs: Inputs) -> Section:
    tables = sorted(inputs.results.concentrations, key=lambda each: each.kind != "treatment")
    blocks: list[Block] = [Paragraph(words)] if (words := _introduction(inputs, tables)) else []
    for each in tables:
        blocks += [block for matrix in _MATRICES for block in _measured(inputs, each, matrix)]
        blocks += _normalised(inputs, each)
    blocks += [figure for result in inputs.results.results for figure in figures(inputs, result, "soil")]
    if inputs.study.recorded("pore_water"):
        blocks += logged(inputs, QUANTITIES["pore_water"].label, ["pore_water"])
    return Section("Concentrations in worms and soil", blocks, key="concentrations")


def _introduction(inputs: Inputs, tables: list[Concentrations]) -> str:
    excluded = any(each.excluded for each in inputs.snapshot.measurements)
    dead = any(each.code == "dead_analysed" for each in inputs.results.assessment.doubts)
    left_out = listed(
        ["excluded values"] * excluded + ["the residues of replicates with no living worm"] * dead
    )
    sentences = [left_out and f"The tables leave out {left_out}."]
    for unit in sorted({each.unit for each in tables} - {"g/kg"}):
        try:
            factor = significant(units.factor(unit, "g/kg"), 1)
        except InputError:
            sentences.append("" if unit else "No unit was stated for the concentrations.")
        else:
            sentences.append(f"The guideline gives concentrations in g/kg: 1 {unit} is {factor} g/kg.")
    return " ".join(filter(None, sentences))


def _series(table: Concentrations, matrix: str, basis: str) -> Series:
    found = ((time.label, getattr(time, matrix).get(basis)) for time in table.times)
    return {label: summary for label, summary in found if summary}


def _measured(inputs: Inputs, table: Concentrations, matrix: str) -> list[Block]:
    symbol, words = _MATRICES[matrix]
    name = inputs.name(table.group, table.analyte)
    bases = {heading: series for key, heading in _BASES.items() if (series := _series(table, matrix, key))}
    if not bases and matrix == "worm" and (lipid := _series(table, matrix, "lipid")):
        bases = {"Lipid": lipid}
    if not bases:
        return [Paragraph([f"{name}. ", not_recorded(f"Concentration in {words}")])]
    lacking = [_BASES[key].lower() for key in ("dw", "ww") if _BASES[key] not in bases]
    note = (
        f"On {' and '.join(lacking)}: not recorded, and the records allow no conversion." if lacking else ""
    )
    figures = [(each.mean, each.sd) for series in bases.values() for each in series.values()]
    if (
        matrix == "soil"
        and len(figures) > 3
        and len({mean for mean, _ in figures}) == 1
        and figures[0][0]
        and not any(sd for _, sd in figures)
    ):
        note = f"One figure is repeated: it states the exposure, and is no analysis of each sampling. {note}"
    caption = [with_unit(phrase(f"Concentration in {words}, {symbol}"), table.unit), f": {name}"]
    return [_table(caption, table, bases, note)]


def _normalised(inputs: Inputs, table: Concentrations) -> list[Block]:
    bases = {heading: series for key, heading in _NORMALISED.items() if (series := _series(table, *key))}
    if table.kind != "treatment" or not bases:
        return []
    caption = [
        with_unit("Normalised concentrations", table.unit),
        f": {inputs.name(table.group, table.analyte)}",
    ]
    return [_table(caption, table, bases, "")]


def _table(caption: Text, table: Concentrations, bases: dict[str, Series], note: str) -> Table:
    rows = []
    for time in table.times:
        summaries = [series.get(time.label) for series in bases.values()]
        if counts := dict.fromkeys(each.n for each in summaries if each):
            count = exact(*counts) if len(counts) == 1 else "/".join(map(str, counts))
            rows.append([time.label, count, *(cell for each in summaries for cell in summary_cells(each))])
    columns = [Column("Sampling", width=2.1), Column("n", True, 0.5)]
    columns += [column for heading in bases for column in summary_columns(phrase(heading))]
    every = [each for series in bases.values() for each in series.values()]
    notes = [
        "< marks a sampling time at which every value is below that limit."
        * any(e.mean is None for e in every),
        "‡ A value below a limit counts as half of it in the mean and SD, and as the limit in the range."
        * any(each.below_limit and each.mean is not None for each in every),
        note,
    ]
    return Table(caption, columns, rows, " ".join(filter(None, notes)))


def metabolites(inputs: Inputs) -> Section:
    shares: dict[tuple[str, str, float, str], dict[str, float]] = defaultdict(dict)
    for share in inputs.results.shares:
        shares[share.group, share.analyte, share.time, share.label][share.matrix] = share.percent
    rows = [
        [group, analyte, label, *(fixed(found[key]) if key in found else NONE for key in _MATRICES)]
        for (group, analyte, _, label), found in shares.items()
    ]
    columns = [
        *(Column(name, width=2) for name in ("Group", "Analyte", "Sampling")),
        *(Column(name, True, group="% of total residue") for name in ("Worms", "Soil")),
    ]
    parts = Table("Parent compound and metabolites as shares of the total residue", columns, rows)
    bound = percentages(inputs, "Bound residues (%)", "In", {"worm_bound": "Worms", "soil_bound": "Soil"})
    blocks = [
        parts if rows else Paragraph(not_recorded("Shares of parent compound and metabolites")),
        *(bound or [Paragraph(not_recorded("Bound residues"))]),
    ]
    return Section("Parent compound, metabolites and bound residues", blocks)
