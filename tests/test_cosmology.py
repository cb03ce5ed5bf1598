import math

import numpy as np
import pytest
from scipy.integrate import quad, simpson

import loopbounce as lb
from loopbounce._cosmology.interpolation import Axis, of_samples

SECONDS, CENTIMETRES = 6.582119569e-25, 1.973269804e-14
CLOCK = 0.03 * 1.2e19  # t = CLOCK/T²
DARK = "0.1*(T^2 - 100^2)*phi^2 - 0.02*T*phi^3 + 0.05*phi^4/4"


def exponential(beta_over_h=1e7, level=-70.0, **options):
    """rate = exp(level + beta (t - t(100 GeV))), so fast that the expansion plays no part."""
    beta, span = beta_over_h * 100**2 / (2 * CLOCK), 1e4 / beta_over_h
    options = {"low": 100 - span, "high": 100 + span, "critical_temperature": 100 + span} | options
    return beta, lb.RateCurve.from_callable(lambda t: level + beta * CLOCK * (1 / t**2 - 1e-4), **options)


@pytest.mark.parametrize("v", [1, 0.03])
def test_an_exponential_rate_against_its_closed_form(v):
    beta, curve = exponential()
    found = lb.transition(curve, v)
    end = (math.log(beta**4 / (8 * math.pi * v**3)) + 70) / beta
    density = (beta / v / CENTIMETRES) ** 3 / (8 * math.pi)
    assert found.completion_time == pytest.approx((end + CLOCK * (1e-4 - curve.high**-2)) * SECONDS, rel=1e-6)
    assert found.ln_density == pytest.approx(math.log(density), abs=1e-5)
    mean_age = quad(lambda i: -math.log(i) * math.exp(-i), 0, 1)[0] / (1 - 1 / math.e)
    assert found.mean_radius == pytest.approx(mean_age * v / beta * CENTIMETRES, rel=1e-5)
    assert found.beta_over_H == pytest.approx(1e7, rel=1e-5)
    assert found.mean_separation == pytest.approx((density * -math.expm1(-0.34)) ** (-1 / 3), rel=1e-5)
    assert (found.percolation_temperature - found.completion_temperature) * 1e5 == pytest.approx(
        -math.log(0.34), rel=1e-4
    )
    per_horizon = curve(found.nucleation_temperature) - 4 * math.log(beta / 1e7) - math.log(1e7)
    assert per_horizon == pytest.approx(0, abs=1e-3)

    exponent = np.exp(beta * (found.time - found.completion_time) / SECONDS)
    np.testing.assert_allclose(found.converted_fraction, -np.expm1(-exponent), atol=1e-5)
    np.testing.assert_allclose(found.density / density, -np.expm1(-exponent), atol=1e-5)
    decay = beta / v / CENTIMETRES
    shape = np.exp(-decay * found.sizes - np.exp(-decay * found.sizes))
    np.testing.assert_allclose(found.size_distribution, density * decay * shape, rtol=1e-3)
    assert simpson(found.size_distribution, x=found.sizes) == pytest.approx(density * (1 - 1 / math.e), rel=2e-2)


def test_a_slow_transition_feels_the_expansion():
    """For rate = c H⁴ (T0/T)^n, I = 8 pi c (T0/T)^n/((n+4)(n+5)(n+6)(n+7)) with the powers counted from T⁴."""
    n = 20

    def ln_rate(t):
        return 4 * np.log(t**2 / (2 * CLOCK)) + n * np.log(100 / t)

    found = lb.transition(lb.RateCurve.from_callable(ln_rate, 20, 900), 1)
    exponent = 8 * math.pi * (100 / found.completion_temperature) ** n / ((n - 3) * (n - 2) * (n - 1) * n)
    assert exponent == pytest.approx(1, rel=1e-6)
    assert found.completion_time is None


def test_a_rate_with_two_peaks_gives_the_first_crossing():
    def peak(t, at):
        return -80 - ((t - at) / 0.002) ** 2

    first, both = (
        lb.transition(lb.RateCurve.from_callable(f, 90, 101), 1)
        for f in (lambda t: peak(t, 100), lambda t: np.logaddexp(peak(t, 100), peak(t, 95) + 30))
    )
    assert both.completion_temperature == pytest.approx(first.completion_temperature, abs=1e-7)
    assert 99.9 < both.completion_temperature < both.nucleation_temperature < 100.1


