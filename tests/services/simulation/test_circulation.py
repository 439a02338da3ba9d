"""The vectors use stand-in values, since Desai (1983) prints none."""

from dataclasses import astuple, replace
from typing import get_args

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from services.simulation.circulation import artefact, estimation, experiments, windkessel
from shared.errors import Refusal
from shared.simulations.circulation import Circulation, CirculationFit, CirculationSweep, Sweep

VECTORS = {
    (1, 0): [(113.09, 67.93, 85.38), (130.93, 67.89, 85.38), (203.82, -2.56, 77.62)],
    (0.5, 0): [(103.94, 63.57, 79.69), (120.91, 63.72, 79.69), (183.85, 0.56, 72.44)],
    (0.1, 0): [(66.87, 43.44, 53.87), (77.74, 44.03, 53.87), (107.95, 9.51, 48.97)],
    (1, 0.05): [(108.87, 33.23, 62.87), (142.60, 33.39, 62.87), (248.34, -70.76, 57.15)],
}
POLYNOMIAL = (9.393939, 512.265512, 288.600289)


def summary(**given):
    return experiments.simulate(Circulation.from_fields(given)).summary


@pytest.mark.parametrize(("valve", "expected"), VECTORS.items())
def test_the_vectors_and_their_invariants(valve, expected):
    found = summary(valve_open=valve[0], valve_closed=valve[1])
    curves = [astuple(getattr(found, name)) for name in experiments.CURVES]
    assert found.settled
    np.testing.assert_allclose(curves, expected, atol=0.1)
    assert [curves[1][2], 1.1 * curves[2][2]] == pytest.approx([curves[0][2]] * 2, abs=0.05)


@pytest.mark.parametrize("given", [{}, {"valve_closed": 0.05}, {"cr_ml_per_mmhg": 0.01, "rr_mmhg_s_per_ml": 0.1}])
def test_scipy_s_adaptive_solver_agrees(given):
    model = Circulation(**given)
    ra, rt, rr, c1, cr, inertance, opened, closed = windkessel.Circuit.of(model)

    def aortic(t, y):
        ventricle = 8 + 117 * np.sin(np.pi * (t % 0.8) / 0.36) ** 2 * (t % 0.8 < 0.36)
        valve = np.where(ventricle > y[0] - rt * y[2], opened, closed) / ra
        p1 = (y[0] + rt * (valve * ventricle - y[2])) / (1 + valve * rt)
        return p1, valve * (ventricle - p1)

    def slopes(t, y):
        p1, inflow = aortic(t, y)
        return (inflow - y[2]) / c1, (y[2] - y[1] / rr) / cr, (p1 - y[1]) / inertance

    ours = experiments.simulate(model).table
    solved = solve_ivp(slopes, (0, 8), (80, 80, 0), "LSODA", 7.2 + ours["time_s"], rtol=1e-7, max_step=0.02)
    np.testing.assert_allclose(ours["aortic_mmhg"], aortic(solved.t, solved.y)[0], atol=0.1)
    np.testing.assert_allclose(ours["peripheral_mmhg"], solved.y[1], atol=0.1)


def test_the_steady_state_forgets_the_start():
    runs = [windkessel.steady_cycle(Circulation(), windkessel.Circuit.of(Circulation()), (p, p, 0)) for p in (0, 200)]
    np.testing.assert_allclose(runs[0].curves, runs[1].curves, atol=0.05)


def test_each_condition_moves_the_pressure_as_it_does_in_patients():
    normal = summary().aortic_mmhg
    assert summary(condition="aortic-stenosis").aortic_mmhg.max < normal.max - 15
    assert summary(condition="aortic-incompetence").aortic_mmhg.min < normal.min - 15
    assert summary(condition="hypertension").aortic_mmhg.mean > normal.mean + 5
    assert summary(condition="hyperthyroidism").cardiac_output_l_per_min > 1.2 * summary().cardiac_output_l_per_min
    assert summary(condition="aortic-incompetence", valve_closed=0) == summary()


@pytest.mark.parametrize("name", get_args(Sweep))
def test_every_sweep_settles_and_passes_through_the_normal(name):
    found = experiments.sweep(CirculationSweep(sweep=name))
    is_valve = name.startswith("valve")
    assert (found.summary.runs, found.summary.unsettled) == (21 if is_valve else 41, 0)
    assert found.table["aortic_max_mmhg"][0 if is_valve else 20] == pytest.approx(113.09, abs=0.1)
    assert np.ptp(found.table["peripheral_max_mmhg"]) > 1


def test_the_arrhythmia_is_only_in_the_thesis_s_form_and_is_labelled():
    found = [artefact.demonstrate(CirculationSweep(sweep=name)) for name in get_args(Sweep)[:6]]
    runs, in_thesis, in_stable = np.sum([astuple(each.summary) for each in found], axis=0)
    assert (runs, in_thesis, in_stable) == (246, pytest.approx(57, abs=3), 0)
    assert found[0].warnings[0].code == "numerical_artefact"


def test_a_run_that_does_not_settle_says_so():
    found = experiments.simulate(Circulation(c1_ml_per_mmhg=10, rr_mmhg_s_per_ml=10, ra_mmhg_s_per_ml=1))
    assert (found.summary.settled, found.summary.settling_s, found.warnings[0].code) == (False, None, "not_settled")


def test_the_diastole_gives_the_polynomial_and_the_cubic_its_roots():
    curves = experiments.simulate(Circulation()).table
    found = estimation.diastolic_polynomial(curves["peripheral_mmhg"][200:], 0.8 / 512)
    assert found == pytest.approx(POLYNOMIAL, rel=1e-4)
    roots = sorted(estimation.compliances(*POLYNOMIAL, rt=0.05, rr=1.1))
    assert [each[0] for each in roots] == pytest.approx([0.490232, 1.196724, 1.4], abs=1e-5)
    assert roots[-1][1:] == pytest.approx((0.15, 0.015), rel=1e-4)


@pytest.mark.parametrize(("every", "shift"), [(1, 0), (4, 100)])
def test_known_parameters_are_recovered_wherever_the_cycle_starts(every, shift):
    truth = Circulation.from_fields({"condition": "hypertension", "cycle_ms": 700})
    found = experiments.simulate(truth)
    curves = {name: np.roll(each, shift * (name != "time_s"))[::every] for name, each in found.table.items()}
    del curves["flow_ml_per_s"]
    estimates = estimation.estimate(CirculationFit(found.summary.cardiac_output_l_per_min), curves).summary.estimates
    assert estimates == pytest.approx({name: getattr(truth, name) for name in estimates}, rel=0.02)


def test_curves_that_the_model_cannot_explain_give_no_quiet_answer():
    curves = experiments.simulate(Circulation()).table
    with pytest.raises(Refusal, match="do not end where they begin"):
        estimation.estimate(CirculationFit(), {name: each[:160] for name, each in curves.items()})
    with pytest.raises(Refusal, match="does not converge"):
        estimation.estimate(CirculationFit(), curves | {"peripheral_mmhg": curves["aortic_mmhg"]})
    leaking = experiments.simulate(replace(Circulation(), valve_closed=0.05)).table
    assert "poor_fit" in [each.code for each in estimation.estimate(CirculationFit(), leaking).warnings]
