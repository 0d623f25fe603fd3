from analysis.guideline.conditions import findings
from analysis.guideline.elimination import elimination
from analysis.guideline.residues import all_residues
from analysis.guideline.steady_state import steady_state
from analysis.guideline.study import Study
from analysis.guideline.validity import validity
from analysis.guideline.verdicts import Assessment
from analysis.options import Options
from analysis.snapshot import Phase, Snapshot


def assess(snapshot: Snapshot, options: Options) -> Assessment:
    """Validity, steady state and the conditions, on the data so far. It fits no curve."""
    study = Study(snapshot)
    analytes = all_residues(study)
    series = [(residues, group.name) for group in study.treatments for residues in analytes]
    steady = [steady_state(residues, group, options) for residues, group in series]
    eliminations = [elimination(*each) for each in series] if Phase.ELIMINATION in study.phases else []
    return Assessment(validity(study), steady, eliminations, findings(study, analytes, steady, eliminations))
