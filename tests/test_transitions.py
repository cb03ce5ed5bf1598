"""From a model to its transitions, with no hints."""

import math
import pickle
from dataclasses import dataclass, replace

import numpy as np
import pytest
from studies import noisy_rates
from studies.transitions import FAMILIES, G_STAR, Case, judge, plain_sum
from test_phases import CUBIC, TWO_STEP

import loopbounce as lb

PLANCK_MASS, CENTIMETRES = 1.22089e19, 1.973269804e-14


@dataclass(frozen=True)
class Noted(lb.Model):
    """The cubic potential, whose rates carry a warning between two temperatures, or fail there."""

    low: float = 0.0
    high: float = 0.0
    fails: bool = False
    g_star: object = None

    def describe(self, temperature):
        inside = self.low < temperature < self.high
        own = lb.ScalarModel(CUBIC).describe(temperature)
        if inside and self.fails:
            return replace(own, sectors=[lb.Spectator("-1 - phi^2")])
        return replace(own, notes=[f"beware of {temperature}"] if inside else [])


@pytest.fixture(scope="module")
def plain():
    return lb.transition(lb.ScalarModel(CUBIC), 1)


def pair(second):
    """Two fields that do not feel each other, the second with its spinodal at this temperature."""
    return " + ".join(CUBIC.replace("phi", name).replace("100", t0) for name, t0 in (("a", "100"), ("b", str(second))))


@pytest.mark.parametrize("family", FAMILIES)
def test_a_slice_of_the_study(family):
    verdict = judge(family, 0)
    assert verdict.outcome in ("right", "never"), verdict
    assert verdict.covered


def test_the_critical_temperature_of_a_callable_with_abs():
    model = lb.ScalarModel(lambda x, t: 0.1 * (t * t - 3600) * x**2 - 0.02 * t * np.abs(x) ** 3 + 0.03 * x**4 / 4)
    assert lb.transition(model, 1).critical_temperature == pytest.approx(60 / math.sqrt(13 / 15), rel=1e-9)


def test_a_second_minimum_at_negative_phi_does_not_mislead():
    formula = "0.17*(T^2 - 160^2)*phi^2 - 0.01*T*phi^3 + 0.1*phi^4/4"
    with pytest.warns(lb.LoopbounceWarning, match="one loop is not enough"):
        odd, even = (lb.transition(lb.ScalarModel(f), 1) for f in (formula, formula.replace("phi^3", "abs(phi)^3")))
    # From a plain sum over rates at 25 temperatures.
    assert odd.percolation_temperature == pytest.approx(160.40676, rel=1e-7)
    assert odd.beta_over_H == pytest.approx(even.beta_over_H, rel=1e-5)


def test_a_scale_free_gauge_theory_supercools():
    g, v = 0.35, 1e4

    def potential(phi, t):
        daisy = -2 * t * g**3 / (3 * np.pi) * ((phi * phi + t * t) ** 1.5 - np.abs(phi) ** 3)
        cold = 3 * g**4 / (4 * np.pi**2) * phi**4 * (np.log(phi * phi / v**2 + 1e-200) - 0.5)
        return cold + 1.5 * t**4 * lb.J_B(4 * g * g * phi * phi / t**2) / np.pi**2 + daisy

    found = lb.transition(lb.ScalarModel(potential), 1)
    # From a plain sum over rates at 25 temperatures.
    assert found.percolation_temperature == pytest.approx(76.70, rel=2e-4)
    vacuum_energy = 3 * g**4 * v**4 / (8 * np.pi**2)
    assert found.reheating_temperature == pytest.approx(
        (30 * vacuum_energy / np.pi**2 / found.g_star) ** 0.25, rel=1e-3
    )


def test_ten_decades_of_supercooling():
    v, b = 1e-4, 0.001505
    potential = lb.Potential(f"0.25*T^2*phi^2/2 + {b}*phi^4*(log(phi^2/{v}^2) - 0.5)/4")
    case = Case(potential, v * math.sqrt(2 * b * math.exp(-0.5)), lambda t: (0.0, v))
    with pytest.warns(lb.LoopbounceWarning, match="volume grows until|bubbles still form"):
        found = lb.transition(case.model(), 1, g_star=G_STAR, prefactor="estimate")
    assert found.percolation_temperature < 1e-10 * case.critical
    percolation, _ = plain_sum(case, found.rate.low, found.rate.high, 1, "estimate")
    assert found.percolation_temperature == pytest.approx(percolation, rel=1e-3)


