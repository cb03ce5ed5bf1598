"""One-field potentials as physicists write them: logarithms, kinks, noise, many vacua and many scales."""

import functools
import math

import mpmath
import numpy as np
import pytest
from scipy.integrate import quad
from scipy.interpolate import CubicSpline, interp1d
from studies import potentials
from studies.square_well import SquareWell

import loopbounce as lb
from loopbounce._rate import classical

LOGARITHM = "0.001*phi^2/2 + 0.01*phi^4*(log(phi^2) - 0.5)"
THREE_VACUA = "2.31*phi^2 - 16.51/3*phi^3 + 4.4975*phi^4 - 1.48*phi^5 + phi^6/6"
TWO_HUMPS = "5.7024*phi^2 - 9.384*phi^3 + 5.965*phi^4 - 1.66*phi^5 + phi^6/6"
ESPINOSA = "phi^2*(2*phi - 3 + (1 - phi)^2*log(81*(1 - phi)^2/phi^2))"


def quartic(p):
    return p**2 / 2 - p**3 / 2 + p**4 / 16


def espinosa(p):
    return p**2 * (2 * p - 3 + (1 - p) ** 2 * np.log(81 * (1 - p) ** 2 / p**2))


def daisy(phi, T=104.0):
    m2, x = 0.2 * (T * T - 1e4), np.abs(phi)
    ring = np.real((m2 - 0.1 * T * x + 0.09 * x * x + 0j) ** 1.5) + 0.15 * np.sqrt(m2) * T * x
    return m2 * x * x / 2 - 0.02 * T * x**3 + 0.03 * x**4 / 4 - T * ring / (12 * np.pi)


def two_parabolas(p):
    return np.minimum(p * p / 2, (p - 3) ** 2 / 2 - 2)


def straight_lines(start, count):
    knots = np.linspace(start, 8, count)
    return lambda p: np.interp(p, knots, quartic(knots))


def warm(phi, T=0):
    return (0.5 + T * T / 10) * phi**2 - phi**3 / 2 + phi**4 / 16


@pytest.fixture(scope="module")
def plain():
    return lb.ScalarModel(quartic).determinant()


# The numbers with a few digits are from plain shooting on the analytic derivative, by another program.
@pytest.mark.parametrize(
    ("potential", "dimension", "temperature", "hints", "action"),
    [
        (THREE_VACUA, 3, None, {"false_vacuum": 0}, 117.988051),
        (TWO_HUMPS, 3, None, {"false_vacuum": 0}, 357.822827),
        (warm, 3, 1.0, {}, 58.472920),
        (daisy, 3, 104.0, {}, 35.574873),
        (LOGARITHM, 3, None, {}, 3.9664419),
        (LOGARITHM, 4, None, {}, 408.56481),
        ("phi^2*(1 - log(phi^2))/2", 4, None, {}, math.pi**2 * math.e**4 / 2),
        (lambda p: p * p * (1 - np.log(p * p)) / 2 + 7, 4, None, {}, math.pi**2 * math.e**4 / 2),
        (ESPINOSA, 4, None, {"false_vacuum": 0, "true_vacuum": 1}, 10.0362816),
        (espinosa, 4, None, {"false_vacuum": 0, "true_vacuum": 1}, 10.0362816),
        (two_parabolas, 3, None, {}, 22.971400),
        (lambda p: np.minimum(abs(p - 2.3), 7.6 - 2 * p), 4, None, {}, 32 * math.pi**2 / (math.sqrt(3) - 1) ** 4),
    ],
)
def test_known_actions(potential, dimension, temperature, hints, action):
    found = lb.ScalarModel(potential, dimension, **hints).bounce(temperature)
    assert found.action == pytest.approx(action, rel=1e-6)
    assert found.action_error < 1e-6 * action


@pytest.mark.parametrize("family", ["logarithm, callable", "spline of J_B", "three vacua", "where, with a jump in V''"])
def test_a_slice_of_the_study(family):
    cases = list(potentials.cases(family, 5, seed=1))
    assert len(cases) >= 3
    for case in cases:
        assert potentials.judge_action(case)[0] == "right", case
        assert potentials.judge_loop(case) in ("right", "warned"), case


