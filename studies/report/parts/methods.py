"""The statistical methods (¶56), the equations, and the readings of the guideline that were used."""

from analysis.options import CHOICES, LABELS, Options
from analysis.snapshot import Phase
from studies.report.document import Block, Bullets, Equation, Facts, Paragraph, Reference, Section, Text
from studies.report.inputs import Inputs
from studies.report.wording import numbered_as, phrase

_GAP = '"\N{EM SPACE}\N{EM SPACE}"'
_DURING, _AFTER = f'{_GAP} 0 ≤ t ≤ t_"c"', f'{_GAP} t > t_"c"'
_KS, _KE, _TC = 'k_"s"', 'k_"e"', 't_"c"'
_DECLINING = f"{{{_KS} C_0}}/{{{_KE} − k_0}}"
_CURVES = {
    "first-order": (
        f'{{{_KS}}}/{{{_KE}}} C_"s" (1 − e^{{−{_KE} t}})',
        f'{{{_KS}}}/{{{_KE}}} C_"s" (e^{{−{_KE} (t − {_TC})}} − e^{{−{_KE} t}})',
    ),
    "soil-decline": (
        f"{_DECLINING} (e^{{−k_0 t}} − e^{{−{_KE} t}})",
        f"{_DECLINING} (e^{{−k_0 {_TC}}} − e^{{−{_KE} {_TC}}}) e^{{−{_KE} (t − {_TC})}}",
    ),
}
_BACKGROUNDS = {
    "none": ("", "no background"),
    "constant": ('C_"a,0" +', "a constant background C_a,0, the mean of the day-0 and control worms"),
    "initial": (
        f'C_"a,0" e^{{−{_KE} t}} +',
        "a background C_a,0, the mean of the day-0 and control worms, which is eliminated at k_e",
    ),
}
_IN_ANNEX_2 = {(False, "none"): 1, (False, "constant"): 3, (True, "none"): 6}  # by decline and background
_MODELS = {
    "first-order": "The model is one compartment with first-order kinetics (Annex 2)",
    "soil-decline": "The model is one compartment in soil whose concentration falls exponentially (Annex 2)",
    "biphasic": "The model is two first-order compartments side by side. C_a and BAF_K are their sums, in "
    "which a background counts once. Each compartment has its own k_s and k_e in the equations of Annex 2",
}
_BIPHASIC_TIMES = " (the half-life is the slow compartment's, and the time to 95 % is solved for their sum)"
_METHODS = {
    "simultaneous": "The rate constants were estimated together from both phases (equation 11)",
    "sequential": "k_e was estimated from the elimination phase (equation 10), and then k_s from uptake",
}
_CONSTANT = "C_s is the mean measured during uptake, or the nominal value where the soil was not analysed."
_DECLINE = "C_0 and k_0 were fitted to the soil's analyses first."
_UPTAKE_ALONE = "The rate constants were estimated from the uptake phase alone"
_GROWTH = (
    "The growth rate k_g is the slope on time of the logarithm of the worms' final mass, taken relative to "
    "their mass on day 0 where that was weighed. Where it differs from zero, corrected figures stand beside "
    "the uncorrected ones:"
)
_ERRORS = {
    "constant": "unweighted non-linear least squares",
    "proportional": "non-linear least squares, weighted by the inverse square of the fitted value",
    "lognormal": "non-linear least squares on the logarithms of the concentrations",
}
_CENSORED = {
    "likelihood": "A value below a limit enters by maximum likelihood, as lying anywhere below that limit.",
    "half": "A value below a limit enters as half of that limit.",
    "exclude": "A value below a limit is left out.",
}
_STEADY_RULES = {
    "range": "the largest is at most 1.2 times the smallest",
    "mean": "each is within 20 % of their mean",
}


def section(inputs: Inputs) -> Section:
    options = Options.from_dict(inputs.results.options)
    settings: list[tuple[Text, Text]] = [
        (LABELS[name], choices[getattr(options, name)]) for name, choices in CHOICES.items()
    ]
    if inputs.settings_reason:
        settings.append(("Why these differ from the plan", inputs.settings_reason))
    parts: list[Block] = [
        Facts(settings, together=True),
        Section("Equations", _equations(inputs, options)),
        Section("Estimates and intervals", _estimation(inputs, options)),
        Section(
            "Readings of the guideline", [Bullets([phrase(each) for each in _readings(inputs, options)])]
        ),
    ]
    return Section("Statistical methods", parts, key="methods")


