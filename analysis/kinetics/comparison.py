"""Every model that applies, side by side, and which of them to report."""

import math
from dataclasses import replace
from typing import Any

import msgspec
from numpy.typing import ArrayLike

from analysis.kinetics.data.inputs import Data, Rows
from analysis.kinetics.data.preparation import ROUNDING, choose_background, usable_rows
from analysis.kinetics.diagnostics.checks import aicc
from analysis.kinetics.estimation.exposure import left_in_clean_soil, loss_during_uptake, soil_decline
from analysis.kinetics.estimation.solution import Estimation, estimate
from analysis.kinetics.fitting import data_and_options, describe
from analysis.kinetics.result import Candidate, Comparison, Recommendation
from analysis.kinetics.solver.likelihood import Problem
from analysis.kinetics.solver.optimiser import search
from analysis.options import CHOICES, Options

# By how much AICc must fall before the simpler, more easily reproduced choice is given up.
CLEARLY_BETTER = 6


def compare(
    time: ArrayLike, conc: ArrayLike, *, soil: ArrayLike, uptake: ArrayLike, **options: Any
) -> Comparison:
    """Fit each model with each error model. Of `fit`'s arguments, model, error and bootstrap are ignored."""
    data, settings = data_and_options(time, conc, soil, uptake, options)
    # Relative error cannot describe zeros, so likelihoods are compared on the rows as it sees them.
    relative = replace(settings, error="lognormal")
    common = usable_rows(data.rows, relative, choose_background(data, relative)[0])[0]
    candidates = _weighed(
        [
            _candidate(data, replace(settings, model=model, error=error, bootstrap=0), common)
            for model in CHOICES["model"]
            for error in CHOICES["error"]
        ]
    )
    advice = _recommend(candidates, loss_during_uptake(data))
    if advice.model and left_in_clean_soil(data):
        caution = "The clean soil held test item, which none of these models allows for."
        advice = msgspec.structs.replace(advice, message=f"{advice.message} {caution}")
    marked = [
        msgspec.structs.replace(one, recommended=(one.model, one.error) == (advice.model, advice.error))
        for one in candidates
    ]
    return Comparison(len(common), marked, advice)


def _candidate(data: Data, options: Options, common: Rows) -> Candidate:
    label = f"{CHOICES['model'][options.model]}, {options.error} error"
    reason = _why_not(data, options.model)
    if reason or not (estimation := estimate(data, options)).solution:
        return Candidate(
            model=options.model,
            error=options.error,
            label=label,
            applies=False,
            reason=reason or estimation.failure,
        )
    fit = describe(estimation)
    return Candidate(
        model=options.model,
        error=options.error,
        label=label,
        applies=True,
        aicc=_comparable_aicc(estimation, common),
        r_squared=fit.diagnostics.r_squared,
        lack_of_fit=fit.diagnostics.lack_of_fit,
        residual_checks=fit.diagnostics.residual_checks,
        ks=fit.ks,
        ke=fit.ke,
        baf_k=fit.baf_k,
        warnings=fit.warnings,
    )


def _why_not(data: Data, model: str) -> str:
    if model == "soil-decline":
        if (decline := soil_decline(data)) is None:
            return "The soil was not analysed often enough during uptake to follow a decline."
        if decline.may_be_zero:
            return "The soil analyses show no significant decline during uptake."
    if model == "biphasic" and left_in_clean_soil(data):
        return "Test item in the clean soil cannot be told from a second compartment."
    if model == "biphasic" and len(set(data.rows.sampling_points()[data.rows.eliminating])) < 3:
        return "Two compartments cannot be told apart with fewer than three sampling points in elimination."
    return ""


def _comparable_aicc(estimation: Estimation, common: Rows) -> float | None:
    assert estimation.solution
    model = replace(
        estimation.solution.problem.model, exposed=common.exposed, since_transfer=common.since_transfer
    )
    problem, parameters = (
        Problem(model, common.conc, common.below, estimation.options.error),
        estimation.solution.fitted.parameters,
    )
    if problem.df < 1:
        return None
    rows = estimation.rows
    # Leaving out day 0 does not move the optimum, but censoring a zero does, and a sequential fit is none.
    if (
        estimation.options.method == "sequential"
        or common.below.sum() != rows.below.sum()
        or (rows.conc <= ROUNDING * rows.conc.max())[rows.time > 0].any()
    ):
        parameters = search(problem)[1].best
    return aicc(problem.log_likelihood(parameters), len(parameters), len(common))


