"""What a user can give the planner."""

from analysis.guideline.species import SPECIES
from analysis.options import CHOICES, LABELS
from analysis.screening.inputs import PURE, Input

LONGEST_PHASE = 365

INPUTS = {
    "ke": Input("Expected ke", "1/d", 1e-4, 100, "ln 2 ÷ the half-life in worms"),
    "cv": Input("Scatter of worms", "% CV", 1, 200),
    "soil_cv": Input("Scatter of soil", "% CV", 0, 200),
    "baf": Input("Expected BAF", "kg/kg", help="Dry worm ÷ dry soil"),
    "soil": Input("Test concentration", "mg/kg dw", high=PURE),
    "worm_loq": Input("LOQ in worms", "mg/kg dw", high=PURE),
    "soil_lod": Input("LOD in soil", "mg/kg dw", high=PURE),
    "lc50": Input("LC50 in soil", "mg/kg dw", high=PURE),
    "species": Input("Species", None, choices={key: species.name for key, species in SPECIES.items()}),
    "uptake": Input("Uptake phase", "d", 1, LONGEST_PHASE, "Without it, that of Annex 3"),
    "elimination": Input("Elimination phase", "d", 0, LONGEST_PHASE, "Without it, that of Annex 3"),
    "longer_uptake": Input("Longer uptake phase", "d", 1, LONGEST_PHASE, "Without it, twice as long"),
    "replicates": Input("Replicates at each sampling point", "", 1, 12, whole=True),
    **{name: Input(LABELS[name], None, choices=CHOICES[name]) for name in ("method", "error", "steady_rule")},
    "steady_interval": Input(LABELS["steady_interval"], "d", 2, 7, "2 or 7", whole=True),
    "seed": Input("Seed", "", 0, 2**31, whole=True),
}
