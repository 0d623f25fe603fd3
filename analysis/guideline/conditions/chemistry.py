"""The test concentration, the analyses of soil and worms, and what the 2010 text adds to the report."""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction

from msgspec.structs import replace

from analysis.errors import InputError
from analysis.guideline.conditions.findings import Condition
from analysis.guideline.residues import Matrix, Residue, Residues, by_time, mean_of
from analysis.guideline.schedule import SOIL_SAMPLES_ON_DAY_0
from analysis.guideline.shares import parts_of_total
from analysis.guideline.study import ZERO, Study
from analysis.guideline.verdicts import Finding
from analysis.guideline.wording import beside, days, listed, percent
from analysis.snapshot import AnalyteKind, Measurement, Phase

ABOUT_1_PERCENT = Fraction(15, 1000)
FAR_BELOW_TOXIC = Fraction(10, 100)
TIMES_THE_LOD = 10
SOIL_DRIFT = Fraction(30, 100)
MAJOR_METABOLITE = Fraction(10, 100)
DAYS_UNFROZEN, FROZEN = 2, -18


def chemistry(analytes: list[Residues]) -> Iterator[Finding]:
    main, study = analytes[0], analytes[0].study
    if study.treatments:
        yield _below_toxic(main)
        yield _soil_replicates(main)
        if not study.is_draft:
            yield _above_detection_limit(main)
            yield _soil_stability(main)
    if study.controls:
        yield _clean_controls(main)
    yield _storage(study)
    yield _recoveries(study)
    if any(each.analyte.kind is AnalyteKind.TOTAL for each in analytes):
        yield _parent(analytes)
        yield _metabolites(analytes)
    if not study.is_draft:
        yield _also_reported(main)


def _behind(residues: list[Residue]) -> list[Measurement]:
    return [residue.measurement for residue in residues]


def _levels(residues: Residues) -> list[Fraction]:
    """Each treatment's concentration: the nominal, which is known while planning, or else the measured."""
    levels = (residues.nominal(g) or mean_of(residues.exposure(g.name)) for g in residues.study.treatments)
    return [level for level in levels if level]


def _comparable(residues: Residues, value: Decimal | None, unit: str) -> Fraction | None:
    try:
        return residues.in_unit(value, unit)
    except InputError:
        return None


def _below_toxic(residues: Residues) -> Finding:
    study = residues.study
    condition = Condition("test_concentration", "Test concentration against toxicity", "¶8")
    wanted = f"It should be {'far below toxic levels' if study.is_draft else 'about 1 % of the LC50'}."
    known = study.detail("lc50") and residues.unit
    lc50 = _comparable(residues, study.snapshot.number("lc50"), "mg/kg") if known else None
    if not lc50 or not (levels := _levels(residues)):
        return condition.lacking(study, f"{wanted} The LC50 or the concentration is not stated.")
    limit, share = FAR_BELOW_TOXIC if study.is_draft else ABOUT_1_PERCENT, max(levels) / lc50
    return condition.judge(share <= limit, f"{wanted} The highest is {percent(share, limit)} of the LC50.")


def _above_detection_limit(residues: Residues) -> Finding:
    condition = Condition("detection_limit", "Test concentration against the detection limit", "¶37")
    wanted = "It should be at least 10 times the detection limit in soil."
    lod = _comparable(residues, residues.soil.lod, residues.soil.limit_unit)
    if not lod or not (levels := _levels(residues)):
        return condition.lacking(residues.study, f"{wanted} That limit or the concentration is not stated.")
    times = min(levels) / lod
    return condition.judge(times >= TIMES_THE_LOD, f"{wanted} The lowest is {beside(times, 10)} times.")


def _soil_at_ends(residues: Residues, group: str) -> tuple[list[Residue], list[Residue]]:
    start = [residue for residue in residues.soil.of(group) if residue.phase is Phase.START]
    return start, residues.at_end_of_uptake(residues.soil, group)


