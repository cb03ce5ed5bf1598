"""Users' own models of one field."""

import math

import numpy as np
import pytest

import loopbounce as lb

QUARTIC = "phi^2/2 - phi^3/2 + 0.5*phi^4/8"


def quartic(p):
    return p**2 / 2 - p**3 / 2 + p**4 / 16


@pytest.fixture(scope="module")
def plain():
    return {d: lb.ScalarModel(QUARTIC, d).determinant() for d in (2, 3, 4)}


@pytest.mark.parametrize("dimension", [2, 3, 4])
@pytest.mark.parametrize(("field", "mass"), [(1e-6, 1e-6), (1e-6, 40.0), (1e12, 1e12), (1e12, 1e-3)])
def test_other_units_give_the_same_physics(plain, dimension, field, mass):
    found = lb.ScalarModel(lambda p: (field * mass) ** 2 * quartic(p / field), dimension).determinant()
    ratio = field**2 * mass ** (2 - dimension)
    assert pytest.approx(ratio * plain[dimension].S0, rel=1e-9) == found.S0
    assert pytest.approx(plain[dimension].S1 - dimension * math.log(mass * ratio**0.5), abs=1e-6) == found.S1
    assert found.negative_eigenvalue == pytest.approx(mass**2 * plain[dimension].negative_eigenvalue, rel=1e-7)


@pytest.mark.parametrize(
    ("potential", "false_vacuum"),
    [
        (lambda p: quartic(p - 7.3), 7.3),
        (lambda p: quartic(-p), 0),
        (lambda p: quartic(-1000 - p), -1000),
        (QUARTIC.replace("phi", "(phi - 1e6)"), 1e6),
        (lambda p: quartic(p) + 1e20, 0),
        (QUARTIC + " + 1e30", 0),
        (lambda p: quartic(float(p) - 3), 3),
        (lambda p: quartic(abs(p)), 0),
        (lb.Potential(lambda p: quartic(float(p)) + 1e25, derivative=lambda p: p - 1.5 * p**2 + p**3 / 4), 0),
    ],
)
def test_shifts_mirrors_and_constants_change_nothing(plain, potential, false_vacuum):
    found = lb.ScalarModel(potential).determinant()
    assert pytest.approx((plain[3].S0, plain[3].S1), abs=1e-6) == (found.S0, found.S1)
    assert found.profile(1e9) == pytest.approx(false_vacuum, abs=1e-8)


def test_rough_vacua_will_do(plain):
    assert (
        pytest.approx(plain[3].S1, abs=1e-7)
        == lb.ScalarModel(quartic, false_vacuum=0.1, true_vacuum=5).determinant().S1
    )


def test_a_noisy_potential_widens_the_error(plain):
    with pytest.warns(lb.LoopbounceWarning, match="noisy"):
        found = lb.ScalarModel(lambda p: quartic(float(p)) + 3e7).determinant(tolerance=1e-8)
    assert abs(found.S1 - plain[3].S1) < found.S1_error + plain[3].S1_error < 1e-3


@pytest.mark.parametrize(("digits", "bound"), [(17, 1e-5), (8, 1e-2), (6, 0.5)])
def test_a_table_agrees_with_the_formula_as_well_as_it_can(digits, bound, recwarn):
    formula = lb.Potential("0.2*phi^2 - 1.4*phi^3/3 + phi^4/4")
    phi = np.linspace(-1, 2, 30)
    exact = lb.ScalarModel(formula).determinant()
    found = lb.ScalarModel(lb.Potential.from_arrays(phi, formula(phi).round(digits))).determinant()
    assert abs(found.S1 - exact.S1) <= found.S1_error + exact.S1_error < bound
    assert abs(found.S0 - exact.S0) <= found.S0_error + exact.S0_error
    assert bool(found.warnings) == (digits < 17)


@pytest.mark.parametrize("rows", [30, 100, 5000])
def test_a_table_of_a_curve_that_no_spline_matches(rows, recwarn):
    formula, phi = lb.Potential("1 - cos(phi) - 0.3*phi"), np.linspace(-1, 7, rows)
    found = lb.ScalarModel(lb.Potential.from_arrays(phi, formula(phi).round(12))).determinant()
    assert abs(found.S1 - lb.ScalarModel(formula).determinant().S1) <= found.S1_error < 0.1


