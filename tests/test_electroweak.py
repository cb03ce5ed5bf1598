"""The electroweak model, by identities that it must obey."""

import numpy as np
import pytest
from scipy.integrate import simpson, solve_ivp

import loopbounce as lb
from loopbounce._fluctuations.constant_field import constant_field_force
from loopbounce._fluctuations.one_loop import evaluate
from loopbounce._rate.self_consistent import iterations
from loopbounce._rate.self_consistent.curvature import Curvature
from loopbounce._rate.self_consistent.state import State
from loopbounce._report import verify
from loopbounce._tunnelling import prepare


def test_translation_and_gauge_zero_modes(model, classical):
    assert abs(classical.omega1_squared) < 1e-8
    wave = model.wave("gauge", 0, classical.profile, 67.9)
    slope = np.exp(wave.remove_mode(at_threshold=True).ln_modulus)
    assert np.exp(wave.determinant(1e-5).ln_j.real) == pytest.approx(1e-5 * slope, rel=1e-2)


def test_the_identity_of_the_gauge_zero_mode(model, classical):
    """A/N = J_ghost² (dJ_G/dnu²)/(integral of phi²), with N from the rate's orientation factor."""
    at, phi = model._thermal(67.9), classical.profile
    ln_a = model.wave("gauge", 0, phi, 67.9).remove_mode(at_threshold=True).ln_modulus
    ln_ghost = model.wave("ghost", 0, phi, 67.9).determinant().ln_j.real
    goldstone = lb.RadialOperator(lambda r: (at.quartic * phi(r) - 3 * at.cubic) * phi(r), at.mass2, 0, phi.extent)
    r = np.linspace(0, phi.extent, 4001)
    ln_norm = (classical.ln_orientation - np.log(2 * np.pi**2)) / 1.5 + np.log(2 * np.pi * 67.9)
    right = 2 * ln_ghost + goldstone.remove_mode().ln_modulus - np.log(simpson(4 * np.pi * r**2 * phi(r) ** 2, x=r))
    assert ln_a - ln_norm == pytest.approx(right, abs=1e-6)


@pytest.mark.parametrize("temperature", [67.58, 67.9, 68.2])
def test_the_bounce_solves_its_equation_from_thick_wall_to_thin(model, temperature):
    at, phi = model._thermal(temperature), model.bounce(temperature).profile

    def equation(r, y):
        return y[1], y[0] * (at.mass2 - 3 * at.cubic * y[0] + at.quartic * y[0] ** 2) - 2 * y[1] / r

    start, end = phi.radius - min(0.9 * phi.radius, 1 / at.mass), phi.radius + 2 / at.mass
    path = solve_ivp(equation, (start, end), [phi(start), phi.derivative(start)], rtol=1e-11, atol=1e-12)
    assert path.y[0, -1] == pytest.approx(phi(end), rel=1e-5)


def test_potentials_and_temperatures_fit_together(model):
    known = model.temperatures
    for potential, critical in ((model.v_ht, known.Tc_ht), (model.v_r, known.Tc_R), (model.v_1loop, known.Tc_one_loop)):
        values = potential(np.linspace(35, 80, 200_001), critical)
        assert abs(values.min()) < 1e-7 * values.max()
    v = model.v_tilde(67.9)
    assert np.argmin(model.v_r(v + np.array([-1e-3, 0, 1e-3]), 67.9)) == 1
    assert model.bounce(67.9, resummed=True).profile(0.0) < v


def test_gamma_for_a_constant_field_is_v_1loop(model):
    phi = np.array([20.0, 45.0, 70.0])
    expected = (model.v_1loop(phi + 1e-3, 67.9) - model.v_1loop(phi - 1e-3, 67.9)) / 2e-3
    np.testing.assert_allclose(
        constant_field_force(prepare.self_consistent(model.describe(67.9), 67.9, 0).theory, phi), expected, rtol=1e-6
    )


def discretised(model, profile, reach=3.0, spacing=0.35):
    theory = prepare.self_consistent(model.describe(67.9), 67.9, 0.25).theory
    return State.fine(theory, profile._shape, spacing, reach, 1e-4, [], "")


@pytest.mark.filterwarnings("ignore:the profile is off shell")
def test_the_force_is_the_derivative_of_gamma(model):
    """Against differences of the public rate's Gamma, which has grids and rules of its own."""
    state = discretised(model, model.bounce(67.9, resummed=True).profile)
    action, c, gradient = state.action, state.c, state.gradient
    for centre in (0.0, 0.7, 1.5):
        bump = action.space.project(
            lambda r, at=centre: np.exp(-((r - at) ** 2) / 0.1) + np.exp(-((r + at) ** 2) / 0.1)
        )
        sides = [lb.Profile(action.shape(c + h * bump), np.zeros(1)) for h in (0.01, -0.01)]
        above, below = (model.rate(67.9, profile=side, width=0.25, tolerance=1e-6).gamma for side in sides)
        assert gradient @ bump == pytest.approx((above - below) / 0.02, rel=2e-4, abs=2e-5)