def _soil_replicates(residues: Residues) -> Finding:
    study = residues.study
    condition = Condition("soil_replicates", "Soil analyses at both ends of uptake", "¶43")
    wanted, short, behind = "3 soil replicates should be analysed at each end of uptake", [], []
    for group in study.treatments:
        ends = zip(
            ("start", "end"), (ZERO, study.snapshot.uptake), _soil_at_ends(residues, group.name), strict=True
        )
        for name, time, found in ends:
            behind += _behind(found)
            if len(found) < SOIL_SAMPLES_ON_DAY_0 and study.is_due(time):
                short.append(f"“{group.name}” has {len(found)} at the {name}")
    if not behind:
        return condition.lacking(study, f"{wanted}, and none is recorded.")
    if not short:
        return condition.judge(True, f"{wanted}, and all that are due were.", behind)
    # Analyses come back days after their samples, so a shortfall is final only once the study is over.
    over = study.is_due(study.end(study.phases[-1]))
    return condition.finding(
        "departure" if over else "not_recorded", f"{wanted}, but {listed(short)}.", behind
    )


def _soil_stability(residues: Residues) -> Finding:
    study = residues.study
    condition = Condition("soil_stability", "Soil concentration at the end of uptake", "¶43")
    sentences, behind, met = [], [], True
    for group in (group.name for group in study.treatments):
        first, last = _soil_at_ends(residues, group)
        start, end = mean_of(first), mean_of(last)
        if not start or start < 0 or end is None:
            continue
        behind += _behind(first + last)
        drift = abs(end / start - 1)
        side = "below" if end < start else "above"
        sentences.append(f"In “{group}” it is {percent(drift, SOIL_DRIFT)} {side} that at the start.")
        analysed = by_time(residues.soil.of(group), Phase.UPTAKE)
        others = [days(time) for time in study.sampling_points(group, Phase.UPTAKE) if time not in analysed]
        if drift > SOIL_DRIFT:
            met = met and not others
            action = f"analyse the soil of day {listed(others)} too" if others else "every date was analysed"
            sentences.append(f"That is over 30 %, so {action}.")
    if not sentences:
        return condition.lacking(
            study, "The soil was not analysed at both ends of uptake.", study.snapshot.uptake
        )
    return condition.judge(met, " ".join(sentences), behind)


def _clean_controls(residues: Residues) -> Finding:
    study = residues.study
    condition = Condition("clean_controls", "No test item in the controls", "¶46")
    controls = {group.name for group in study.controls}
    matrices = {"worms": residues.worms, "soil": residues.soil}
    analysed = [
        r for matrix in matrices.values() for r in matrix.all if r.group in controls and not r.excluded
    ]
    if not analysed:
        return condition.lacking(study, "No analysis of control worms or control soil is recorded.")
    found = {name: _above_background(residues, matrix) for name, matrix in matrices.items()}
    if where := [name for name in found if found[name]]:
        message = f"The test item is found above the background in the control {listed(where)}."
        return condition.judge(False, message, _behind(found["worms"] + found["soil"]))
    return condition.judge(True, "The controls hold no test item above the background.", _behind(analysed))


def _above_background(residues: Residues, matrix: Matrix) -> list[Residue]:
    """Quantified at over twice the highest value of day 0. Only a metal has a background in soil."""
    study = residues.study
    values = [residue for group in study.controls for residue in matrix.of(group.name)]
    loq = _comparable(residues, matrix.loq, matrix.limit_unit) or 0
    found = [r for r in values if not r.below and r.value > 0 and (r.analysed or 0) >= loq]
    if not matrix.is_worm and not study.snapshot.metal:
        return found
    at_start = [r for r in (matrix.all if matrix.is_worm else values) if r.usable and r.phase is Phase.START]
    if study.snapshot.metal and not at_start:
        return []
    background = max((residue.value for residue in at_start if not residue.below), default=Fraction(0))
    return [residue for residue in found if residue.value > 2 * background]