@pytest.mark.parametrize(
    "potential",
    [
        lambda p: quartic(abs(p - 3.3)),
        lambda p: p * p / 2 - abs(p) ** 3 / 2 + p**4 / 16 + 1e9,
        lambda p: quartic(np.float32(p)),
        lambda p: np.round(quartic(np.real(p)), 4),
        lambda p: np.where(p < 3, quartic(p), np.nan),
        lambda p: np.where(p < 3.2, quartic(p), 1e30),
        lambda p: quartic(p) + 0 * math.sqrt(p),
        lambda p: quartic(p) if abs(p) < 9 else math.sqrt(-1),
        lambda p: quartic(np.subtract(p, 2, out=p)),
        straight_lines(-2, 5000),
        lambda p: quartic(np.maximum(p, 0)),
        lambda p: np.where(p < 0, quartic(-p), 0) + 5,
        interp1d(np.linspace(-2, 8, 50), quartic(np.linspace(-2, 8, 50)), kind=5),
        CubicSpline(np.linspace(0, 8, 400), quartic(np.linspace(0, 8, 400)), extrapolate=False),
    ],
)
def test_the_quartic_in_disguise(plain, potential, recwarn):
    found = lb.ScalarModel(potential).determinant()
    assert abs(found.S0 - plain.S0) <= found.S0_error + 1e-6 < 2e-3 * plain.S0
    assert abs(found.S1 - plain.S1) <= found.S1_error + plain.S1_error
    assert found.warnings or found.S1_error < 1e-5


@pytest.mark.parametrize("constant", [0, 1e4, 1e9])
def test_a_guessed_derivative_cannot_drop_a_term(constant):
    found = lb.ScalarModel(lambda p: quartic(p) + 1e-3 * abs(p) ** 3 + constant).bounce()
    exact = lb.ScalarModel("phi^2/2 - 0.499*phi^3 + phi^4/16").bounce().action
    assert abs(found.action - exact) <= found.action_error + 1e-9 < 1e-3


def test_a_term_that_a_constant_hides_is_not_guessed_away():
    with pytest.raises(lb.InputError, match="constant"):
        lb.ScalarModel(lambda p: quartic(p) + 1e-3 * abs(p) ** 3 + 1e20).bounce()


def test_a_cliff_that_the_slope_misses():
    formula = lb.ScalarModel("phi^2/2 - 2*(1 + tanh((phi - 1)/0.001))").bounce()
    assert formula.action == pytest.approx(
        lb.ScalarModel(lambda p: p * p / 2 - 2 * (1 + np.tanh((p - 1) / 0.001))).bounce().action, rel=1e-8
    )


@pytest.mark.parametrize("k", [1.0, 2.0])
def test_the_determinant_across_a_jump_in_the_curvature(k, recwarn):
    well = SquareWell(k)
    found = lb.ScalarModel(well.potential).determinant()
    assert pytest.approx(well.action, rel=1e-10) == found.S0
    assert abs(found.S1 - well.loop) < found.S1_error < 1e-4


def test_the_determinant_of_a_daisy_is_the_limit_of_smooth_ones(recwarn):
    def loop(rounding):
        def potential(p):
            m2 = 1 - 3 * p + 0.75 * p * p
            return quartic(p) - 0.02 * (np.real((m2 + 1j * rounding) ** 1.5) + 4.5 * p)

        return lb.ScalarModel(lambda p: potential(np.real(p)), false_vacuum=0).determinant()

    rough, roundings = loop(0.0), np.array([0.04, 0.02, 0.01, 0.005])
    series = roundings[:, None] ** np.array([0, 1, 1.5, 2])
    limit = np.linalg.solve(series, [loop(each).S1 for each in roundings])[0]
    assert rough.S1_error < 2e-3
    assert pytest.approx(limit, abs=2e-3) == rough.S1


@pytest.mark.parametrize(
    ("potential", "dimension", "cause"),
    [
        (two_parabolas, 3, "kink or a jump at phi = 0.83333"),
        (ESPINOSA, 4, "infinite in the false vacuum at phi = 0,"),
        (straight_lines(0, 500), 3, "straight lines"),
        (straight_lines(-2, 500), 3, "straight lines"),
        (daisy, 4, "so singular at phi"),
        ("phi^4/4 - phi^5/5", 3, "massless"),
        ("phi^2/2 - phi^6 + 1e-4*phi^8", 4, "zero mode cannot be told from the continuum"),
    ],
)
def test_an_action_without_a_determinant(potential, dimension, cause):
    model = lb.ScalarModel(potential, dimension)
    assert model.bounce().action > 0
    with pytest.raises(lb.LoopbounceError, match=f"{cause}.*bounce\\(\\) gives it"):
        model.determinant()


def test_a_tolerance_that_a_rough_potential_cannot_meet():
    with pytest.raises(lb.ConvergenceError, match="not smooth at phi = 1"):
        lb.ScalarModel(SquareWell(2.0).potential).determinant(tolerance=1e-10)


