"""The warnings of a result beyond its fit's own."""

import math

from analysis.evaluation.bases import basis_label
from analysis.evaluation.calculation import Calculation
from analysis.evaluation.exclusions import excluded_values
from analysis.evaluation.plateau import shortfall, turned_over
from analysis.evaluation.result import Exposure, Growth
from analysis.guideline.residues import LOST, counts_the_label, mean_of
from analysis.guideline.verdicts import Doubt, Elimination
from analysis.guideline.wording import counted, days, figure, listed
from analysis.kinetics.models.catalogue import MODELS
from analysis.kinetics.result import Fit, Notice
from analysis.snapshot import DAY, AnalyteKind, Basis, Phase

OVERNIGHT_HOURS = 16
MUCH = 0.2  # of the residue or of a result
NOTABLE_RESIDUE = 0.05  # of the highest in the treated worms
NEAR_NOMINAL = (50, 200)  # per cent
_BEHIND_A_RESULT = (
    *("conc", "soil", "worm_dry", "soil_dry", "lipid", "organic_carbon", "purge_hours"),
    *("mass_start", "mass_end", "introduced"),
)


def notices(
    found: Calculation,
    exposure: Exposure,
    left: Elimination | None,
    growth: Growth | None,
    doubts: list[Doubt],
) -> list[Notice]:
    doubted = [Notice(each.code, each.message) for each in doubts if _bears_on(each, found)]
    if (fit := found.raw_fit) is None:
        return [Notice("not_fitted", found.failure), *doubted]
    messages = {
        "provisional": _provisional(found, left),
        "no_steady_state": _no_steady_state(found),
        "short_of_plateau": _short_of_plateau(found),
        "steady_readings_disagree": _readings_disagree(found),
        "no_sample_at_end": _no_sample_at_end(found),
        "nominal_soil": _nominal_soil(exposure),
        "far_from_nominal": _far_from_nominal(exposure),
        "soil_below_limit": _soil_below_limit(found),
        "limit_assumed": _limit_assumed(found),
        "no_sampling_time": _untimed(found),
        "excluded": _excluded(found),
        "background_in_ratio": _background_in_ratio(found, exposure),
        "soil_background": _soil_background(found, exposure),
        "exposed_control": _exposed_control(found),
        "positive_control": _positive_control(found),
        "metal_exposure": _metal_exposure(found, exposure),
        "control_residue": _control_residue(found),
        "gut_purge": _gut_purge(found),
        "gut_in_ratio": _gut_in_ratio(found),
        "model_changed": _model_changed(found),
        "equivalents_assumed": _equivalents_assumed(found),
        "metabolite_in_soil": _metabolite_in_soil(found),
        "incomplete_elimination": _incomplete_elimination(left),
        "growth": _growth(found, growth),
        "total_residue": _total_residue(found),
        "not_dry_weight": _not_dry_weight(found),
        "unit_assumed": _unit_assumed(found),
    }
    cite = found.study.snapshot.edition.cite
    return doubted + fit.warnings + [Notice(code, cite(text)) for code, text in messages.items() if text]


def _bears_on(doubt: Doubt, found: Calculation) -> bool:
    """A limit that is not stated has a warning of its own, which says what was done about it."""
    groups = ("", found.group.name, *(control.name for control in found.study.controls))
    analytes = ("", found.residues.analyte.name, *(each.name for each in found.metabolites))
    own = doubt.group in groups and doubt.analyte in analytes
    return own and doubt.quantity in _BEHIND_A_RESULT and doubt.code != "no_limit"


def _provisional(found: Calculation, left: Elimination | None) -> str:
    if not (found.steady.provisional or (left and left.provisional)):
        return ""
    return (
        "Results are still to come, so these figures are provisional (¶48). Evaluate again when they are in."
    )


def _no_steady_state(found: Calculation) -> str:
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


def _short_of_plateau(found: Calculation) -> str:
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


def _gut_in_ratio(found: Calculation) -> str:
    if not (found.raw_fit and found.raw_fit.gut_soil and found.raw_fit.curve):
        return ""
    purged = "These worms count as purged, so soil in their gut is an unlikely cause. " * bool(found.purged)
    return (
        f"{purged}BAF_ss and the ratio at the end of uptake include the soil in the gut, and BAF_K does not."
    )


