"""The dressed bounce. Its right value is known only roughly, from the usual estimate with all loops."""

import numpy as np
import published_models as models
import pytest
from manual import DOCS

import loopbounce as lb
from loopbounce._fluctuations import gelfand_yaglom

pytestmark = pytest.mark.filterwarnings("ignore::loopbounce.LoopbounceWarning")


def transition(model, **options):
    return lb.transition(model, 0.9, g_star=107, **options)


@pytest.mark.parametrize(
    ("build", "values", "tolerance"),
    [
        (models.z2_singlet, (82, 0.75), 0.08),
        (models.z2_singlet, (110, 0.92), 0.08),
        (models.two_doublets, (), 0.08),
        (models.sextic, (650,), 0.04),
        (models.inert_doublet, (80, 340), 0.04),
        (models.dark_higgs, ("SU(2)", 1.4, 0.03), 0.03),
    ],
)
def test_near_the_usual_estimate_with_small_loops(build, values, tolerance):
    usual = transition(
        build(*values, scalar_loops="all"), prefactor="estimate", temperature_range=(10, 400), step="strongest"
    )
    model = build(*values)
    found = transition(model, temperature_range=(10, 400))
    assert found.profile == "dressed"
    assert found.percolation_temperature == pytest.approx(usual.percolation_temperature, rel=tolerance)
    rate = model.rate(found.percolation_temperature)
    assert abs(rate.ln_rate + rate.tree - 4 * np.log(rate.temperature)) < rate.tree / 3
    assert sum(rate.parts.values()) == pytest.approx(rate.ln_rate)
    assert found.beta_over_H > 100


def test_two_doublets_have_the_critical_temperature_of_bsmpt():
    crossing = lb.phases(models.two_doublets(), (20, 400)).crossings[-1]
    assert crossing.temperature == pytest.approx(152.67, rel=0.01)
    assert "strong_scalar_couplings" in models.two_doublets().rate(140).warning_codes


def test_a_flat_valley_where_the_classical_loops_dwarf_the_action():
    """The two temperatures are an independent prototype's, whose choices of U scatter by as much."""
    model = models.flat_valley(82, 0.75)
    found = transition(model)
    assert found.critical_temperature == pytest.approx(76.5, rel=0.03)
    assert found.percolation_temperature == pytest.approx(71.2, rel=0.06)
    assert found.loop_ratio < 0.5
    assert 'profile="dressed"' in model.rate(79.9, profile="classical").warnings[-1]
    with pytest.raises(lb.NoSolutionError) as refusal:
        transition(model, profile="classical")
    assert refusal.value.code == "loop_expansion_fails"
    assert refusal.value.values["percolation_temperature_estimate"] == pytest.approx(80, abs=0.5)


@pytest.mark.parametrize("source", [models.HeavyScalars(100, 3), models.DarkHiggs(0.8, 0.015), models.Sextic(650)])
def test_cosmotransitions_models(source):
    model = lb.from_cosmotransitions(source)
    found, usual = transition(model), transition(model, prefactor="estimate")
    assert found.percolation_temperature == pytest.approx(usual.percolation_temperature, rel=0.04)
    assert found.loop_ratio < 0.5


def test_a_potential_with_all_loops_is_dressed_like_one_without():
    plain, whole = (models.sextic(650, scalar_loops=each).rate(108) for each in ("nonzero-modes", "all"))
    assert whole.ln_rate == pytest.approx(plain.ln_rate, abs=1e-3)


def test_it_differs_from_the_classical_rate_at_two_loops():
    """With all couplings over n, the action grows as n, one loop stays, and two loops fall as 1/n."""

    def difference(n):
        model = lb.ScalarModel(f"phi^2/2 - phi^3/(2*sqrt({n})) + 0.8*phi^4/(8*{n})")
        return model.rate(1, profile="dressed").ln_rate - model.rate(1).ln_rate

    first, second = difference(30), difference(120)
    assert abs(first) < 0.3
    assert second == pytest.approx(first / 4, rel=0.3)


def test_the_rate_diverges_at_the_critical_temperature_of_the_phases():
    model = models.dark_higgs("U(1)", 0.7, 0.02)
    critical = lb.phases(model).crossings[0].temperature
    near, nearer = (model.rate(critical * (1 - each), tolerance=0.1).ln_rate for each in (5e-4, 2.5e-4))
    assert nearer / near == pytest.approx(4, rel=0.01)