def _weighed(candidates: list[Candidate]) -> list[Candidate]:
    scores = [one.aicc for one in candidates if one.aicc is not None]
    best = min(scores, default=0.0)
    total = sum(math.exp((best - score) / 2) for score in scores)
    return [
        one
        if one.aicc is None
        else msgspec.structs.replace(
            one, delta_aicc=one.aicc - best, weight=math.exp((best - one.aicc) / 2) / total
        )
        for one in candidates
    ]


def _recommend(candidates: list[Candidate], soil_loss: float | None) -> Recommendation:
    fitted = [one for one in candidates if one.applies]
    if not fitted:
        return Recommendation(None, None, f"No model can be fitted. {candidates[0].reason}")
    model, why_model = _choose_model(fitted, soil_loss)
    chosen, why_error = _choose_error(_of(fitted, model))
    sentences = [
        f"Use the {CHOICES['model'][model].lower().replace(' ', '-')} model with {chosen.error} error.",
        why_model,
        why_error,
    ]
    if model == "biphasic" and soil_loss is not None:
        sentences.append(
            "It takes the exposure as constant although the soil declined, so report both models."
        )
    if chosen.baf_k.value is None:
        sentences.append(
            "It gives only a bound on BAF_K, so report the ratio at the end of uptake beside it."
        )
    elif chosen.ke.value is None:
        sentences.append("It gives BAF_K, but only a bound on ke.")
    if _misfits(chosen):
        sentences.append(
            "Even this model misses the data systematically: say so, and treat its intervals with caution."
        )
    return Recommendation(model, chosen.error, " ".join(filter(None, sentences)))


def _misfits(candidate: Candidate) -> bool:
    return any(warning.code in ("lack_of_fit", "biphasic") for warning in candidate.warnings)


def _of(candidates: list[Candidate], model: str) -> list[Candidate]:
    return [one for one in candidates if one.model == model]


def _score(candidates: list[Candidate], model: str) -> float:
    return min(
        (one.aicc for one in candidates if one.model == model and one.aicc is not None), default=math.inf
    )


def _choose_model(fitted: list[Candidate], soil_loss: float | None) -> tuple[str, str]:
    models = {one.model for one in fitted}
    if "first-order" not in models:
        return fitted[0].model, "No other model can be fitted."
    model, why = "first-order", "It is the guideline's model, and no other fits clearly better."
    first, declining = _score(fitted, "first-order"), _score(fitted, "soil-decline")
    if "soil-decline" in models and soil_loss is not None:
        lost = f"The soil lost {soil_loss * 100:.0f} % of the test item during uptake"
        if declining > first + CLEARLY_BETTER:
            why = f"{lost}, yet the worms follow a constant exposure clearly better. Check the soil analyses."
        else:
            model, why = "soil-decline", f"{lost}, so the exposure was not constant."
    elif declining < first - CLEARLY_BETTER:
        model, why = (
            "soil-decline",
            f"The soil declined, and allowing for it lowers AICc by {first - declining:.1f}.",
        )
    gain = _score(fitted, model) - _score(fitted, "biphasic")
    if not CLEARLY_BETTER < gain < math.inf:
        return model, why
    one, two = (_choose_error(_of(fitted, name))[0] for name in (model, "biphasic"))
    better = f"Two compartments fit clearly better than one (AICc is lower by {gain:.1f})"
    if two.baf_k.value is None and one.baf_k.value is not None and not _misfits(one):
        return model, (
            f"{better}, but they do not determine BAF_K, and one compartment passes its checks. Part "
            "of the residue may be lost slowly, so report what is left at the end."
        )
    return "biphasic", f"{better}."


def _choose_error(candidates: list[Candidate]) -> tuple[Candidate, str]:
    plain = candidates[0]
    best = min(candidates, key=lambda one: math.inf if one.aicc is None else one.aicc)
    if plain.aicc is None or best.aicc is None or plain.error != "constant":
        return best, ""
    if plain.aicc - best.aicc <= CLEARLY_BETTER:
        return plain, "Neither relative error model describes the scatter clearly better."
    # The proportional model estimates the mean, as the constant one does; the lognormal estimates the median.
    best = next(
        one for one in candidates[1:] if one.aicc is not None and one.aicc <= best.aicc + CLEARLY_BETTER
    )
    assert best.aicc is not None
    return best, (
        f"The scatter grows with the concentration (AICc is {plain.aicc - best.aicc:.1f} lower than with "
        "constant error), so this error model uses the data better. The intervals of constant error allow "
        "for such scatter too."
    )
