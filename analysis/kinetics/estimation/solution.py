"""One model fitted to one data set, with every source of error."""

from dataclasses import dataclass, field

import numpy as np

from analysis.errors import InputError
from analysis.kinetics.data.inputs import Array, Data, Rows
from analysis.kinetics.data.preparation import choose_background, usable_rows
from analysis.kinetics.estimation.exposure import (
    Exposure,
    constant_exposure,
    declining_exposure,
    soil_decline,
)
from analysis.kinetics.estimation.intervals import (
    BACKGROUND,
    K0,
    LOG_SOIL,
    ONE_COMPARTMENT,
    TWO_COMPARTMENTS,
    estimate_all,
)
from analysis.kinetics.estimation.methods import (
    Fitted,
    UndeterminedError,
    require_values,
    sequential,
    simultaneous,
)
from analysis.kinetics.models.curves import Model
from analysis.kinetics.result import Background, Estimate, Notice
from analysis.kinetics.solver.likelihood import Problem
from analysis.kinetics.solver.sandwich import Source
from analysis.options import Options

BORROWED_DF = 4  # the weight of the treated worms' scatter in the background's variance


@dataclass(frozen=True)
class Solution:
    problem: Problem
    fitted: Fitted
    parameters: Array  # the curve's, then ln Cs, k0 and the background
    sources: list[Source]  # the worms first


@dataclass(frozen=True)
class Estimation:
    data: Data
    options: Options
    rows: Rows
    background: Background
    notices: list[Notice]
    solution: Solution | None = None
    failure: str = ""  # why there is none
    estimates: dict[str, Estimate] = field(default_factory=dict)

    @property
    def n_censored(self) -> int:
        """The values entered as limits, and the zeros that a relative error model fitted as such."""
        entered = self.data.rows.index[self.data.rows.below]
        return len(np.union1d(entered, self.rows.index[self.rows.below | self.rows.halved]))

    def __getitem__(self, name: str) -> Estimate:
        return self.estimates.get(name, Estimate())


def estimate(data: Data, options: Options) -> Estimation:
    background, notices = choose_background(data, options)
    rows, about_rows = usable_rows(data.rows, options, background)
    known = (data, options, rows, background, notices + about_rows)
    try:
        exposure = _exposure(data, options)
        if data.rows.below.any():  # half limits must not be what makes a fit possible
            entered = Problem(
                _model(data.rows, options, exposure, background), data.rows.conc, data.rows.below
            )
            require_values(entered, "after day 0")
        problem = Problem(_model(rows, options, exposure, background), rows.conc, rows.below, options.error)
        fitted = (
            sequential(problem, rows, data.uptake)
            if options.method == "sequential"
            else simultaneous(problem)
        )
    except UndeterminedError as why:
        return Estimation(*known, failure=str(why))
    parameters = np.append(fitted.parameters, [np.log(exposure.start), exposure.k0, background.value])
    sources = _sources(fitted, exposure, background, data)
    quantities = ONE_COMPARTMENT if problem.model.compartments == 1 else TWO_COMPARTMENTS
    estimates = estimate_all(quantities, fitted.optimum, parameters, sources, fitted.supported)
    return Estimation(*known, Solution(problem, fitted, parameters, sources), estimates=estimates)


def _model(rows: Rows, options: Options, exposure: Exposure, background: Background) -> Model:
    return Model(
        rows.exposed,
        rows.since_transfer,
        compartments=2 if options.model == "biphasic" else 1,
        k0=exposure.k0,
        background=background.value,
        background_eliminated=background.mode == "initial",
    )


def _exposure(data: Data, options: Options) -> Exposure:
    if options.model != "soil-decline":
        return constant_exposure(data)
    if not data.soil_time.size:
        raise InputError(
            "The soil-decline model needs soil analyses at several times, and the exposure is one number."
        )
    if (decline := soil_decline(data)) is None:
        raise UndeterminedError(
            "The soil analyses do not determine its decline: that takes three or more, with the test item "
            "found at two or more times during uptake. Analyse more soil, or choose the first-order model."
        )
    return declining_exposure(decline)


def _sources(fitted: Fitted, exposure: Exposure, background: Background, data: Data) -> list[Source]:
    count = len(fitted.parameters)
    effects = np.eye(count + 3)
    effects[:count, K0:] = fitted.response
    sources = [fitted.source.through(effects[:, :count])]
    if exposure.source:
        sources.append(exposure.source.through(effects[:, [LOG_SOIL, K0]]))
    if data.own_in_soil and (analyses := len(data.control_soil)) > 1 and np.ptp(data.control_soil):
        share = data.control_soil.std(ddof=1) / np.sqrt(analyses) / data.soil.mean()
        sources.append(Source.of_mean(effects[:, LOG_SOIL] * share, analyses - 1))
    if background.mode != "none":
        # A few unexposed worms, or only one, say little about their own scatter.
        own_df = background.n - 1
        own = own_df * background.n * (background.se or 0) ** 2
        borrowed = BORROWED_DF * fitted.whole.scatter.sd(background.value) ** 2
        se = np.sqrt((own + borrowed) / (own_df + BORROWED_DF) / background.n)
        sources.append(Source.of_mean(effects[:, BACKGROUND] * se, own_df + BORROWED_DF))
    return sources