def test_the_rate_is_smooth_in_the_temperature():
    model, t = models.z2_singlet(110, 0.92), np.linspace(103, 106, 7)
    rates = [model.rate(each, tolerance=1e-3).ln_rate for each in t]
    assert np.abs(np.polyval(np.polyfit(t - 104, rates, 4), t - 104) - rates).max() < 5e-3


def test_a_model_says_that_its_potential_holds_the_scalars_loop():
    tree, mass2 = "0.1*(T^2 - 3600)*phi^2 - 0.02*T*phi^3 + 0.03*phi^4/4", "0.2*(T^2 - 3600) + 0.09*phi^2"
    held = lb.ScalarModel(f"{tree} - T*repow({mass2}, 1.5)/(12*pi)", scalar_loops=[lb.Boson(mass2, 1)], false_vacuum=0)
    expected = lb.ScalarModel(tree, false_vacuum=0).rate(63, profile="dressed").ln_rate
    assert held.rate(63, profile="dressed").ln_rate == pytest.approx(expected, abs=1e-2)


def test_the_electroweak_model(model):
    found = lb.transition(model, 1, profile="dressed")
    assert found.critical_temperature == pytest.approx(model.temperatures.Tc_one_loop, abs=0.05)
    assert found.loop_ratio < 1


def singlet(mass, excess):
    """With a portal coupling that exceeds by so much the one at which s has no mass at h = 0."""
    model = lb.ThermalModel.from_file(DOCS / "examples" / "singlet.toml")
    return model.with_parameters(ms=mass, lam_hs=2 * mass**2 / 246.22**2 + excess)


def test_a_very_weak_transition_has_the_slope_of_its_own_rates():
    """Its dressing converges erratically, and a rate that stops short of that is off by several units."""
    model = singlet(60 + 140 * 18 / 29, 0.2 + 0.7 * 3 / 29)
    found = transition(model)
    t, step = found.percolation_temperature, 2 / found.beta_over_H
    colder, hotter = (model.rate(t * (1 + side * step), tolerance=1e-3).ln_rate for side in (-1, 1))
    assert found.beta_over_H == pytest.approx((colder - hotter) / (2 * step), rel=0.01)
    assert "dressing_uncertain" in found.warning_codes
    assert "dressing_uncertain" not in transition(singlet(110, 0.6)).warning_codes


def test_no_determinant_is_taken_on_a_bubble_that_never_forms(monkeypatch):
    monkeypatch.setattr(gelfand_yaglom, "on_grid", None)
    with pytest.raises(lb.NoSolutionError) as refusal:
        transition(singlet(60 + 140 * 14 / 29, 0.2 + 0.7 * 24 / 29))
    assert refusal.value.code == "does_not_complete"


def test_the_rates_of_a_transition_are_those_that_are_asked_for_alone():
    """Each starts from its neighbour's bounce and grids, which must not show beyond its tolerance."""
    model = singlet(110, 0.6)
    found = transition(model)
    for t in (found.nucleation_temperature, found.percolation_temperature):
        assert found.rate(t) == pytest.approx(model.rate(t, tolerance=1e-5).ln_rate, abs=1e-3)


@pytest.mark.parametrize(("ms", "portal"), [(74.48275862068965, 0.6243977499228472), (60, 0.6808332461384717)])
def test_a_dressing_that_reverses_the_latent_heat_makes_no_phases(ms, portal):
    """With it the singlet would get a vacuum value again on cooling, and that step's rate would be refused."""
    model = lb.ThermalModel.from_file(DOCS / "examples" / "singlet.toml").with_parameters(ms=ms, lam_hs=portal)
    diagram = lb.phases(model)
    assert all(each.cold_vacuum[0] >= each.hot_vacuum[0] - 1 for each in diagram.crossings)
    assert "loop_expansion_fails" in {each.code for each in diagram.warnings}
    with pytest.raises(lb.NoSolutionError, match="the usual estimate percolates") as refusal:
        transition(model)
    assert refusal.value.code == "loop_expansion_fails"