def test_the_solution_is_a_saddle_with_one_negative_direction(model, self_consistent):
    assert self_consistent.curvatures[0] < 0 < self_consistent.curvatures[1]
    assert self_consistent.residual < 1e-5 < 1e-2 < self_consistent.history[0].residual
    r = np.linspace(0, self_consistent.profile.extent, 1500)
    assert -0.02 < self_consistent.profile(r).min() / self_consistent.phi_center < 0
    stretched = [lb.Profile.from_arrays(s * r, self_consistent.profile(r), 0.0) for s in (0.99, 1, 1.01)]
    here = model.rate(67.9, profile=stretched.pop(1), width=0.25).gamma
    with pytest.warns(lb.LoopbounceWarning, match="off shell"):
        less, more = (model.rate(67.9, profile=each, width=0.25).gamma for each in stretched)
    assert here == pytest.approx(self_consistent.gamma, abs=1e-3)
    assert abs(more - less) < 0.1 * abs(more + less - 2 * here)


@pytest.mark.parametrize("temperature", [67.845, 67.9, 67.99])
def test_only_a_profile_that_is_off_shell_is_called_so(model, temperature, tmp_path):
    solved = model.rate(temperature)
    solved.profile.save(tmp_path / "profile.json")
    r = np.linspace(0, solved.profile.extent, 300)
    phi = solved.profile(r)
    for same in (lb.Profile.load(tmp_path / "profile.json"), lb.Profile.from_arrays(r, phi.round(5), 0.0)):
        assert model.rate(temperature, profile=same, width=0.25, tolerance=1e-3).warnings == ()
    moved = r + 0.01 * solved.radius * np.tanh(3 * r / solved.radius)
    for radii in (0.99 * r, 1.01 * r, moved):
        with pytest.warns(lb.LoopbounceWarning, match="off shell"):
            model.rate(temperature, profile=lb.Profile.from_arrays(radii, phi, 0.0), width=0.25, tolerance=1e-3)


def test_a_stationary_point_with_two_negative_directions_is_refused(model, self_consistent, monkeypatch):
    state = discretised(model, self_consistent.profile, spacing=0.6)
    hessian = state.hessian()
    assert Curvature.verified(state).second == pytest.approx(self_consistent.curvatures[1], rel=0.05)
    hessian[-3, -3] *= -1
    monkeypatch.setattr(state, "hessian", lambda: hessian)
    with pytest.raises(lb.NoSolutionError, match="2 negative directions"):
        Curvature.verified(state)


def test_the_temperatures_print_with_their_unit(model):
    lines = repr(model.temperatures).splitlines()
    assert len(lines) == 7
    assert lines[-1].split()[:3] == ["Tc_one_loop", f"{model.temperatures.Tc_one_loop:.7g}", "GeV:"]


def test_the_stored_self_consistent_rates_are_met_to_their_last_digit():
    """They come from an independent prototype, and have three decimals."""
    stored = [row for row in verify.rows(verify.references()["electroweak"]) if row["profile"] == "self-consistent"]
    ours = [lb.Electroweak(row["m_higgs"]).rate(row["temperature"], width=row["width"]).ln_rate for row in stored]
    assert len(stored) == 6
    assert ours == pytest.approx([row["ln_rate"] for row in stored], abs=1e-3)


@pytest.mark.parametrize("reach", [2.5, 8.0])
def test_the_rate_does_not_depend_on_the_box(model, self_consistent, reach):
    state = discretised(model, self_consistent.profile, reach)
    assert iterations.newton(state, state.hessian(), 1e-7) < 1e-7
    found = evaluate(state.action.theory, state.shape, None, 1e-5, 0)
    assert found.ln_rate == pytest.approx(self_consistent.ln_rate, abs=1e-4)


@pytest.mark.parametrize(("m_higgs", "first", "last"), [(30, 6785, 6797), (40, 7521, 7535)])
def test_it_converges_at_every_hundredth_of_a_gev(m_higgs, first, last):
    rates = [lb.Electroweak(m_higgs).rate(t / 100) for t in range(first, last + 1)]
    assert max(rate.ln_rate_error for rate in rates) <= 1e-3
    ln_rates = np.array([rate.ln_rate for rate in rates])
    assert (np.diff(ln_rates) < 0).all()
    assert (np.diff(ln_rates, 2) < 0).all()