@pytest.mark.parametrize("dimension", [2, 3, 4])
def test_unbounded_and_nearly_vanished_barriers_tend_to_the_cubic(dimension):
    cubic = lb.ScalarModel("phi^2/2 - phi^3/3", dimension).determinant()
    shallow = lb.ScalarModel("1e-8*phi^2/2 - phi^3/3 + phi^4/4", dimension).determinant()
    assert pytest.approx(cubic.S0 * 1e-4 ** (6 - dimension), rel=1e-6) == shallow.S0
    assert shallow.negative_eigenvalue == pytest.approx(1e-8 * cubic.negative_eigenvalue, rel=1e-6)


@pytest.mark.parametrize("dimension", [2, 3, 4])
def test_a_wall_at_three_hundred_compton_lengths(dimension):
    delta, n = (dimension - 1) / 900, dimension - 1
    found = lb.ScalarModel(f"(phi^2 - 1)^2/8 + {delta}*(phi - 1)", dimension).determinant()
    area = 2 * math.pi ** (dimension / 2) / math.gamma(dimension / 2)
    assert found.profile.radius == pytest.approx(300, rel=1e-3)
    assert pytest.approx(area * 300**n * (2 / 3) / dimension, rel=1e-3) == found.S0
    assert found.negative_eigenvalue == pytest.approx(-n / 300**2, rel=1e-3)
    assert found.S1_error < 1e-6 * abs(found.S1)


@pytest.mark.parametrize("dimension", [2, 3, 4])
def test_a_tolerance_of_1e_8(plain, dimension):
    found = lb.ScalarModel(QUARTIC, dimension).determinant(tolerance=1e-8)
    assert found.S1_error <= 1e-8
    assert abs(found.S1 - plain[dimension].S1) <= plain[dimension].S1_error


@pytest.mark.parametrize("dimension", [2, 3, 4])
def test_the_scale_runs_as_the_divergence_says(plain, dimension):
    r = np.linspace(0, 30, 6001)
    phi = plain[dimension].profile(r)
    v = -3 * phi + 0.75 * phi**2
    running = {2: r * v / 2, 3: 0 * r, 4: -(r**3) * v * (v + 2) / 16}[dimension].sum() * r[1]
    found = lb.ScalarModel(QUARTIC, dimension, scale=math.e).determinant()
    assert pytest.approx(running, abs=1e-4) == found.S1 - plain[dimension].S1


def test_a_weak_gauge_sector_is_its_goldstones():
    """As the coupling goes to zero, mixing and ghosts drop out and only the group volume is left."""
    for group, count in (("U(1)", 1), ("SU(2)", 3)):
        goldstones = lb.ScalarModel(QUARTIC, goldstones=lb.Goldstones(count)).determinant().S1
        gaps = [lb.ScalarModel(QUARTIC, gauge=lb.Gauge(group, g)).determinant().S1 - goldstones for g in (2e-3, 1e-3)]
        assert abs(gaps[1]) < 1e-4
        assert gaps[0] / gaps[1] == pytest.approx(4, rel=0.02)


def test_the_electroweak_model_is_a_user_model_plus_its_analytic_terms(model, classical):
    at = model._thermal(67.9)
    with pytest.warns(lb.LoopbounceWarning, match="counted twice"):
        own = lb.ScalarModel(at.v_ht, gauge=lb.Gauge("SU(2)", model.g, debye_mass2=0)).rate(67.9)
    assert own.sectors == pytest.approx(classical.sectors, abs=1e-5)
    assert own.ln_rate + own.tadpole == pytest.approx(classical.ln_rate + classical.analytic, abs=1e-5)


def test_a_temporal_field_is_a_spectator():
    heavy = lb.ScalarModel(QUARTIC, gauge=lb.Gauge("SU(2)", 1.0, debye_mass2=2.0))
    by_hand = lb.ScalarModel(QUARTIC, gauge=lb.Gauge("SU(2)", 1.0), spectators=[lb.Spectator("2 + phi^2/4", 3)])
    assert pytest.approx(by_hand.determinant().S1, abs=1e-6) == heavy.determinant().S1


def test_rates_at_zero_and_finite_temperature(plain):
    assert lb.ScalarModel(QUARTIC, 4).rate().ln_rate == pytest.approx(-plain[4].S0 - plain[4].S1, abs=1e-6)
    dynamical = math.log(math.sqrt(-plain[3].negative_eigenvalue) / (2 * math.pi))
    expected = dynamical - plain[3].S0 / 0.5 - plain[3].S1 - 1.5 * math.log(0.5)
    assert lb.ScalarModel(QUARTIC).rate(0.5).ln_rate == pytest.approx(expected, abs=1e-6)