def test_least_action_wins_unless_a_true_vacuum_is_given():
    free = lb.ScalarModel(THREE_VACUA).bounce()
    shallow, deep = (lb.ScalarModel(THREE_VACUA, true_vacuum=at).bounce() for at in (1.3, 3.3))
    assert (free.true_vacuum, shallow.true_vacuum, deep.true_vacuum) == pytest.approx((3.5, 1.2, 3.5))
    assert shallow.action > 6 * free.action
    assert deep.action == pytest.approx(free.action, rel=1e-10)
    assert pytest.approx(shallow.action) == lb.ScalarModel(THREE_VACUA).determinant(profile=shallow.profile).S0


@pytest.mark.parametrize(
    ("potential", "dimension", "hints", "cause"),
    [
        ("1 - cos(phi) - 0.1*phi", 3, {"true_vacuum": 12.7}, "stops in the vacuum between, at phi = 6.38"),
        (TWO_HUMPS, 3, {"false_vacuum": 0, "true_vacuum": 1.7}, "lies above the false vacuum"),
        ("phi^2/2 - phi^6", 3, {}, r"falls as -phi\^6"),
        ("(phi^2 - 1)^2", 3, {}, "phi = 0 is a maximum.*degenerate"),
        (lambda p: np.where(p < 2.9, quartic(p), np.nan), 3, {}, "NaN or infinite beyond phi = 2.9"),
        (lambda p: quartic(p) + 0.01 * (1 - p + 0j) ** 1.5, 3, {}, "complex at phi = 1"),
    ],
)
def test_a_refusal_names_its_cause(potential, dimension, hints, cause):
    with pytest.raises(lb.NoSolutionError, match=cause):
        lb.ScalarModel(potential, dimension, **hints).bounce()


def test_a_bounce_seventeen_decades_above_its_vacuum():
    """Where the coupling runs slowly, the action is nearly 8 pi²/3 over its most negative value."""
    running = "log(1 + phi^2/246^2)/36"
    found = lb.ScalarModel(f"0.13/4*(phi^2 - 246^2)^2*(1 - {running} + 0.23*({running})^2)", 4).bounce()
    assert found.false_vacuum == pytest.approx(246)
    assert found.action == pytest.approx(8 * math.pi**2 / 3 / (0.13 * (1 / 0.92 - 1)), rel=5e-3)


@pytest.mark.parametrize("scale", [1e-17, 1e27])
def test_planck_units_and_electronvolts(plain, scale):
    found = lb.ScalarModel(lambda p: scale**4 * quartic(p / scale)).bounce()
    assert found.action == pytest.approx(scale * plain.S0, rel=1e-10)


def test_a_barrier_about_to_vanish_away_from_zero():
    found = lb.ScalarModel(lambda p: -(p**3) / 3 + 2 * p * p - (4 - 1e-6) * p).bounce()
    assert found.action == pytest.approx(lb.ScalarModel("phi^2/2 - phi^3/3").bounce().action * 0.002**1.5, rel=1e-5)


def test_only_a_temperature_gets_the_temperature(plain):
    def action(potential, temperature, **options):
        return lb.ScalarModel(lb.Potential(potential, **options)).bounce(temperature).action

    hot = action("0.6*phi^2 - phi^3/2 + phi^4/16", None)
    assert action(warm, None) == pytest.approx(plain.S0)
    assert action(lambda p, g=1, *, temperature=0: g * warm(p, temperature), 1.0) == pytest.approx(hot)
    assert action(warm, 1.0, derivative=lambda p, T=0: (1 + T * T / 5) * p - 1.5 * p**2 + p**3 / 4) == pytest.approx(
        hot
    )
    for other in (lambda p, a=0: warm(p, a), lambda p, t=1e-9: warm(p, t), functools.partial(warm, T=0)):
        assert action(other, 1.0) == pytest.approx(plain.S0)


@pytest.mark.parametrize("factor", [1e-6, 0.5, 1, 1e3])
def test_a_start_does_not_change_the_answer(factor):
    model = lb.ScalarModel(LOGARITHM, 4, false_vacuum=0, true_vacuum=1)
    start = lb.ScalarModel(lambda p: quartic(p / factor)).bounce().profile
    assert classical.bounce_in(model.describe(None), None, start=start).action == pytest.approx(
        model.bounce().action, rel=1e-10
    )


def test_failed_variants_leave_the_result(plain, monkeypatch):
    def fail(*_):
        raise lb.ConvergenceError("no variant")

    monkeypatch.setattr("loopbounce._tunnelling.one_field.expand", fail)
    model = lb.ScalarModel(lambda p: quartic(abs(p)) + 1e9)
    with pytest.warns(lb.LoopbounceWarning, match="noisy"):
        found, rate = model.determinant(), model.rate()
    assert abs(found.S1 - plain.S1) < found.S1_error < 0.1
    assert abs(rate.ln_rate + plain.S0 + plain.S1) < rate.ln_rate_error < 0.1