def _storage(study: Study) -> Finding:
    condition = Condition("sample_storage", "Storage of samples", "¶45")
    wanted = "Samples should be analysed within 2 days, or else frozen at −18 °C or below."
    if not (stored := study.numbers("storage_days")):
        return condition.lacking(study, f"{wanted} No storage time is recorded.", study.snapshot.uptake)
    temperatures = {
        (m.replicate, m.group, m.sample, m.time): (m, t) for m, t in study.numbers("storage_temperature")
    }
    long = [
        (m, temperatures.get((m.replicate, m.group, m.sample, m.time)))
        for m, d in stored
        if d > DAYS_UNFROZEN
    ]
    if warm := [(m, kept[0]) for m, kept in long if kept and kept[1] > FROZEN]:
        message = f"{wanted} Kept longer and warmer: {len(warm)}."
        return condition.judge(False, message, (m for pair in warm for m in pair))
    if unknown := [m for m, kept in long if kept is None]:
        message = f"{wanted} Kept longer with no temperature recorded: {len(unknown)}."
        return condition.finding("not_recorded", message, unknown)
    return condition.judge(True, f"{wanted} Those recorded were.", (m for m, _ in stored))


def _recoveries(study: Study) -> Finding:
    condition = Condition("recoveries", "Recoveries", "¶48")
    kinds = {"from worms": "recovery_worm", "from soil": "recovery_soil", "overall": "recovery_overall"}
    if lacking := [name for name, quantity in kinds.items() if not study.numbers(quantity)]:
        return condition.lacking(
            study, f"No recovery is recorded {listed(lacking)}.", study.end(study.phases[-1])
        )
    behind = (m for quantity in kinds.values() for m, _ in study.numbers(quantity))
    return condition.judge(True, "Recoveries are recorded from worms, from soil and overall.", behind)


def _parent(analytes: list[Residues]) -> Finding:
    study = analytes[0].study
    condition = Condition("parent_compound", "Parent compound beside the total residue", "¶7")
    if found := [r for each in analytes if each.analyte.kind is AnalyteKind.PARENT for r in each.worms.all]:
        return condition.judge(True, "The parent compound is analysed in the worms too.", _behind(found))
    message = (
        "Only the total residue is analysed, so the BAF includes any metabolites. Analyse for the parent."
    )
    return condition.lacking(study, message, study.snapshot.uptake)


def _metabolites(analytes: list[Residues]) -> Finding:
    """What the parent and the named metabolites leave of the total could hide one that is over 10 %."""
    study = analytes[0].study
    condition = Condition("metabolites", "Metabolites over 10 % of the total residue", "¶47")
    parts = parts_of_total(analytes)
    explained: dict[tuple[object, ...], Fraction] = {}
    for part in parts:
        place = (part.group, part.matrix, part.time)
        explained[place] = explained.get(place, Fraction(0)) + part.share
    with_parent = {(p.group, p.matrix, p.time) for p in parts if p.analyte.kind is AnalyteKind.PARENT}
    if not with_parent:
        return condition.lacking(
            study, "No sample is analysed for both parent and total.", study.snapshot.uptake
        )
    rest = max(Fraction(0), *(1 - explained[place] for place in with_parent))
    message = (
        f"Up to {percent(rest, MAJOR_METABOLITE)} of the total is neither the parent nor a named metabolite."
    )
    if rest > MAJOR_METABOLITE:
        message += " Identify any single metabolite in it that is over 10 %."
    metabolites = (p for p in parts if p.analyte.kind is AnalyteKind.METABOLITE)
    if major := [f"“{p.analyte.name}”" for p in metabolites if p.share > MAJOR_METABOLITE]:
        message += f" Over 10 %, and to be identified in the report: {listed(major)}."
    records = sorted({record for part in parts for record in part.records})
    return replace(condition.judge(rest <= MAJOR_METABOLITE, message), records=records)


def _also_reported(residues: Residues) -> Finding:
    study = residues.study
    condition = Condition("also_reported", "What the 2010 text adds to the report", "¶54")
    stated = {
        "toxicity data": study.snapshot.details.get("toxicity"),
        "LOD": residues.worms.lod and residues.soil.lod,
        "LOQ": residues.worms.loq and residues.soil.loq,
        "extraction efficiency": study.detail("extraction_efficiency"),
    }
    if not study.snapshot.metal:
        stated["organic carbon and lipid for BSAF"] = study.detail("organic_carbon") and len(
            study.numbers("lipid")
        )
    if lacking := [name for name, value in stated.items() if not value]:
        return condition.lacking(study, f"Not stated: {listed(lacking)}.", study.end(study.phases[-1]))
    return condition.judge(True, f"Stated: {listed(stated)}.")
