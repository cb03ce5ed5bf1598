"""The fluid about a wall, on equations of state in closed form: beside WallGo, and by the conservation of energy."""

import numpy as np
import pytest
from fluids import PolynomialPhase, T, bag, ours, two_step, wallgo
from scipy.integrate import simpson
from scipy.interpolate import CubicSpline

import loopbounce as lb
from loopbounce._plasma.friction import runs_away
from loopbounce._plasma.wall_velocity import solve_wall

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning:WallGo")

# From test_LTE in WallGo's tests/test_Hydrodynamics.py, which holds them to 1e-3. None stands for its 1: not stopped.
BAG_VELOCITIES = [
    *[(0.9, 0.5, None), (0.9, 0.6, None), (0.9, 0.7, None), (0.9, 0.8, 0.714738), (0.9, 0.9, 0.6018)],
    *[(0.8, 0.6, 0.87429), (0.8, 0.7, 0.7902), (0.8, 0.8, 0.6856), (0.8, 0.9, 0.5619)],
]


@pytest.mark.parametrize(("psi", "temperature", "published"), BAG_VELOCITIES)
def test_the_bag_model_beside_wallgo(psi, temperature, published):
    fluid, judge = ours(bag(psi), temperature), wallgo(bag(psi), temperature)
    assert fluid.jouguet_velocity == pytest.approx(judge.vJ, rel=1e-8)
    if published is None:
        assert (fluid.equilibrium(), judge.findvwLTE()) == (None, 1)
    else:
        assert fluid.equilibrium().velocity == pytest.approx(published, rel=1e-3)
        assert fluid.equilibrium().velocity == pytest.approx(judge.findvwLTE(), rel=1e-5)
    for velocity in (0.4, 0.62, 0.97):
        assert fluid.flow(velocity).efficiency == pytest.approx(judge.efficiencyFactor(velocity), rel=1e-3)


@pytest.mark.parametrize("temperature", [0.5, 0.8, 0.9])
def test_varying_speeds_of_sound_beside_wallgo(temperature):
    fluid, judge = ours(two_step(), temperature), wallgo(two_step(), temperature)
    assert (fluid.alpha, fluid.jouguet_velocity) == pytest.approx((judge.template.alN, judge.vJ), rel=1e-6)
    for velocity, kind in ((0.3, "deflagration"), (0.6, "hybrid"), (0.9, "detonation")):
        flow = fluid.flow(velocity)
        assert flow.kind == kind
        sides = flow.temperature_in_front, flow.temperature_behind
        assert sides == pytest.approx(judge.findMatching(velocity)[2:], rel=2e-3)


def excess_energy(phases, temperature, flow):
    """Of the whole flow over the plasma that it replaces, by Simpson's rule in the points' own numbering."""
    false, true = phases
    before = false.enthalpy(temperature) - false.pressure(temperature)
    wall = np.argmax(flow.xi >= flow.velocity) + 1
    total = 0.0
    for phase, wave, rest in ((true, slice(1, wall), slice(0, 2)), (false, slice(wall, -2), slice(-2, None))):
        density = phase.enthalpy(flow.temperature) / (1 - flow.fluid_velocity**2) - phase.pressure(flow.temperature)
        total += np.trapezoid(density[rest] - before, flow.xi[rest] ** 3 / 3)
        speed, volume, energy = flow.fluid_velocity[wave], flow.xi[wave] ** 3 / 3, density[wave] - before
        if len(speed) > 2:
            s = np.log(speed / np.sqrt(1 - speed**2))
            order = np.argsort(s)
            slope = CubicSpline(s[order], volume[order])(s[order], 1)
            total += simpson(energy[order] * slope, x=s[order]) * (1 if phase is true else -1)
        elif len(speed) == 2:  # A shell of one step, across which the density changes exponentially.
            total += np.diff(volume)[0] * (np.diff(density[wave])[0] / np.diff(np.log(density[wave]))[0] - before)
    return total / (flow.velocity**3 / 4 * false.enthalpy(temperature))


def test_every_flow_conserves_energy():
    """From weak transitions to alpha in the hundreds, and from slow walls to the Jouguet velocity and past it."""
    random, solved = np.random.default_rng(24), 0
    for _ in range(150):
        phases = two_step() if random.random() < 0.3 else bag(random.uniform(0.2, 0.999))
        temperature = random.uniform(0.5 if phases[0].pressure.coef[2] else 0.15, 0.999)
        fluid = ours(phases, temperature)
        velocity = random.choice([random.uniform(0.05, 0.999), fluid.jouguet_velocity * random.uniform(0.97, 1)])
        try:
            flow = fluid.flow(velocity)
        except lb.NoSolutionError as error:
            assert (error.code, fluid.alpha > 1 / 3) == ("wall_too_slow", True)  # noqa: PT017
            continue
        solved += 1
        assert abs(excess_energy(phases, temperature, flow)) < 1e-3 * fluid.alpha, (temperature, velocity)
    assert solved > 100


def test_a_wall_that_is_not_stopped_has_no_velocity():
    fluid = ours(bag(0.9), 0.5)
    for answer, regime in ((True, "runaway"), (False, "terminal"), (None, "fast")):
        wall = solve_wall(fluid, "equilibrium", lambda answer=answer: answer)
        assert (wall.velocity, wall.efficiency, wall.regime) == (None, None, regime)
        assert "does not stop" in wall.warnings[0]


def test_any_strength_has_an_efficiency():
    """Beside the fit for v = 1 of Espinosa, Konstandin, No and Servant (arXiv:1004.4187), good to a few percent."""
    for fluid in (ours(bag(0.9), temperature) for temperature in (0.3, 0.1, 0.05, 1e-3)):
        fit = fluid.alpha / (0.73 + 0.083 * fluid.alpha**0.5 + fluid.alpha)
        assert fluid.flow(1).efficiency == pytest.approx(fit, rel=0.03)


def test_a_flow_beyond_a_phase_is_warned_of():
    false, true = bag(0.9)
    flow = ours((false, PolynomialPhase(true.pressure, high=0.82)), 0.8).flow(0.9)
    assert [each.code for each in flow.warnings] == ["flow_beyond_phase"]
    assert flow.efficiency == pytest.approx(ours((false, true), 0.8).flow(0.9).efficiency, rel=1e-9)


def test_what_is_no_plasma_or_no_transition_is_refused():
    with pytest.raises(lb.NoSolutionError, match="no fluid"):
        ours((PolynomialPhase(T**4), PolynomialPhase(T**4 - 3 * T**2 + 5)), 1.0)
    with pytest.raises(lb.NoSolutionError, match="nothing drives"):
        ours(bag(0.9), 1.1)


@pytest.mark.parametrize("temperature", [70, 95, 99.5, 105, 130])
def test_the_leading_friction(temperature):
    """In closed form: the cubic term drops out, so the wall feels D (T² - T0²) phi² + lambda phi⁴/4."""
    potential, phi = lb.Potential("0.4*(T^2 - 100^2)*phi^2 - 0.05*T*phi^3 + 0.03*phi^4/4"), 200
    felt = 0.4 * (temperature**2 - 100**2) * phi**2 + 0.03 * phi**4 / 4
    assert runs_away(potential, temperature, 0.0, phi) == (felt < 0) == (temperature < 96)