def test_the_integrals_under_vacuum_domination():
    """For rate = c H⁴ (T0/T)^n at constant H, I = 8 pi c (T0/T)^n/(n (n+1) (n+2) (n+3))."""
    n, hubble = 0.8, math.sqrt(8 * math.pi / 3 * 1e60) / PLANCK_MASS
    curve = lb.RateCurve.from_callable(
        lambda t: 4 * math.log(hubble) - n * np.log(t), 1e-6, 1e12, free_energy=lambda t: 1e60 + 0 * t
    )
    with pytest.warns(lb.LoopbounceWarning, match="volume grows until"):
        found = lb.transition(curve, 1)
    exponent = 8 * math.pi * found.completion_temperature**-n / (n * (n + 1) * (n + 2) * (n + 3))
    assert exponent == pytest.approx(1, rel=1e-6)


def test_the_two_step_model_from_its_formula():
    found = lb.transition(lb.MultiFieldModel(TWO_STEP, fields=("h", "s")), 1, g_star=G_STAR)

    def vacua(t):
        return [0, math.sqrt((9900 - 0.41 * t * t) / 0.65)], [math.sqrt((7812.5 - 0.45 * t * t) / 0.129), 0]

    assert (found.false_phase, found.true_phase, found.later_critical_temperatures) == ("B", "C", ())
    assert found.critical_temperature == pytest.approx(112.807308, abs=1e-6)
    np.testing.assert_allclose([found.false_vacuum, found.true_vacuum], vacua(found.percolation_temperature), rtol=1e-8)
    case = Case(lb.Potential(TWO_STEP, fields=("h", "s")), found.critical_temperature, vacua)
    percolation, beta = plain_sum(case, found.rate.low, found.rate.high, 1)
    assert (found.percolation_temperature, found.beta_over_H) == pytest.approx((percolation, beta), rel=1e-3)


def test_all_steps_in_order(plain):
    model = lb.MultiFieldModel(pair(60), fields=("a", "b"))
    first, second = lb.transitions(model, 1)
    assert first.percolation_temperature == pytest.approx(plain.percolation_temperature, rel=1e-8)
    assert first.later_critical_temperatures == pytest.approx((60 / math.sqrt(0.92),))
    assert second.critical_temperature == first.later_critical_temperatures[0]
    assert [(step.false_phase, step.true_phase) for step in (first, second)] == [("A", "B"), ("B", "C")]
    assert lb.transition(model, 1).true_vacuum == pytest.approx(first.true_vacuum)
    picked = lb.transition(lb.MultiFieldModel(pair(60), fields=("a", "b"), false_vacuum=[200, 0]), 1)
    assert picked.percolation_temperature == pytest.approx(second.percolation_temperature, rel=1e-8)


def test_steps_that_overlap_say_so():
    with pytest.warns(lb.LoopbounceWarning) as raised:
        first, second = lb.transitions(lb.MultiFieldModel(pair(99.99), fields=("a", "b")), 1)
    assert "form as well" in first.warnings[0]
    assert "as soon as this step opens" in second.warnings[0]
    assert len(raised) == 2


def test_a_later_phase_can_overtake_one_that_opens_first():
    """The phase at phi < 0 is the first to fall below the origin, but lies behind a higher barrier."""

    def potential(phi, t):
        far = 0.1 * (t * t - 1e4) * phi**2 - 0.0125 * np.minimum(phi, 0) ** 4 * 0.2 + 2.5e-9 * phi**6
        return np.where(phi > 0, lb.Potential(CUBIC)(phi, t), far)

    found = lb.transition(lb.ScalarModel(potential), 1, prefactor="estimate", step="first")
    assert found.phases.crossings[0].cold_vacuum < 0 < found.true_vacuum
    assert found.critical_temperature == pytest.approx(100 / math.sqrt(0.92), rel=1e-7)


def test_given_vacua_are_respected(plain):
    mirrored = lb.transition(lb.ScalarModel(CUBIC, false_vacuum=0.5, true_vacuum=-1), 1)
    assert mirrored.true_vacuum == pytest.approx(-plain.true_vacuum)
    with pytest.raises(lb.NoSolutionError, match="heads for the true vacuum"):
        lb.transition(lb.ScalarModel(CUBIC.replace("abs(phi)", "phi"), true_vacuum=-100), 1)
    with pytest.raises(lb.NoSolutionError, match="from the false vacuum at 150"):
        lb.transition(lb.ScalarModel(CUBIC, false_vacuum=150), 1)


