"""The guideline's recommendations. A departure is a finding for the study director; the study stays valid.

A finding is met only by what the records show was done.
"""

from msgspec.structs import replace

from analysis.guideline.conditions.chemistry import chemistry
from analysis.guideline.conditions.design import design, phase_lengths
from analysis.guideline.conditions.exposure import exposure
from analysis.guideline.conditions.husbandry import artificial_soil, climate, organisms
from analysis.guideline.conditions.plan import against_plan
from analysis.guideline.residues import Residues
from analysis.guideline.study import Study
from analysis.guideline.verdicts import Elimination, Finding, SteadyState


def findings(
    study: Study, analytes: list[Residues], steady: list[SteadyState], eliminations: list[Elimination]
) -> list[Finding]:
    found = [
        *against_plan(study),
        *design(study),
        *organisms(study),
        *climate(study),
        *artificial_soil(study),
    ]
    if analytes:
        found += chemistry(analytes)
    if analytes and study.treatments:
        found += exposure(analytes[0])
        found += phase_lengths(
            analytes[0],
            [each for each in steady if each.analyte == study.main_analyte],
            [each for each in eliminations if each.analyte == study.main_analyte],
        )
    cite = study.snapshot.edition.cite
    return [replace(each, paragraph=cite(each.paragraph)) for each in sorted(found, key=_place_in_guideline)]


def _place_in_guideline(finding: Finding) -> tuple[bool, int]:
    number = finding.paragraph.split()[-1].removeprefix("¶")
    return finding.paragraph.startswith("Annex"), int(number) if number.isdigit() else 0