def test_the_self_consistent_correction_is_of_first_order_in_the_coupling():
    """The temperature counts loops: S0 is of order 1/T, S1 of order 1, and what self-consistency adds of order T."""
    model = lb.ScalarModel(QUARTIC, spectators=[lb.Spectator("1 + phi^2/4")])
    couplings = np.array([0.04, 0.02, 0.01])
    pairs = [
        [model.rate(t, profile=kind, tolerance=1e-5) for kind in ("self-consistent", "classical")] for t in couplings
    ]
    assert pairs[0][0].width == 0
    for measure in (lambda rate: rate.ln_rate, lambda rate: rate.phi_center, lambda rate: rate.profile(1e3)):
        gaps = [abs(measure(solved) - measure(classical)) for solved, classical in pairs]
        assert np.polyfit(np.log(couplings), np.log(gaps), 1)[0] == pytest.approx(1, abs=0.02)


def test_the_self_consistent_false_vacuum_is_the_one_loop_minimum():
    rate = lb.ScalarModel(lambda p: quartic(2 - p)).rate(0.3, profile="self-consistent")
    x = 2 - rate.profile(1e3) + np.array([-1e-5, 0, 1e-5])
    assert np.argmin(quartic(x) - 0.3 / (12 * np.pi) * (1 - 3 * x + 0.75 * x**2) ** 1.5) == 1
    slow = lb.ScalarModel(quartic).rate(0.3, profile="self-consistent", method="relaxation")
    assert slow.ln_rate == pytest.approx(rate.ln_rate, abs=1e-3)


def test_a_coarse_profile_is_refined_or_flagged(plain):
    model, r = lb.ScalarModel(QUARTIC), np.linspace(0, 9, 14)
    coarse = lb.Profile.from_arrays(r, plain[3].profile(r), 0.0)
    assert pytest.approx(plain[3].S1, abs=1e-6) == model.determinant(profile=coarse).S1
    with pytest.warns(lb.LoopbounceWarning, match="too coarse"):
        raw = model.determinant(profile=coarse, polish=False)
    assert 1e-4 < abs(raw.S1 - plain[3].S1) <= raw.S1_error
    with pytest.warns(lb.LoopbounceWarning, match="from the bounce"):
        model.determinant(profile=lb.Profile.from_arrays(1.2 * r, plain[3].profile(r), 0.0))


@pytest.mark.parametrize(
    ("arguments", "options", "cause"),
    [
        (["(phi^2 - 1)^2"], {}, "degenerate"),
        (["(phi^2 - 1)^2/8 + 1e-7*phi"], {}, "degenerate"),
        (["phi^2 + phi^4"], {}, "no barrier"),
        (["phi - phi^2/100"], {}, "no barrier"),
        (["phi^4 - phi^6"], {}, "massless"),
        (["-phi^4"], {"false_vacuum": 0}, "massless"),
        (["phi^4/4 - phi^3/3"], {}, "massless"),
        ([lambda p: np.where(p > 1.5, np.nan, quartic(p))], {}, "NaN"),
        ([lambda p: math.nan], {}, "NaN"),
        (["phi^2/2 - phi^4/4", 4], {}, "no bounce"),
        ([QUARTIC], {"false_vacuum": 5.2}, "true vacuum"),
        ([QUARTIC], {"false_vacuum": 1.5}, "not a minimum"),
        ([lb.Potential(quartic, derivative=lambda p: p - 1.5 * p**2 + p**3 / 5)], {}, "not that of the potential"),
        ([lambda p: quartic(float(p)) + 1e20], {}, "constant"),
        ([lambda p: "text"], {}, "one number"),
        ([QUARTIC + "*T"], {}, "needs a temperature"),
        ([QUARTIC, 5], {}, "dimension"),
        ([QUARTIC, 2], {"spectators": [lb.Spectator("phi^2")]}, "massless.*two dimensions"),
        ([QUARTIC], {"spectators": [lb.Spectator("phi^2 - 1")]}, "negative squared mass"),
        ([QUARTIC, 4], {"gauge": lb.Gauge("U(1)", 1)}, "dimension 3"),
    ],
)
def test_each_fault_is_named(arguments, options, cause):
    with pytest.raises(lb.LoopbounceError, match=cause):
        lb.ScalarModel(*arguments, **options).determinant()


@pytest.mark.parametrize("call", ["determinant", "rate"])
def test_a_spectator_that_condenses_in_the_bubble_is_warned_of(call):
    def result(mass2):
        return getattr(lb.ScalarModel("phi^2/2 - phi^3/2 + phi^4/16", spectators=[lb.Spectator(mass2)]), call)()

    assert result("1 - 0.2*phi^2").warnings == ()  # negative at the centre, and yet too shallow a well
    with pytest.warns(lb.LoopbounceWarning, match="negative mode in spectator 1"):
        result("1 - phi^2")
