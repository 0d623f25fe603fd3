"""`fit`: from concentrations over time to rate constants, intervals, diagnostics and warnings."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from analysis.errors import InputError
from analysis.guideline.editions import Edition
from analysis.guideline.species import SPECIES
from analysis.kinetics.data.inputs import Data, read
from analysis.kinetics.data.preparation import ROUNDING, net_of_own
from analysis.kinetics.diagnostics.checks import describe_points, diagnose, untested
from analysis.kinetics.diagnostics.warnings import advise
from analysis.kinetics.estimation import exposure
from analysis.kinetics.estimation.decline import exponentials
from analysis.kinetics.estimation.solution import Estimation, estimate
from analysis.kinetics.ratios import ratio_of_means, time_to
from analysis.kinetics.result import Compartment, Estimate, Fit, Soil, SoilSample
from analysis.kinetics.uncertainty.bands import soil_curve, worm_curve
from analysis.kinetics.uncertainty.bootstrap import bootstrap
from analysis.options import Options

DATA_KEYWORDS = (
    *("time_unit", "below_limit", "controls", "controls_below_limit"),
    *("soil_time", "control_soil", "clean_soil"),
)
ABOUT_THE_STUDY = {"species": list(SPECIES), "edition": [each.value for each in Edition]}
SAME_SAMPLE = 0.005  # of the uptake time: 2.5 hours in 21 days


def fit(time: ArrayLike, conc: ArrayLike, *, soil: ArrayLike, uptake: ArrayLike, **options: Any) -> Fit:
    """Fit the worms' concentrations `conc` (NaN where not measured) at `time`, counted through both phases.

    `soil` is one number, or a value for each time with NaN where it was not measured. `uptake` is the length
    of the uptake phase, or each row's own time of transfer. `options` are those of `Options`, and:

    - `time_unit`: "d" or "h", for every time given. The result is always in days.
    - `below_limit`: for each row, whether its `conc` is a limit that the value lies below.
    - `controls`, `controls_below_limit`: concentrations in control worms, which count toward the background.
    - `soil_time`: the times of `soil`, if it is a series of its own.
    - `control_soil`: what unspiked soil holds. With a constant background, the exposure is net of it.
    - `clean_soil`: the soil of the elimination phase, where `soil` does not hold it.
    - `species`, `edition`, `metal`: checked, so that the command's options serve here. No fit needs them.

    Raises `InputError` for input that cannot be used. What usable data cannot determine is None.
    """
    return describe(estimate(*data_and_options(time, conc, soil, uptake, options)))


def data_and_options(
    time: ArrayLike, conc: ArrayLike, soil: ArrayLike, uptake: ArrayLike, keywords: dict[str, Any]
) -> tuple[Data, Options]:
    given = {
        name: value.item() if isinstance(value, np.integer) else value
        for name, value in keywords.items()
        if value is not None
    }
    about_data: dict[str, Any] = {name: given.pop(name) for name in DATA_KEYWORDS if name in given}
    for name, choices in ABOUT_THE_STUDY.items():
        if (value := str(given.pop(name, choices[0]))) not in choices:
            raise InputError(f"{name} is “{value}”. Choose from: {', '.join(choices)}.")
    if given.pop("metal", False) not in (True, False):
        raise InputError("metal is true or false.")
    options = Options.from_dict(given)
    return net_of_own(read(time, conc, soil=soil, uptake=uptake, **about_data), options), options


def describe(estimation: Estimation) -> Fit:
    data, options, rows, solution = estimation.data, estimation.options, estimation.rows, estimation.solution
    two = options.model == "biphasic"
    diagnostics, curve, rss = untested(4 if two else 2), None, None
    if solution:
        diagnostics = diagnose(solution, rows)
        determined = all(found.value for found in estimation.estimates.values())
        curve = worm_curve(solution, data.uptake, float(rows.time.max()), with_band=determined)
        rss = float((solution.fitted.whole.residuals.values[~rows.below] ** 2).sum())
    points, baf_end, loss = describe_points(rows, solution), _baf_end(data), exposure.loss_during_uptake(data)
    return Fit(
        model=options.model,
        method=options.method,
        error=options.error,
        censored=options.censored,
        n=len(rows),
        n_censored=estimation.n_censored,
        uptake=data.uptake,
        background=estimation.background,
        soil=_soil(data, declining=options.model == "soil-decline" or loss is not None),
        rss=rss,
        ks=estimation["ks"],
        ke=estimation["ke"],
        baf_k=estimation["baf_k"],
        baf_end=baf_end,
        half_life=time_to(math.log(2), estimation["ke"]),
        t95=estimation["t95"] if two else time_to(math.log(20), estimation["ke"]),
        compartments=_compartments(estimation) if two else [],
        curve=curve,
        points=points,
        diagnostics=diagnostics,
        bootstrap=bootstrap(estimation) if options.bootstrap else None,
        warnings=advise(estimation, diagnostics, points, baf_end, loss),
    )


def _compartments(estimation: Estimation) -> list[Compartment]:
    return [
        Compartment(name, estimation[f"{name}_ks"], ke, estimation[f"{name}_baf_k"], time_to(math.log(2), ke))
        for name, ke in (("fast", estimation["fast_ke"]), ("slow", estimation["ke"]))
    ]


def _soil(data: Data, declining: bool) -> Soil:
    samples = [
        SoilSample(*sample) for sample in zip(data.soil_time.tolist(), data.soil.tolist(), strict=False)
    ]
    known = (
        float(data.soil.mean()),
        exposure.standard_error(data),
        len(exposure.analyses(data)[1]) if samples else 0,
    )
    if not declining or (decline := exposure.soil_decline(data)) is None:
        return Soil(*known, samples=samples, own=data.own_in_soil)
    (term,) = exponentials(decline)
    curve = soil_curve(exposure.declining_exposure(decline), data.uptake)
    return Soil(*known, term.initial, term.rate, term.half_life, curve, samples, data.own_in_soil)


def _baf_end(data: Data) -> Estimate:
    """Worms ÷ soil at the last uptake sample, or ÷ Cs where the soil was not analysed then."""
    rows = data.rows[~data.rows.eliminating & (data.rows.time > 0)]
    if not len(rows):
        return Estimate()
    last = rows.time.max()
    rows = rows[rows.time >= last * (1 - SAME_SAMPLE)]
    then = np.abs(data.soil_time - last) <= last * SAME_SAMPLE
    soil = (data.soil[then] if then.any() else data.soil) + data.own_in_soil
    if soil.mean() <= ROUNDING * data.soil.max():
        return Estimate()
    if rows.below.mean() > 0.5:
        return Estimate(high=ratio_of_means(rows.conc, soil).value)
    worms = np.where(rows.below, rows.conc / 2, rows.conc)
    return ratio_of_means(worms * (np.abs(worms) > ROUNDING * np.abs(data.rows.conc).max()), soil)