@pytest.mark.parametrize("m_higgs", [20, 25, 35, 45, 46])
def test_other_masses(m_higgs):
    model = lb.Electroweak(m_higgs)
    low, high = model.temperatures.T_stable, model.temperatures.Tc_one_loop
    rate = model.rate((low + high) / 2)
    assert rate.curvatures[0] < 0 < rate.curvatures[1]
    assert rate.ln_rate_error <= 1e-3


def test_a_thin_wall_close_to_the_critical_temperature(model):
    """The radius grows as 1/(Tc - T), and Gamma as its square."""
    near, nearer = model.rate(67.99), model.rate(68.0, slope=True)
    assert nearer.radius / near.radius == pytest.approx(22.7 / 12.7, rel=0.05)
    assert nearer.gamma / near.gamma == pytest.approx((nearer.radius / near.radius) ** 2, rel=0.03)
    assert nearer.slope == pytest.approx(2 * nearer.ln_rate / 0.0127, rel=0.1)


@pytest.mark.parametrize(("m_higgs", "temperature"), [(30, 67.9), (30, 67.97), (40, 75.23)])
def test_relaxation_reaches_the_same_saddle(m_higgs, temperature):
    model = lb.Electroweak(m_higgs)
    fast, slow = model.rate(temperature), model.rate(temperature, method="relaxation")
    assert slow.ln_rate == pytest.approx(fast.ln_rate, abs=fast.ln_rate_error + slow.ln_rate_error)
    assert len(slow.history) > 3 * len(fast.history)


def test_tolerances_are_reached(model, classical, self_consistent):
    assert classical.ln_rate_error <= 1e-6
    tight = model.rate(67.9, tolerance=1e-4)
    assert tight.ln_rate_error <= 1e-4
    assert abs(tight.ln_rate - self_consistent.ln_rate) <= self_consistent.ln_rate_error
    with pytest.raises(lb.ConvergenceError, match="out of reach"):
        model.rate(67.9, profile="classical", tolerance=1e-11)


@pytest.mark.parametrize("profile", ["classical", "self-consistent"])
def test_the_slope_is_good_to_a_thousandth(model, profile):
    values = [model.rate(67.93 + 2e-3 * k, profile=profile, tolerance=1e-4).ln_rate for k in (-2, -1, 1, 2)]
    assert model.rate(67.93, profile=profile, slope=True).slope == pytest.approx(
        np.dot(values, [1, -8, 8, -1]) / 24e-3, rel=3e-4
    )


def test_width_spread(model, self_consistent):
    spread = model.rate(67.9, width_spread=True).width_spread
    assert spread == pytest.approx(
        [model.rate(67.9, width=w).ln_rate - self_consistent.ln_rate for w in (1 / 8, 1 / 2)], abs=1e-3
    )


def test_the_rate_does_not_depend_on_the_units():
    plain = lb.Electroweak(30).rate(67.9, profile="classical")
    in_mev = lb.Electroweak(30e3, 170e3, 80.2e3).rate(67.9e3, profile="classical")
    assert in_mev.ln_rate_scaled == pytest.approx(plain.ln_rate_scaled, abs=1e-5)


def test_results_that_mean_nothing_are_flagged(model):
    with pytest.warns(lb.LoopbounceWarning) as caught:
        rate = model.rate(67.75, profile="classical")
    assert [str(warning.message) for warning in caught] == list(rate.warnings)
    assert "T_stable" in rate.warnings[0]
    assert rate.warning_codes[1] == "low_barrier"
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("m_higgs", "temperature", "width", "cause"),
    [(30, 67.9, 0, "width 0"), (50, 83.65, None, "heavy Higgs"), (40, 75.185, None, "branch ends near T = 75.19")],
)
def test_where_there_is_no_bubble_it_says_why(m_higgs, temperature, width, cause):
    with pytest.raises(lb.NoSolutionError, match=cause):
        lb.Electroweak(m_higgs).rate(temperature, width=width)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda m: m.rate(68.05), r"67\.8320.*68\.0127"),
        (lambda m: m.rate(67.5, profile="classical"), r"67\.5721.*68\.2386"),
        (lambda m: m.rate(float("nan")), "finite"),
        (lambda m: m.rate(67.9, profile="clasical"), "did you mean 'classical'"),
        (lambda m: m.rate(67.9, width=-1), "width"),
        (lambda m: lb.Electroweak(-30), "positive"),
        (lambda m: lb.Profile.from_arrays(np.arange(9.0), np.ones(10)), "shape"),
    ],
)
def test_bad_input(model, call, cause):
    with pytest.raises(lb.InputError, match=cause):
        call(model)
