import numpy as np
import pytest
from scipy.integrate import solve_ivp

from analysis.kinetics.models.courses import CONSTANT, Declining
from analysis.kinetics.models.curves import Curves

TIME = np.array([0, 0.01, 1, 7, 21, 21.2, 25, 42])
EXPOSED, SINCE = np.minimum(TIME, 21), np.maximum(TIME - 21, 0)


def soil(k0):
    return Declining(k0) if k0 else CONSTANT


def integrated(uptake, ke, k0, start=0.0):
    """dCa/dt = ks·C0·e^(−k0·t) − ke·Ca, and no uptake after day 21."""
    exact = {"rtol": 1e-12, "atol": 1e-30, "first_step": 1e-6, "method": "DOP853"}
    rising = solve_ivp(
        lambda t, c: uptake * np.exp(-k0 * t) - ke * c, (0, 21), [start], t_eval=TIME[:5], **exact
    )
    falling = solve_ivp(lambda t, c: -ke * c, (21, 42), rising.y[:, -1], t_eval=TIME[5:], **exact)
    return np.append(rising.y, falling.y)


@pytest.mark.parametrize(
    ("ke", "k0"),
    [(0.15, 0), (2, 0), (0.15, 0.05), (0.05, 0.4), (0.2, 0.2), (0.2 + 1e-13, 0.2), (1e-14, 0), (1e-14, 0.1)],
)
def test_the_closed_form_solves_its_differential_equation(ke, k0):
    curve = Curves(EXPOSED, SINCE, soil=soil(k0)).at(np.log([3, ke]))
    assert curve == pytest.approx(integrated(3, ke, k0), rel=1e-9)


def test_an_initial_background_is_the_equations_starting_value():
    model = Curves(EXPOSED, SINCE, soil=soil(0.03), background=4, background_eliminated=True)
    assert model.at(np.log([3, 0.1])) == pytest.approx(integrated(3, 0.1, 0.03, start=4), rel=1e-9)


def test_two_compartments_and_a_constant_background_add_up():
    curve = Curves(EXPOSED, SINCE, compartments=2, background=4).at(np.log([3, 0.5, 1, 0.04]))
    assert curve == pytest.approx(4 + integrated(3, 1, 0) + integrated(0.5, 0.04, 0), rel=1e-9)


@pytest.mark.parametrize("k0", [0, 0.05, 0.2, 0.7])
@pytest.mark.parametrize("values", [[3, 0.2], [3, 1e-4], [3, 1, 2, 0.2]])
def test_the_derivatives_are_the_curves_slopes(values, k0):
    model, logs = (
        Curves(EXPOSED, SINCE, len(values) // 2, soil(k0), 2, background_eliminated=True),
        np.log(values),
    )
    slopes = [(model.at(logs + step) - model.at(logs - step)) / 2e-5 for step in 1e-5 * np.eye(len(logs))]
    assert model.evaluate(logs[None])[1][0] == pytest.approx(np.array(slopes), rel=1e-6, abs=1e-8)