def _model_changed(found: Calculation) -> str:
    if found.asked.model == found.options.model:
        return ""
    asked, used = (MODELS[each.model].name for each in (found.asked, found.options))
    return f"The {asked} model is for the parent compound, so this analyte has the {used} model."


def _equivalents_assumed(found: Calculation) -> str:
    if not (names := listed(each.name for each in found.metabolites if each.assumed)):
        return ""
    return (
        f"The values of {names} are taken to be in moles or parent equivalents already. If they are masses, "
        "km, kx and the total residue are off by the ratio of the molar masses. Give the molar masses of the "
        "parent and of each metabolite."
    )


def _metabolite_in_soil(found: Calculation) -> str:
    names = listed(
        each.name
        for each in found.metabolites
        if any(not r.below and r.value > 0 for r in each.residues.exposure(found.group.name))
    )
    return (
        f"The soil held {names}. What the worms took up of it counts as formed in them, so km is too high."
        * bool(names)
    )


def _readings_disagree(found: Calculation) -> str:
    if not found.steady.readings_disagree or (found.steady.anova and found.steady.anova.differs):
        return ""
    return (
        "Steady state depends on how “within 20 % of each other” is read: its two readings disagree here. "
        "Say in the report which the plan fixed."
    )


def _no_sample_at_end(found: Calculation) -> str:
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


def _nominal_soil(exposure: Exposure) -> str:
    if exposure.source != "nominal":
        return ""
    return (
        "The soil was not analysed during uptake, so the nominal concentration stands for Cs. Any loss in "
        "spiking or over time makes ks and the BAF too low, and the intervals leave that out (¶25, ¶43)."
    )


def _far_from_nominal(exposure: Exposure) -> str:
    share = exposure.percent_of_nominal
    if share is None or NEAR_NOMINAL[0] <= share <= NEAR_NOMINAL[1]:
        return ""
    return f"The soil holds {figure(share)} % of the nominal concentration. Check the spiking and the units."


def _soil_below_limit(found: Calculation) -> str:
    if not (count := sum(residue.below for residue in found.soil)):
        return ""
    return f"Half the limit stands for {counted(count, 'soil value')} below a limit, so Cs is uncertain."


def _limit_assumed(found: Calculation) -> str:
    if not (count := sum(r.limit_assumed and not r.excluded for r in found.worms + found.soil)):
        return ""
    return (
        f"The limit of {counted(count, 'value')} is not stated. The lowest quantified value stands for it, "
        "except in unexposed worms with nothing quantified, which are left out. Enter the LOD and the LOQ."
    )


def _untimed(found: Calculation) -> str:
    untimed = found.residues.worms.untimed + found.residues.soil.untimed
    own = [found.study.describe(m) for m in untimed if found.study.group_of(m) == found.group.name]
    return f"Left out for want of a sampling time: {listed(own)}. Give the time." if own else ""


def _excluded(found: Calculation) -> str:
    sentences = []
    if count := len(excluded_values(found)):
        sentences.append(f"This result leaves out {counted(count, 'excluded value')}. Report it both ways.")
    if lost := [r.replicate.label for r in found.worms if r.replicate and r.no_sample == LOST]:
        sentences.append(f"Concentrations in replicates marked as lost are left out: {listed(lost)}.")
    return " ".join(sentences)


def _background_in_ratio(found: Calculation, exposure: Exposure) -> str:
    ratio = (found.raw_steady or found.raw_end).value
    fit = found.raw_fit
    if not (fit and fit.background.mode == "constant" and not fit.soil.own and ratio and exposure.value):
        return ""
    if (share := fit.background.value / exposure.value / ratio) < MUCH:
        return ""
    return (
        f"The background makes up {figure(100 * share, 2)} % of the ratio of worms to soil. BAF_ss and the "
        "ratio at the end of uptake include it and BAF_K does not, so they are not expected to agree."
    )


def _soil_background(found: Calculation, exposure: Exposure) -> str:
    """A worm's own metal came from the soil's, so taking away only the first understates the BAF."""
    fit = found.raw_fit
    if not (fit and fit.background.mode == "constant" and found.soil) or exposure.in_control_soil:
        return ""
    if not found.study.snapshot.metal or found.residues.of_controls(found.residues.soil):
        return ""
    return (
        "The worms' own metal is subtracted but the soil's is not, as no control soil was analysed. ks and "
        "BAF_K are too low by the share of the soil's metal that is its own. Add analyses of control soil."
    )


