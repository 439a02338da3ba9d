"""The vectors are synthetic, since the curves behind Desai's (1983) table are lost."""

from dataclasses import astuple

import msgspec
import numpy as np
import pytest
from scipy.integrate import solve_ivp

from services.simulation.respiration import oscillation, rc, rlc
from shared.errors import Refusal
from shared.simulations.respiration import BreathFit, Respiration

LINEAR = BreathFit(collapse_curve=(0, 0, 20, 1))


def as_file(curves):
    return msgspec.json.encode({name: each.tolist() for name, each in curves.items()})


def breath(collapsible=0.4):
    """The RC circuit, solved by SciPy."""

    def pleural(t):
        return -5 - 1.25 * (1 - np.cos(2 * np.pi * t / 4))

    def flows(t, y):
        drop, linear = -(y[0] + pleural(t)), 0.5 + collapsible
        return np.sign(drop) * (np.sqrt(linear**2 + 0.8 * abs(drop)) - linear) / 0.4, (y[0] - 5 - y[1] / 0.2) / 0.3

    def slopes(t, y):
        mouth, lung = flows(t, y)
        return (mouth - lung) / 0.005, lung

    found = solve_ivp(slopes, (0, 20), (5, 0), "LSODA", np.linspace(16, 20, 601), rtol=1e-12, atol=1e-12)
    mouth, lung = flows(found.t, found.y)
    pressures = {"pleural_cmh2o": pleural(found.t), "alveolar_cmh2o": pleural(found.t) + 5 + found.y[1] / 0.2}
    return {"time_s": found.t, **pressures, "lung_flow_l_per_s": lung, "mouth_flow_l_per_s": mouth}


def test_the_rc_round_trip():
    found = rc.fit(LINEAR, as_file(breath()))
    summary, resistance = found.summary, found.table["collapsible_cmh2o_s_per_l"]
    assert (summary.tidal_volume_l, summary.peak_flow_l_per_s) == pytest.approx((0.4649, 0.3715), abs=1e-4)
    assert (np.isfinite(resistance).mean() > 0.9, np.nanmax(abs(resistance - 0.4)) < 1e-5) == (True, True)
    assert (summary.lung_slope_l_per_cmh2o, summary.airway_slope_l_per_cmh2o) == pytest.approx((0.2, 0.005), rel=1e-4)
    assert np.mean(found.table["lung_compliance_l_per_cmh2o"]) == pytest.approx(0.0315, abs=2e-4)


def test_flow_at_the_mouth_gives_the_same_resistance_and_the_reference_its_ratio():
    ill = breath(collapsible=2)
    del ill["lung_flow_l_per_s"]
    summary = rc.fit(LINEAR, as_file(ill), as_file(breath())).summary
    assert astuple(summary.means["collapsible_cmh2o_s_per_l"]) == pytest.approx((2, 2, 2), rel=0.002)
    assert astuple(summary.ratios["collapsible_cmh2o_s_per_l"]) == pytest.approx((5, 5, 5), rel=0.002)
    assert astuple(summary.ratios["small_airway_cmh2o_s_per_l"]) == (1, 1, 1)


def test_a_breath_with_the_flow_reversed_or_cut_short_is_refused():
    curves = breath()
    with pytest.raises(Refusal, match="inspiration positive"):
        rc.fit(LINEAR, as_file(curves | {"lung_flow_l_per_s": -curves["lung_flow_l_per_s"]}))
    with pytest.raises(Refusal, match=r"In the reference.*lacks an inspiration or expiration"):
        rc.fit(LINEAR, as_file(curves), as_file({name: each[60:300] for name, each in curves.items()}))


def test_the_rlc_model_rests_without_effort():
    table = rlc.simulate(Respiration(effort_cmh2o=0)).table
    assert (abs(table["mouth_flow_l_per_s"]).max(), set(table["transmural_cmh2o"])) == (0, {5})


@pytest.mark.parametrize("given", [{}, {"effort_cmh2o": 40, "turbulence_cmh2o_s2_per_l2": 10, "breath_s": 2}])
def test_scipy_s_adaptive_solver_agrees_with_the_rlc_model(given):
    model = Respiration(**given)
    found, values = rlc.simulate(model), tuple(map(float, astuple(model)))
    ours = found.table
    times_s = (found.summary.cycles - 1) * model.breath_s + ours["time_s"]
    solved = solve_ivp(lambda t, y: rlc.slopes(values, t, *y), (0, times_s[-1]), (0, 5, 0), "LSODA", times_s, rtol=1e-7)
    np.testing.assert_allclose([ours["mouth_flow_l_per_s"], ours["transmural_cmh2o"]], solved.y[:2], atol=0.01)


def test_with_little_inertance_the_rlc_model_is_the_rc_circuit():
    ours = rlc.simulate(Respiration(inertance_cmh2o_s2_per_l=0.002)).table
    np.testing.assert_allclose(ours["mouth_flow_l_per_s"], breath()["mouth_flow_l_per_s"][:-1], atol=0.002)


def test_forced_oscillation_recovers_its_circuit_and_doubts_the_wrong_sign():
    hz = np.arange(4.0, 36)
    reactance = 2 * np.pi * hz * 0.01 - 20 / (2 * np.pi * hz)
    curves = {"frequency_hz": hz, "resistance_cmh2o_s_per_l": 0 * hz + 2.5, "reactance_cmh2o_s_per_l": reactance}
    found = oscillation.fit(as_file(curves))
    assert (astuple(found.summary), found.warnings) == (pytest.approx((2.5, 0.01, 20, 0.05, 7.117625, 0)), ())
    wrong = oscillation.fit(as_file(curves | {"reactance_cmh2o_s_per_l": -reactance}))
    assert (wrong.summary.compliance_l_per_cmh2o, wrong.warnings[0].code) == (None, "not_physical")