def _equations(inputs: Inputs, options: Options) -> list[Block]:
    modes = dict.fromkeys(each.fit.background.mode for each in inputs.results.results if each.fit)
    blocks: list[Block] = []
    for mode in modes or ["none"]:
        term, words = _BACKGROUNDS[mode]
        during, after = _CURVES.get(options.model, _CURVES["first-order"])
        users = [r for r in inputs.results.results if r.fit and r.fit.background.mode == mode]
        names = f" ({'; '.join(inputs.name(r.group, r.analyte) for r in users)})" * (len(modes) > 1)
        first = _IN_ANNEX_2.get((options.model == "soil-decline", mode))
        blocks += [
            Paragraph([phrase(f"{_MODELS[options.model]}, with {words}"), f"{names}:"]),
            Equation(f'C_"a" = {term} {during} {_DURING}', number=first),
            Equation(f'C_"a" = {term} {after} {_AFTER}', number=first and first + 1),
        ]
    aside = _BIPHASIC_TIMES if options.model == "biphasic" else ""
    if options.model == "soil-decline":
        blocks += [Paragraph("The soil follows:"), Equation('C_"s" = C_0 e^{−k_0 t}', number=5)]
    growth: list[Block] = [
        Paragraph(phrase(_GROWTH)),
        Equation(f'k_"e,corrected" = {_KE} − k_"g" {_GAP} BAF_"K,corrected" = {{{_KS}}}/{{{_KE} − k_"g"}}'),
    ]
    return [
        Paragraph("An equation of Annex 2 keeps its number there. The others have letters."),
        *blocks,
        Paragraph(f"The factors and times follow from the rate constants and the measured means{aside}:"),
        Equation(f'BAF_"K" = {{{_KS}}}/{{{_KE}}}', number=8),
        *[Equation("BSAF = BAF · {f_oc}/{f_lip}", number=9)]
        * any(each.bsaf for each in inputs.results.results),
        Equation('BAF_ss = {"mean " C_"a"}/{"mean " C_"s"}'),
        Equation(f't_"1/2" = "ln 2"/{{{_KE}}} {_GAP} t_95 = "ln 20"/{{{_KE}}}'),
        *(growth if any(each.growth for each in inputs.results.results) else []),
    ]


def _estimation(inputs: Inputs, options: Options) -> list[Block]:
    phases = {sample.phase for result in inputs.results.results for sample in result.samples}
    method = _METHODS[options.method] if Phase.ELIMINATION in phases else _UPTAKE_ALONE
    fitting = (
        f"{method}, by {_ERRORS[options.error]}. Each replicate enters at the time it was "
        f"sampled. {_CENSORED[options.censored]} {_DECLINE if options.model == 'soil-decline' else _CONSTANT}"
    )
    if any(each.fit and each.fit.soil.own for each in inputs.results.results):
        fitting += " As the worms' background is subtracted, so is the mean of the control soil from C_s."
    intervals = (
        "The 95 % intervals rest on a sandwich (HC3) covariance of the logarithms of the parameters "
        "(MacKinnon and White 1985), which allows for scatter that grows with the concentration. "
        "They include the uncertainty of the measured "
        "C_s and background, use Satterthwaite's (1946) degrees of freedom, "
        "and lean toward slow rates where the "
        "test is short beside 1/k_e. That of BAF_ss rests on the standard errors of both means. Figures are "
        "rounded only for printing. The fit is examined in "
    )
    return [Paragraph(phrase(fitting)), Paragraph([phrase(intervals), Reference("diagnostics"), "."])]


def _readings(inputs: Inputs, options: Options) -> list[str]:
    draft = inputs.study.is_draft
    readings = [
        f"Paragraph numbers (¶) and annexes are those of the guideline {numbered_as(inputs.cited_edition)}. "
        "Where it gives no number, a tolerance is tg317's own, and is named as such.",
        "Validity is judged for each control and each treatment by itself. A value on a limit passes, and a "
        "criterion whose data are missing is incomplete.",
        "Mortality is the worms dead or missing over both phases, as a share of those introduced, reserves "
        "included.",
        "Mass loss compares the final mass per living worm at the end of each phase with the same "
        f"replicates' fresh mass {'on day 0' if draft else 'at the start of that phase'}. At the end of "
        "uptake it is also taken over every worm weighed that day, and the higher loss decides.",
        f"Steady state compares the last three uptake samples that lie at least {options.steady_interval} "
        f"days apart. “Within 20 % of each other” means that {_STEADY_RULES[options.steady_rule]}, and "
        "one-way analysis of variance must find no difference at the 5 % level. BAF_ss is taken over these "
        "three. Steady state is observed from the first sample after which all means keep to the 20 %. "
        "Where the soil changes, the worms' concentrations must meet the rule as well as their BAFs.",
        "Without a steady state the test stays valid, and "
        + ("the ratio at the end of uptake is given beside BAF_K." if draft else "BAF_K replaces BAF_ss."),
        "The guideline prints k_s in g of soil and the BAF in kg of soil. k_s is computed in kg, so that "
        "BAF_K is k_s/k_e, and is reported in both units.",
    ]
    if options.model == "soil-decline":
        readings.append("Equations 6 and 7 of Annex 2 lack the factor C_0, which is restored here.")
    return readings
