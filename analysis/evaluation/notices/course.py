"""What the course of uptake and elimination leaves in doubt."""

import math

from analysis.evaluation.calculation import Calculation
from analysis.evaluation.plateau import shortfall, turned_over
from analysis.evaluation.result import Growth
from analysis.guideline.verdicts import Elimination
from analysis.guideline.wording import days, figure
from analysis.kinetics.models.catalogue import MODELS
from analysis.kinetics.result import Fit
from analysis.snapshot import DAY, Phase

OVERNIGHT_HOURS = 16
MUCH = 0.2  # of the residue or of a result


def provisional(found: Calculation, left: Elimination | None) -> str:
    if not (found.steady.provisional or (left and left.provisional)):
        return ""
    return (
        "Results are still to come, so these figures are provisional (¶48). Evaluate again when they are in."
    )


def no_steady_state(found: Calculation) -> str:
    if found.steady.reached:
        return ""
    if found.steady.provisional:
        return "Steady state is not shown yet, so there is no BAF_ss so far."
    ratio = "the ratio at the end of uptake, labelled as such"
    if found.raw_fit and found.raw_fit.baf_k.value:
        instead = f"{ratio}, and BAF_K" if found.study.is_draft else "BAF_K"
    else:
        instead = ratio
    return f"Steady state is not shown, so there is no BAF_ss. Report {instead}. Validity is not affected."


def short_of_plateau(found: Calculation) -> str:
    fit, worms = found.raw_fit, found.behind_steady[0]
    if not (fit and worms and found.raw_steady):
        return ""
    passes = "The samples pass the steady-state rule, but"
    if MODELS[fit.model].no_plateau and fit.curve:
        return (
            f"{passes} the fitted curve has no plateau. BAF_ss then holds for this length of exposure only."
        )
    if (short := shortfall(fit, [residue.time / DAY for residue in worms])) is None:
        return ""
    likely, least = short
    if likely is None:
        held = "the fit does not show that they are at the plateau"
    else:
        held = f"by the fitted curve they hold only about {min(round(100 * likely), 99)} % of the plateau"
        held += f", and perhaps {round(100 * least)} %" * (0 < least < likely - 0.02)
    return (
        f"{passes} {held}. BAF_ss may then be too low, and its interval does not allow for that. "
        "Report BAF_K beside it."
    )


def readings_disagree(found: Calculation) -> str:
    if not found.steady.readings_disagree or (found.steady.anova and found.steady.anova.differs):
        return ""
    return (
        "Steady state depends on how “within 20 % of each other” is read: its two readings disagree here. "
        "Say in the report which the plan fixed."
    )


def no_sample_at_end(found: Calculation) -> str:
    last = found.behind_end[0]
    if found.steady.provisional or (last and found.study.is_at_end(last[0].time, Phase.UPTAKE)):
        return ""
    sampled = (
        f"its last sample is of day {days(last[0].time)}, which stands for the end"
        if last
        else "no exposed worms were sampled by then"
    )
    return (
        f"Uptake ends on day {days(found.study.snapshot.uptake)}, but {sampled}. "
        "Check the length of uptake and its unit."
    )


def gut_purge(found: Calculation) -> str:
    fit, stated = found.raw_fit, found.study.detail("purge_hours")
    unknown = stated is None and found.study.species is None
    hours = float(OVERNIGHT_HOURS * (found.study.is_earthworm or unknown) if stated is None else stated)
    if not fit or (fit.gut_soil and unknown):
        return ""
    if (lost := (turned_over(fit, hours / 24, "low") or 0) * _not_stored(fit)) < MUCH:
        return ""
    purge = f"{'an overnight' if stated is None else 'the'} gut purge of {figure(hours)} h"
    condition = "If these worms were purged, as earthworms are, " * unknown
    return (
        f"Elimination is so fast that {purge} removes "
        f"{'about' if fit.ke.value else 'at least'} {100 * lost:.0f} % of the residue before "
        f"analysis. {condition}ks and the BAF are too low by that share. Say so in the report (¶46)."
    )


def _not_stored(fit: Fit) -> float:
    """As a share of the residue at the end of uptake."""
    if not fit.stored_fraction:
        return 1.0
    if (stored := fit.stored_fraction.value) is None or not fit.ke.value:
        return 0.0
    free = (1 - stored) * -math.expm1(-fit.ke.value * fit.uptake) / fit.ke.value
    return free / (free + stored * fit.uptake)


def gut_in_ratio(found: Calculation) -> str:
    if not (found.raw_fit and found.raw_fit.gut_soil and found.raw_fit.curve):
        return ""
    purged = "These worms count as purged, so soil in their gut is an unlikely cause. " * bool(found.purged)
    return (
        f"{purged}BAF_ss and the ratio at the end of uptake include the soil in the gut, and BAF_K does not."
    )


def incomplete_elimination(left: Elimination | None) -> str:
    if not left or left.provisional or left.ninety_percent_eliminated is not False:
        return ""
    return f"{left.message} Report this as a residue that is not eliminated (¶14, ¶56)."


def growth_dilution(found: Calculation, growth: Growth | None) -> str:
    ke = found.raw_fit.ke.value if found.raw_fit else None
    if not (growth and growth.significant and ke and abs(growth.kg.value or 0) > MUCH * ke):
        return ""
    if found.raw_fit and MODELS[found.raw_fit.model].no_plateau:
        return growth.message
    return f"{growth.message} Report the growth-corrected figures beside the uncorrected ones."