def test_the_usual_estimate():
    model = lb.ScalarModel(CUBIC)
    found = lb.transition(model, 1, prefactor="estimate")
    t = found.percolation_temperature
    action = model.bounce(t).action
    assert found.rate(t) == pytest.approx(4 * math.log(t) + 1.5 * math.log(action / 2 / math.pi) - action, abs=1e-4)
    assert found.prefactor == "estimate"
    curve = lb.RateCurve.from_model(model, 0.1, prefactor="estimate")
    assert lb.transition(curve, 1).percolation_temperature == pytest.approx(t, rel=1e-8)


def test_the_hand_over(plain):
    t, phi = plain.percolation_temperature, plain.true_vacuum
    radiation, drop = math.pi**2 / 30 * plain.g_star * t**4, -lb.Potential(CUBIC)(phi, t)
    hubble = math.sqrt(8 * math.pi / 3 * (radiation + drop)) / PLANCK_MASS
    assert plain.g_star == pytest.approx(104.3, abs=0.05)
    assert plain.R_star_H == pytest.approx(plain.mean_separation / CENTIMETRES * hubble, rel=1e-6)
    # An exponential rate has made 29% of its bubbles at percolation.
    assert plain.R_star_H * plain.beta_over_H == pytest.approx((8 * math.pi / 0.288) ** (1 / 3), rel=0.05)
    assert (plain.reheating_temperature / t) ** 4 - 1 == pytest.approx(plain.alpha)
    assert all(word in repr(plain) for word in ("from phase A to B", "103.26704", "+-", "R_star_H"))
    assert "ln(rate/GeV^4)" in repr(plain.rate)


def test_a_models_own_g_star():
    own, given = lb.transition(Noted(g_star=lambda t: t / 2), 1), lb.transition(Noted(g_star=10), 1, g_star=51.7)
    assert (own.g_star, given.g_star) == pytest.approx((own.percolation_temperature / 2, 51.7), rel=1e-2)
    assert own.alpha == pytest.approx(given.alpha, rel=1e-2)


def test_only_warnings_that_matter_arrive_and_only_once(plain):
    assert plain.rate.high > 103.45 > plain.nucleation_temperature
    assert lb.transition(Noted(103.45, 200), 1).warnings == ()
    with pytest.warns(lb.LoopbounceWarning, match="beware") as raised:
        assert len(lb.transition(Noted(0, 200), 1).warnings) == len(raised) == 1


def test_a_rate_that_fails_names_its_cause_where_it_matters(plain):
    with pytest.raises(lb.LoopbounceError, match=r"not complete at T = 103\.3.*negative"):
        lb.transition(Noted(0, 103.3, fails=True), 1)
    found = lb.transition(Noted(0, 103.2, fails=True), 1)
    assert found.percolation_temperature == pytest.approx(plain.percolation_temperature, rel=1e-8)


@pytest.mark.parametrize(
    ("formula", "options", "cause"),
    [
        (CUBIC, {"temperature_range": (90, 104)}, "lies above the temperature_range"),
        (CUBIC, {"temperature_range": (103.5, 120)}, "does not complete above T = 103.5, where the temperature_range"),
        (CUBIC, {"temperature_range": (200, 300)}, "no first-order transition was found between T = 200 and 300"),
        (CUBIC, {"prefactor": "estimated"}, "did you mean 'estimate'"),
        (
            "0.1*(T^2 - 1e30)*phi^2 - 0.002*T*abs(phi)^3 + 0.05*phi^4/4",
            {},
            "loop expansion fails.*keep bubbles from filling space",
        ),
        (
            "(0.47*T^2 - 0.0027)*phi^2/2 - 0.18*phi^4/4 + 5.9*phi^6",
            {},
            "loop expansion fails.*rises towards Tc.*usual estimate percolates",
        ),
        ("0.25*T^2*phi^2/2 + 1e-3*phi^4*(log(phi^2/1e12) - 0.5)/4", {}, "does not complete: at best"),
    ],
)
def test_refusals_name_the_cause(formula, options, cause):
    with pytest.raises(lb.LoopbounceError, match=cause):
        lb.transition(lb.ScalarModel(formula), 1, **options)


def test_a_loop_counted_twice_is_named():
    formula = "0.1*(T^2 - 100^2)*phi^2 - 2*T*(0.7*abs(phi))^3/(12*pi) + 0.02*phi^4/4"
    with pytest.raises(lb.NoSolutionError, match="counted twice"):
        lb.transition(lb.ScalarModel(formula, gauge=lb.Gauge("U(1)", 0.7, debye_mass2=0)), 1)


