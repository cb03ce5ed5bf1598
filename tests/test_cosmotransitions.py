"""ThermalModel and from_cosmotransitions beside CosmoTransitions, which really runs."""

import numpy as np
import pytest
from cosmoTransitions import finiteT, generic_potential
from scipy.optimize import brentq
from studies.generic_potentials import DarkPhoton, Singlet, action, critical_temperature, dark_photon, singlet

import loopbounce as lb

pytestmark = pytest.mark.filterwarnings("ignore::loopbounce.LoopbounceWarning")
SPLINES = 1e-6  # of T⁴: what CosmoTransitions' splines of J_B and J_F may add up to
U1 = lb.Gauge("U(1)", 0.7)


@pytest.fixture
def exact_functions(monkeypatch):
    """CosmoTransitions with our thermal functions in place of its splines."""
    monkeypatch.setattr(generic_potential, "Jb", lb.J_B)
    monkeypatch.setattr(generic_potential, "Jf", lb.J_F)
    assert generic_potential.Jb is not finiteT.Jb_spline


@pytest.mark.parametrize(("theirs", "ours"), [(DarkPhoton, dark_photon), (Singlet, singlet)])
@pytest.mark.parametrize("temperature", [60.0, 120.0])
def test_the_same_particles_give_the_same_potential(theirs, ours, temperature):
    model = theirs()
    points = np.random.default_rng(1).uniform(0, 250, (20, model.Ndim))
    difference = model.Vtot(points, temperature) - ours().potential(points.squeeze(), temperature)
    assert np.ptp(difference) < SPLINES * temperature**4


def test_one_fields_critical_temperature_and_action():
    """The splines move the action by 1e-4 of itself."""
    critical, peer = critical_temperature(DarkPhoton()), action(DarkPhoton(), 47.1, [0], [87])
    for model in (dark_photon(), lb.from_cosmotransitions(DarkPhoton())):
        assert lb.transition(model, 1, prefactor="estimate").critical_temperature == pytest.approx(critical, rel=1e-6)
        assert model.rate(47.1, prefactor="estimate").tree == pytest.approx(peer, rel=3e-4)


def test_two_fields_critical_temperature_and_action():
    """CosmoTransitions cannot trace this model's phases, so its Tc comes from its own minima."""
    theirs, found = Singlet(), lb.transition(singlet(), 1, prefactor="estimate")
    temperature, vacua = found.percolation_temperature, (found.false_vacuum, found.true_vacuum)

    def gap(at):
        return np.subtract(*(theirs.Vtot(theirs.findMinimum(rough, at), at) for rough in vacua))

    assert found.critical_temperature == pytest.approx(
        brentq(gap, temperature, 1.01 * found.critical_temperature), rel=1e-6
    )
    peer = action(theirs, temperature, *vacua)
    for model in (singlet(), lb.from_cosmotransitions(theirs)):
        assert model.bounce(temperature).action == pytest.approx(peer, rel=5e-3)


def test_the_loops_of_vtot_count_once(exact_functions):
    """The two models find their sectors in different ways, and must come to one rate."""
    models = lb.from_cosmotransitions(DarkPhoton(), gauge=U1), dark_photon()
    assert models[0].rate(47.1).ln_rate == pytest.approx(models[1].rate(47.1).ln_rate, abs=2e-2)
    found, expected = (each.rate(47.1, profile="classical") for each in models)
    assert found.ln_rate == pytest.approx(expected.ln_rate, abs=1e-2)
    assert found.in_potential == pytest.approx(expected.in_potential, abs=1e-2)
    assert found.in_potential > 10 * found.tree


def test_vectors_without_a_gauge_group_are_said_to_be_spectators():
    assert any("spectators" in each for each in lb.from_cosmotransitions(DarkPhoton()).rate(47.1).warnings)


def test_a_vtot_of_another_make_is_never_counted_again_in_silence():
    class Cubic(DarkPhoton):
        def Vtot(self, X, T, include_radiation=True):
            return 0.1 * (T**2 - 3600) * X[..., 0] ** 2 - 0.02 * T * X[..., 0] ** 3 + 0.03 * X[..., 0] ** 4 / 4

    assert "counted twice" in lb.from_cosmotransitions(Cubic()).rate(63).warnings[0]
    told = lb.from_cosmotransitions(Cubic(), own_bosons=[]).rate(63, profile="classical")
    assert not any("counted twice" in each for each in told.warnings)
    plain = lb.ScalarModel("0.1*(T^2 - 3600)*phi^2 - 0.02*T*phi^3 + 0.03*phi^4/4").rate(63)
    assert told.ln_rate == pytest.approx(plain.ln_rate, abs=told.ln_rate_error + plain.ln_rate_error)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"model": object()}, "must be a generic_potential"),
        ({"model": DarkPhoton(), "parameters": {"g": 0.6}}, "give the class"),
        ({"model": DarkPhoton, "parameters": {"e": 0.6}}, "__init__ failed"),
        ({"model": Singlet(), "gauge": U1}, "say which the symmetry acts on"),
        ({"model": DarkPhoton(), "gauge": lb.Gauge("U(1)", 0.5)}, "lacks the gauge group"),
    ],
)
def test_bad_input_names_its_cause(arguments, cause):
    with pytest.raises(lb.InputError, match=cause):
        lb.from_cosmotransitions(**arguments)