@pytest.mark.parametrize("unit", np.geomspace(1, 1.26, 7))
def test_a_narrow_deep_vacuum_is_seen_wherever_the_samples_fall(unit):
    force = np.polynomial.Polynomial.fromroots([0, 1, 2.4877464, 3.6394178, 4.6237984])
    found = lb.ScalarModel(lambda p: unit**2 * force.integ()(p / unit) / force.deriv()(0)).bounce()
    assert found.true_vacuum == pytest.approx(4.6237984 * unit)


def test_a_spline_in_the_modulus_keeps_its_determinant(plain, recwarn):
    knots = np.linspace(0, 8, 400)
    spline = CubicSpline(knots, quartic(knots))
    assert spline(0, 1) > 1e-6
    found = lb.ScalarModel(lambda p: spline(abs(p))).determinant()
    assert abs(found.S1 - plain.S1) <= found.S1_error < 0.02 * plain.S1


def test_a_spline_of_the_thermal_function_is_named(recwarn):
    from cosmoTransitions.finiteT import Jb_spline

    def potential(j):
        return lb.ScalarModel(lambda p, t: -50 * p**2 + 0.004 * p**4 + 3 * t**4 / np.pi**2 * j(p * p / (2 * t * t)))

    with pytest.warns(lb.LoopbounceWarning) as raised:
        splined = potential(Jb_spline).determinant(24)
    exact = potential(lb.J_B).determinant(24)
    assert any("as a spline has" in str(each.message) for each in raised)
    assert pytest.approx(exact.S0, rel=1e-4) == splined.S0
    assert 3 < abs(splined.S1 - exact.S1) < 4


@pytest.mark.parametrize("end", [np.inf, 50])
def test_a_thermal_function_by_adaptive_quadrature(end):
    """It jumps a little wherever the quadrature changes its intervals."""

    def by_quadrature(y):
        return quad(lambda p: p * p * math.log(-math.expm1(-math.sqrt(p * p + y))), 0, end)[0]

    def model(j_b):
        return lb.ScalarModel(lambda phi: -0.08 * phi**2 + 0.01 * phi**4 + 3 * j_b(phi**2) / (2 * np.pi**2))

    exact = model(lb.J_B).determinant()
    with pytest.warns(lb.LoopbounceWarning, match="noisy"):
        found = model(by_quadrature).determinant()
    assert abs(found.S0 - exact.S0) < found.S0_error < 1e-5 * exact.S0
    assert abs(found.S1 - exact.S1) < found.S1_error < 0.01 * exact.S1


def hidden(function):
    return lambda *arguments, **keywords: function(*arguments, **keywords)


@pytest.mark.parametrize("wrap", [np.vectorize, hidden])
def test_a_wrapped_function_gets_its_temperature(wrap):
    def needing(phi, T):
        return phi**2 / 2 - T * phi**3 / 4 + phi**4 / 16

    for function in (needing, lambda phi, T=0: needing(phi, T), lambda phi: needing(phi, 2)):
        action = lb.ScalarModel(wrap(function)).bounce(2).action
        assert 2 * action == pytest.approx(35.8822926, rel=1e-8)  # data/quartic_3d.csv


def test_a_function_may_return_mpmaths_numbers():
    model = lb.ScalarModel(lambda phi: mpmath.polyval([1 / 16, -1 / 2, 1 / 2, 0, 0], mpmath.mpf(phi)))
    assert model.bounce().action == pytest.approx(35.8822926, rel=1e-8)


def test_a_temperature_before_the_field_is_refused():
    with pytest.raises(lb.InputError, match="field must come before the temperature"):
        lb.ScalarModel(lambda T, phi: phi**2 / 2 - T * phi**3 + phi**4)


@pytest.mark.parametrize(
    "phi",
    [np.linspace(0.01, 6, 200), np.geomspace(1e-3, 6, 200), -np.linspace(0.1, 6, 60)],
    ids=["even", "log", "left"],
)
def test_a_table_that_stops_short_of_its_false_vacuum(phi):
    values = phi**2 / 2 - np.abs(phi) ** 3 / 2 + phi**4 / 16
    found = lb.ScalarModel(lb.Potential.from_arrays(phi, values)).determinant()
    np.testing.assert_allclose((found.S0, found.S1), (35.8822926, 10.178297), rtol=0, atol=2e-6)  # data/quartic_3d.csv