def test_scans_of_any_model(plain):
    model, temperatures = lb.ScalarModel(CUBIC), np.linspace(103, 103.75, 16)
    scanned = lb.scan(model, temperatures, slope=False, workers=1)
    assert lb.transition(scanned, 1).alpha is None
    found = lb.transition(scanned, 1, model=model)
    assert (
        abs(found.percolation_temperature - plain.percolation_temperature) < found.percolation_temperature_error < 1e-4
    )
    assert (found.alpha, found.critical_temperature) == pytest.approx(
        (plain.alpha, plain.critical_temperature), rel=1e-4
    )
    estimated = lb.transition(model, 1, prefactor="estimate").percolation_temperature
    only = lb.scan(model, temperatures, prefactor="estimate", workers=1)
    for result in (lb.transition(scanned, 1, prefactor="estimate"), lb.transition(only, 1)):
        assert (result.prefactor, result.percolation_temperature) == ("estimate", pytest.approx(estimated, rel=1e-6))
    with pytest.raises(lb.InputError, match="no rates with the prefactor 'determinant'"):
        lb.transition(only, 1, prefactor="determinant")


def test_a_transition_pickles_whatever_its_potential():
    found = lb.transition(lb.ScalarModel(lambda phi, t: lb.Potential(CUBIC)(phi, t)), 0.5)
    again = pickle.loads(pickle.dumps(found))
    assert lb.transition(again.rate, 0.5).percolation_temperature == found.percolation_temperature
    assert again.phases["B"].fields(50) == found.phases["B"].fields(50)


@pytest.mark.parametrize("spoil", [lambda y: y + 0.05 * np.sin(np.arange(len(y)) ** 2), lambda y: y.round(1)])
def test_beta_from_spoilt_rates(spoil):
    def ln_rate(t):
        return 4 * np.log(t) - 140 - 200 * np.log(t / 95)

    t = np.linspace(80, 110, 601)
    exact = lb.transition(lb.RateCurve.from_callable(ln_rate, 80, 110), 1).percolation_temperature
    table, function = lb.RateCurve.from_arrays(t, spoil(ln_rate(t))), lambda at: spoil(ln_rate(at))
    for curve in (table, lb.RateCurve.from_callable(function, 80, 110)):
        found = lb.transition(curve, 1)
        assert abs(found.beta_over_H - 196) < found.beta_over_H_error < 2.5
        assert abs(found.percolation_temperature - exact) < found.percolation_temperature_error < 0.02


@pytest.mark.parametrize("spoiler", noisy_rates.SPOILERS)
def test_the_error_bars_of_tables_hold(spoiler):
    assert max(max(noisy_rates.judge(spoiler, seed)[:2]) for seed in range(6)) < 1


def test_a_second_step_far_below_the_first():
    """The fields do not interact, so the light one's step is that of a model of its own."""
    light = "0.1*(T^2 - 3600)*h^2 - 0.02*T*abs(h)^3 + 0.03*h^4/4"
    model = lb.MultiFieldModel(f"{light} + 0.1*(T^2 - 2e9)*s^2 - 0.03*T*abs(s)^3 + 0.04*s^4/4", fields="h s")
    alone = lb.transition(lb.ScalarModel(light.replace("h", "phi")), 1, prefactor="estimate")
    _, second = lb.transitions(model, 1, prefactor="estimate")
    assert second.percolation_temperature == pytest.approx(alone.percolation_temperature, rel=1e-5)
    with pytest.warns(lb.LoopbounceWarning, match="step after this one.*mass times the bubble's size"):
        (first,) = lb.transitions(model, 1)
    assert first.critical_temperature > 4e4


@pytest.mark.parametrize("prefactor", ["determinant", "estimate"])
def test_a_scan_that_passes_the_critical_temperature(prefactor):
    """Above 64.45 the broken phase is the metastable one, and its decays are no part of the transition."""
    formula = "0.1*(T^2 - 3600)*phi^2 - 0.02*T*phi^3 + 0.03*phi^4/4"
    model = lb.ScalarModel(formula)
    with pytest.warns(lb.LoopbounceWarning, match="decay of a broken phase"):
        model.rate(64.8, prefactor=prefactor)
    assert lb.ScalarModel(formula, false_vacuum=80).rate(64.8, prefactor=prefactor).warnings == ()
    rates = lb.scan(model, np.linspace(60.5, 66, 200), prefactor=prefactor, workers=1)
    wanted = lb.transition(model, 1, prefactor=prefactor).percolation_temperature
    assert lb.transition(rates, 1).percolation_temperature == pytest.approx(wanted, rel=1e-6)
