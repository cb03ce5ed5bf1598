"""A loop that the potential holds already counts once."""

import numpy as np
import pytest
from scipy.integrate import simpson

import loopbounce as lb

GAUGED = "m2*phi^2/2 + lam*phi^4/4 - T*(2*g2^1.5*abs(phi)^3 + (debye2 + g2*phi^2)^1.5)/(12*pi)"
QUARTIC = "phi^2/2 - phi^3/2 + 0.5*phi^4/8"


def gauged(m2=0.055, lam=0.02, g2=0.49, debye2=0.16, *, in_potential=True):
    potential = lb.Potential(GAUGED, parameters={"m2": m2, "lam": lam, "g2": g2, "debye2": debye2})
    return lb.ScalarModel(potential, gauge=lb.Gauge("U(1)", g2**0.5, debye2, in_potential=in_potential))


def integral(profile, dimension, density):
    """Of density(phi, dphi/dr) over space, by Simpson's rule and differences."""
    r = np.linspace(0, profile.radius + 25, 4001)
    phi = profile(r)
    slope = (profile(r + 1e-5) - profile(np.abs(r - 1e-5))) / 2e-5
    area = {2: 2 * np.pi, 3: 4 * np.pi, 4: 2 * np.pi**2}[dimension]
    return simpson(area * r ** (dimension - 1) * density(phi, slope), x=r)


def test_a_barrier_from_the_gauge_loop():
    """The reference is the release f91ab93, with the integral added afterwards."""
    rate = gauged().rate(1.0)
    assert rate.tree == pytest.approx(201.074270, abs=1e-6)
    assert rate.ln_rate == pytest.approx(-186.8937, abs=1e-4)
    assert sum(rate.parts.values()) == pytest.approx(rate.ln_rate, abs=1e-9)
    assert rate.ln_rate - rate.parts["in_potential"] == pytest.approx(1259.985, abs=1e-3)


def test_a_barrier_from_the_gauge_loop_with_a_negative_quartic():
    """The action is TransitionListener's, at its commit b1b5332."""
    rate = gauged(0.125720845596, -0.0139045641483, 0.48549118203, 0.202893878946).rate(1.0)
    assert rate.tree == pytest.approx(147.30183, abs=1e-5)
    assert abs(rate.ln_rate - rate.ln_rate_estimate) < 0.1 * rate.tree


@pytest.mark.parametrize("call", ["rate", "determinant"])
def test_counting_twice_warns_of_that_alone(call):
    with pytest.warns(lb.LoopbounceWarning, match="counted twice.*in_potential=True") as caught:
        getattr(gauged(in_potential=False), call)(1.0)
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("dimension", "spin", "loop"),
    [
        (2, 0, lambda m2: m2 * (1 - np.log(m2 / 4)) / (8 * np.pi)),
        (3, 0, lambda m2: -(m2**1.5) / (12 * np.pi)),
        (3, 1, lambda m2: -2 * m2**1.5 / (12 * np.pi)),
        (4, 0, lambda m2: m2**2 * (np.log(m2 / 4) - 3 / 2) / (64 * np.pi**2)),
        (4, 1, lambda m2: 3 * m2**2 * (np.log(m2 / 4) - 5 / 6) / (64 * np.pi**2)),
    ],
)
def test_the_correction_is_the_integral_of_the_loop(dimension, spin, loop):
    def determinant(in_potential):
        spectator = lb.Spectator("0.7 + 0.1*phi^2", 2, spin, in_potential=in_potential)
        return lb.ScalarModel(QUARTIC, dimension, spectators=[spectator], scale=2).determinant()

    once, twice = determinant(True), determinant(False)
    held = 2 * integral(once.profile, dimension, lambda phi, _: loop(0.7 + 0.1 * phi**2) - loop(0.7))
    assert once.parts["in_potential"] == pytest.approx(-held, rel=1e-7)
    assert pytest.approx(twice.S1 - held, abs=1e-5) == once.S1
    assert "in_potential" not in twice.parts


@pytest.mark.parametrize(("dimension", "spin"), [(2, 0), (3, 0), (3, 1), (4, 0), (4, 1)])
def test_what_is_left_of_a_heavy_field_is_the_gradient_term(dimension, spin):
    """One scalar adds Z (dM²/dr)²/2, with Z = Gamma(3 - d/2) M^(d - 6)/(12 (4 pi)^(d/2)), from its self-energy."""
    factor = {2: 1 / (48 * np.pi), 3: 1 / (192 * np.pi), 4: 1 / (192 * np.pi**2)}[dimension]
    scalars = dimension - 1 if spin else 1
    misses = []
    for heavy in (4, 16, 64):
        spectator = lb.Spectator(f"{heavy}*(1 + 0.1*phi^2)", spin=spin, in_potential=True)
        found = lb.ScalarModel(QUARTIC, dimension, spectators=[spectator]).determinant(tolerance=1e-4)

        def density(phi, slope, heavy=heavy):
            return factor * (0.2 * heavy * phi * slope) ** 2 / 2 * (heavy * (1 + 0.1 * phi**2)) ** (dimension / 2 - 3)

        left = found.parts["spectator 1"] + found.parts["in_potential"]
        misses.append(abs(left / (scalars * integral(found.profile, dimension, density)) - 1))
    # The next term of the expansion is smaller by 1/M².
    assert misses[0] > 3 * misses[1] > 9 * misses[2]
    assert misses[2] < 0.005


def test_a_gauge_generator_holds_two_fields():
    def left(coupling):
        gauge = lb.Gauge("U(1)", coupling, in_potential=True)
        found = lb.ScalarModel(QUARTIC, gauge=gauge).determinant(tolerance=1e-2)
        return (found.S1 - lb.ScalarModel(QUARTIC).determinant().S1) / found.parts["in_potential"]

    # One field more or less would leave a half.
    assert abs(left(12)) < abs(left(4)) / 4 < 0.01


def cooling():
    potential = lb.Potential(
        "c*(T^2 - 100^2)*phi^2/2 + 0.02*phi^4/4 - T*(2*0.7^3*abs(phi)^3 + (0.16*T^2 + 0.49*phi^2)^1.5)/(12*pi)",
        parameters={"c": 0.13},
    )
    return lb.ScalarModel(potential, gauge=lb.Gauge("U(1)", 0.7, lambda t: 0.16 * t**2, in_potential=True))


def test_slopes_scans_and_transitions_count_once():
    model = cooling()
    rate = model.rate(128.0, slope=True)
    assert abs(rate.ln_rate - rate.ln_rate_estimate) < 0.2 * rate.tree < 0.1 * abs(rate.in_potential)
    scanned = lb.scan(model, [127.99, 128.01], workers=1)
    assert np.diff(scanned["ln_rate"])[0] / 0.02 == pytest.approx(rate.slope, rel=1e-4)
    assert np.mean(scanned["in_potential"]) == pytest.approx(rate.in_potential, rel=1e-4)
    found = lb.transition(model, 0.9, temperature_range=(120, 200))
    at = found.percolation_temperature
    assert found.beta_over_H == pytest.approx(-at * model.rate(at, slope=True).slope, rel=1e-2)


def test_a_rate_warns_when_the_bounces_own_loop_dwarfs_the_action():
    """The field's unit scales the action and leaves the determinant alone."""

    def rate(unit):
        return lb.ScalarModel(f"phi^2/2 - phi^3/(2*{unit}) + 0.98*phi^4/(8*{unit}^2)").rate(1)

    assert rate(1).warnings == ()
    with pytest.warns(lb.LoopbounceWarning, match="loops move ln_rate by 43 times the action.*dressed"):
        rate(0.1)