def test_rates_are_never_extrapolated():
    _, curve = exponential()
    end = lb.transition(curve, 1).completion_temperature
    with pytest.raises(lb.InputError, match="known from"):
        curve(99.0)
    with pytest.raises(lb.NoSolutionError, match="does not complete"):
        lb.transition(exponential(low=end + 2e-5)[1], 1)
    with pytest.raises(lb.InputError, match="needed below"):
        lb.transition(exponential(low=end - 5e-6)[1], 1)
    with pytest.raises(lb.InputError, match="needed above"):
        lb.transition(exponential(high=end + 2e-5)[1], 1)


def test_a_false_vacuum_that_inflates_does_not_complete():
    hubble = math.sqrt(8 * math.pi / 3 * 1e8) / 1.22089e19
    curve = lb.RateCurve.from_callable(
        lambda t: math.log(0.1 * hubble**4) - (t / 10) ** 8, 1e-4, 30, free_energy=lambda t: 1e8 + 0 * t
    )
    with pytest.raises(lb.NoSolutionError, match="inflates"):
        lb.transition(curve, 1)


@pytest.fixture(scope="module")
def own(model):
    return lb.transition(model, 1)


def test_our_own_rate_completes_near_67_94(model, own):
    assert own.completion_temperature == pytest.approx(67.94, abs=0.005)
    direct = model.rate(own.percolation_temperature, slope=True)
    assert own.rate(own.percolation_temperature) == pytest.approx(direct.ln_rate, abs=2e-3)
    assert own.beta_over_H == pytest.approx(-own.percolation_temperature * direct.slope, rel=1e-3)


def test_a_scan_and_a_table_give_the_same(model, own, tmp_path):
    scanned = lb.scan(model, np.linspace(67.93, 67.958, 8), output=tmp_path / "scan")
    sources = lb.load_scan(tmp_path / "scan"), lb.RateCurve.from_table(tmp_path / "scan" / "rates.csv")
    for source in (scanned, *sources):
        found = lb.transition(source, 1)
        assert found.completion_temperature == pytest.approx(own.completion_temperature, abs=1e-5)
        assert found.ln_density == pytest.approx(own.ln_density, abs=0.01)
    assert lb.transition(scanned, 1).alpha == pytest.approx(own.alpha, rel=1e-4)


def test_a_scan_with_a_hole_is_refused(model):
    scanned = lb.scan(model, np.linspace(68, 68.05, 6), profile="classical")
    holed = lb.Scan(np.delete(scanned.table, 2), scanned.settings, scanned.units, None)
    with pytest.raises(lb.InputError, match="gap"):
        lb.RateCurve.from_scan(holed)


def test_a_users_model_from_potential_to_alpha():
    found = lb.transition(lb.ScalarModel(DARK), 0.5, g_star=50)
    assert found.critical_temperature == pytest.approx(100 / math.sqrt(1 - 0.02**2 / (0.1 * 0.05)), rel=1e-7)
    t = found.percolation_temperature
    phi = (0.06 * t + math.sqrt((0.06 * t) ** 2 - 0.04 * (t**2 - 1e4))) / 0.1
    trace = -lb.Potential(DARK)(phi, t) + t / 4 * (0.2 * t * phi**2 - 0.02 * phi**3)
    assert found.alpha == pytest.approx(trace / (math.pi**2 / 30 * 50 * t**4), rel=1e-4)


def test_a_model_that_never_nucleates():
    model = lb.ScalarModel("(1 + T^2/1e4)*1e4*phi^2/2 - 100*phi^3/20 + 0.85*phi^4/800")
    with pytest.raises(lb.NoSolutionError, match="does not complete"):
        lb.transition(model, 1)


@pytest.mark.parametrize("velocity", [0, 1.5, float("nan")])
def test_bad_velocities(velocity):
    with pytest.raises(lb.InputError, match="wall velocity"):
        lb.transition(exponential()[1], velocity)


def test_a_jump_among_the_rates_counts_as_an_error_wherever_the_spline_rings():
    t = np.sort(np.append(np.linspace(90, 80, 21), 85 + 1e-2 * np.arange(1, 5)))[::-1]
    truth, between = lambda at: -3e4 / (100 - at) ** 2, (t[1:] + t[:-1]) / 2
    curve, deviations = of_samples(Axis(0, 100), t, truth(t) + 0.01 * (np.abs(t - 85.02) < 1e-9), 0 * t)
    missed = np.abs(curve(between) - truth(between))
    assert (missed > 0.02).sum() > 10
    assert (np.abs(deviations(between)[0]) > missed / 2)[missed > 0.02].all()
