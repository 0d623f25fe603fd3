"""The guideline's recommendations. A departure is a finding for the study director; the study stays valid."""

from analysis.guideline.conditions.chemistry import chemistry
from analysis.guideline.conditions.design import design, phase_lengths
from analysis.guideline.conditions.husbandry import artificial_soil, climate, organisms
from analysis.guideline.residues import Residues
from analysis.guideline.study import Study
from analysis.guideline.verdicts import Elimination, Finding, SteadyState


def findings(
    study: Study, analytes: list[Residues], steady: list[SteadyState], eliminations: list[Elimination]
) -> list[Finding]:
    found = [*design(study), *organisms(study), *climate(study), *artificial_soil(study)]
    if analytes:
        found += chemistry(analytes)
    if analytes and study.treatments:
        found += phase_lengths(
            analytes[0],
            [each for each in steady if each.analyte == study.main_analyte],
            [each for each in eliminations if each.analyte == study.main_analyte],
        )
    return sorted(found, key=_place_in_guideline)


def _place_in_guideline(finding: Finding) -> tuple[bool, int]:
    return finding.paragraph.startswith("Annex"), int(finding.paragraph.split()[-1].removeprefix("¶"))