def _exposed_control(found: Calculation) -> str:
    if not (names := listed(f"“{each.name}”" for each in found.residues.exposed_controls)):
        return ""
    return f"The background leaves out {names}, which holds several times what another control does."


def _positive_control(found: Calculation) -> str:
    if not (names := " and ".join(f"“{group.name}”" for group in found.study.references)):
        return ""
    return (
        f"By its name, {names} is a positive control. It is not fitted, and counts toward neither "
        "validity nor the background."
    )


def _metal_exposure(found: Calculation, exposure: Exposure) -> str:
    """The worms' own metal is taken off, so the soil's must be too, or the reader be told."""
    fit, in_controls = found.raw_fit, found.residues.of_controls(found.residues.soil)
    if (
        not (fit and found.study.snapshot.metal and in_controls)
        or fit.soil.own
        or fit.background.mode == "none"
    ):
        return ""
    if exposure.source != "measured":
        return (
            "The nominal concentration is taken as the metal that was added. If it includes what "
            "control soil holds, BAF_K is too low."
        )
    limit = mean_of(in_controls)
    if all(each.below for each in in_controls) and limit and limit > fit.soil.value / 20:
        return (
            "The metal in control soil is below a limit that is high beside the exposure, and is not "
            "taken off. BAF_K may be too low."
        )
    return ""


def _control_residue(found: Calculation) -> str:
    """Controls that rose after day 0 are a background by ¶49, but may as well be a positive control."""
    fit, unexposed = found.raw_fit, found.residues.unexposed(found.group.name)
    start = mean_of(each for each in unexposed if each.phase is Phase.START)
    later = mean_of(each for each in unexposed if each.phase is not Phase.START)
    if not (fit and fit.background.mode != "none" and later) or (
        start is None and found.study.snapshot.metal
    ):
        return ""
    peak = max(each.estimate for each in found.used)
    if later <= 3 * (start or 0) or later < NOTABLE_RESIDUE * peak or found.residues.own_in_soil():
        return ""
    then = "" if start is None else f", against {figure(start)} on day 0"
    return (
        f"Control worms hold {f'{figure(later)} {found.residues.unit}'.strip()}{then}, and count toward the "
        "background. That is wrong if they were contaminated or exposed on purpose. Check the controls."
    )


def _gut_purge(found: Calculation) -> str:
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


def _incomplete_elimination(left: Elimination | None) -> str:
    if not left or left.provisional or left.ninety_percent_eliminated is not False:
        return ""
    return f"{left.message} Report this as a residue that is not eliminated (¶14, ¶56)."


def _growth(found: Calculation, growth: Growth | None) -> str:
    ke = found.raw_fit.ke.value if found.raw_fit else None
    if not (growth and growth.significant and ke and abs(growth.kg.value or 0) > MUCH * ke):
        return ""
    if found.raw_fit and MODELS[found.raw_fit.model].no_plateau:
        return growth.message
    return f"{growth.message} Report the growth-corrected figures beside the uncorrected ones."


def _total_residue(found: Calculation) -> str:
    preferred = "The parent compound's BAF is preferred (¶7)."
    if found.residues.analyte.kind is AnalyteKind.TOTAL:
        return f"This is the total residue, metabolites included. {preferred}"
    if len(found.study.snapshot.analytes) > 1 or not counts_the_label(found.residues.worms.unit):
        return ""
    return (
        f"Radioactivity is the total residue, metabolites included, unless they were separated. {preferred}"
    )


def _not_dry_weight(found: Calculation) -> str:
    bases = (found.residues.worms.basis, found.soil_basis)
    if all(basis == Basis.DRY for basis in bases):
        return ""
    remedy = (
        "Give the dry matter to convert them." if all(bases) else "State the basis of the concentrations."
    )
    return (
        f"The guideline's BAF is dry worm over dry soil, but these figures are {basis_label(found)}. {remedy}"
    )


def _unit_assumed(found: Calculation) -> str:
    worms = found.residues.worms.unit
    soil = found.residues.soil.unit if found.soil else found.group.nominal_unit
    if worms and soil:
        return ""
    if not worms and not soil:
        return "Neither concentration has a unit, so worms and soil are taken to share one."
    without = "soil" if worms else "worm"
    return f"The {without} concentration has no unit, so it is taken to be in {found.residues.unit} too."
