import math

import numpy as np
import pytest
from scipy.optimize import brentq, minimize_scalar
from studies.phases_beside_peer import TwoSinglets, theirs
from studies.transitions import FAMILIES

import loopbounce as lb
from loopbounce._vacua.phase_tracing import RESOLUTION

CUBIC = "0.1*(T^2 - 100^2)*phi^2 - 0.02*T*abs(phi)^3 + 0.05*phi^4/4"
TWO_STEP = "(0.45*T^2 - 7812.5)*h^2/2 + 0.129*h^4/4 + (0.41*T^2 - 9900)*s^2/2 + 0.65*s^4/4 + 1.5*h^2*s^2/4"


def outline(diagram):
    return [(phase.low_end, phase.high_end, phase.images) for phase in diagram.phases]


def test_a_cubic_term_against_its_closed_forms():
    diagram = lb.phases(lb.ScalarModel(CUBIC))
    assert outline(diagram) == [("spinodal", "range", 1), ("range", "spinodal", 2)]
    hot, cold = diagram.phases
    assert (hot.low, cold.high) == pytest.approx((100, 100 / math.sqrt(1 - 9 * 0.08 / 8)), rel=RESOLUTION / 10)
    (crossing,) = diagram.crossings
    critical = 100 / math.sqrt(1 - 0.08)
    assert (crossing.order, crossing.hot, crossing.cold, crossing.hot_vacuum) == (1, "A", "B", 0)
    assert (crossing.temperature, crossing.cold_vacuum) == pytest.approx((critical, 0.8 * critical), rel=1e-9)

    t = np.array([[0, 1e-3, 31.7], [99, 104, cold.high * (1 - 1e-6)]])
    broken = (0.06 * t + np.sqrt((0.06 * t) ** 2 - 0.04 * (t**2 - 1e4))) / 0.1
    np.testing.assert_allclose(cold.fields(t), broken, rtol=1e-8)
    assert diagram["B"].potential(99) == pytest.approx(lb.Potential(CUBIC)(broken[1, 0], 99), rel=1e-12)
    with pytest.raises(lb.InputError, match="phase A is known from T = 100 "):
        hot.fields(99)
    assert "A -> B  Tc = 104.257207" in repr(diagram)
    assert "2 mirror images" in cold._repr_html_()


@pytest.mark.parametrize("family", FAMILIES)
def test_critical_temperatures_at_any_scale(family):
    for seed in range(100, 103):
        case = FAMILIES[family](np.random.default_rng(seed))
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr("loopbounce._vacua.phase_diagram.warn", lambda message: None)
            (critical,) = (each.temperature for each in lb.phases(case.model()).crossings if each.order == 1)
        assert critical == pytest.approx(case.critical, rel=1e-7)


@pytest.mark.parametrize("t0", [1e-6, 1e16])
def test_a_window_of_a_millionth_under_a_huge_constant(t0):
    formula = f"0.5*(T^2 - {t0}^2)*phi^2 - 1e-4*T*abs(phi)^3 + 0.01*phi^4/4 - 1e6*T^4"
    (crossing,) = lb.phases(lb.ScalarModel(formula)).crossings
    assert crossing.order == 1
    assert crossing.temperature / t0 - 1 == pytest.approx(1 / math.sqrt(1 - 2e-6) - 1, rel=1e-4)


@pytest.mark.parametrize(
    "potential", ["(T^2 - 1e4)*phi^2 + phi^4", lambda x, t: (t * t - 1e4 + x * x) * x * x - 9 * t**4]
)
def test_a_second_order_step(potential):
    model = lb.ScalarModel(potential)
    diagram = lb.phases(model)
    assert outline(diagram) == [("second order", "range", 1), ("range", "second order", 2)]
    assert [(each.order, each.temperature) for each in diagram.crossings] == [(2, pytest.approx(100, rel=1e-7))]
    assert lb.transitions(model, 1) == ()
    with pytest.raises(lb.NoSolutionError, match=r"second-order steps only, at T = 100$"):
        lb.transition(model, 1)


def test_a_crossover_is_one_phase():
    diagram = lb.phases(lb.ScalarModel("(T^2 - 1e4)*phi^2 + phi^4 - 10*phi"))
    assert outline(diagram) == [("range", "range", 1), ("range", "spinodal", 1)]
    assert diagram.crossings == ()
    assert diagram["A"].fields(100) == pytest.approx(2.5 ** (1 / 3), rel=1e-8)


def test_two_steps_of_two_fields():
    diagram = lb.phases(lb.MultiFieldModel(TWO_STEP, fields=("h", "s")))
    assert diagram.fields == ("h", "s")
    assert outline(diagram) == [("second order", "range", 1), ("range", "second order", 2), ("range", "spinodal", 2)]
    a, b = 0.45 / math.sqrt(0.129), 0.41 / math.sqrt(0.65)
    critical = math.sqrt((7812.5 / math.sqrt(0.129) - 9900 / math.sqrt(0.65)) / (a - b))
    assert [each.order for each in diagram.crossings] == [2, 1]
    assert [each.temperature for each in diagram.crossings] == pytest.approx(
        [math.sqrt(9900 / 0.41), critical], rel=1e-9
    )
    np.testing.assert_allclose(diagram["B"].fields([0.0]), [[0, math.sqrt(9900 / 0.65)]], rtol=1e-9)


def test_images_that_no_change_of_sign_relates():
    formula = "0.1*(T^2 - 1e4)*(a^2 + b^2) - 2*(a^3 - 3*a*b^2) + 0.05*(a^2 + b^2)^2/4"
    diagram = lb.phases(lb.MultiFieldModel(formula, fields=("a", "b")))
    assert [phase.images for phase in diagram.phases] == [1, 3]
    assert [each.temperature for each in diagram.crossings] == pytest.approx([math.sqrt(10800)], rel=1e-9)


def test_scales_nine_decades_apart():
    formula = " + ".join(CUBIC.replace("phi", name).replace("100", t0) for name, t0 in (("a", "100"), ("b", "1e11")))
    found = [each.temperature for each in lb.phases(lb.MultiFieldModel(formula, fields=("a", "b"))).crossings]
    assert found == pytest.approx(np.array([1e11, 100]) / math.sqrt(0.92), rel=1e-8)


def test_a_potential_that_holds_only_in_a_narrow_range():
    model = lb.ScalarModel(lambda phi, t: lb.Potential(CUBIC)(phi, t) * (1 if 95 < t < 110 else np.nan))
    with pytest.warns(lb.LoopbounceWarning, match="could not be followed"):
        diagram = lb.phases(model)
    assert diagram.temperature_range == pytest.approx((95, 110))
    assert diagram.crossings[0].temperature == pytest.approx(100 / math.sqrt(0.92), rel=1e-7)
    assert lb.phases(model, (96, 109)).temperature_range == (96, 109)


def test_ripples_are_not_phases():
    def rippled(phi, t):
        return (
            0.1 * (t * t - 1e4) * phi**2
            - 0.02 * t * np.abs(phi) ** 3
            + 0.0125 * phi**4
            + 1e-5 * np.sin(1e5 * phi + 1e3 * t)
        )

    with pytest.warns(lb.LoopbounceWarning, match="ripples"):
        diagram = lb.phases(lb.ScalarModel(rippled))
    assert [each.temperature for each in diagram.crossings] == pytest.approx([100 / math.sqrt(0.92)], rel=1e-7)


def test_beside_cosmotransitions_on_its_own_test_model():
    peer, diagram = theirs(), lb.phases(lb.from_cosmotransitions(TwoSinglets()), profile="classical")
    assert [each.order for each in diagram.crossings] == [each["trantype"] for each in peer.TcTrans] == [2, 1]
    first_order = diagram.crossings[1]
    assert first_order.temperature == pytest.approx(peer.TcTrans[1]["Tcrit"], rel=1e-7)
    np.testing.assert_allclose(first_order.hot_vacuum, peer.TcTrans[1]["high_vev"], rtol=1e-4)
    np.testing.assert_allclose(first_order.cold_vacuum, peer.TcTrans[1]["low_vev"], rtol=1e-4)
    # The peer stops short of each end, and leaves a gap of 0.4 GeV at the second-order step.
    others = sorted(peer.phases.values(), key=lambda each: -each.T[-1])
    for ours, other in zip(diagram.phases, others, strict=True):
        assert ours.low == pytest.approx(other.T[0], abs=0.6)
        assert ours.high_end == "range" or ours.high == pytest.approx(other.T[-1], abs=0.6)
    origin = lb.from_cosmotransitions(TwoSinglets()).potential
    soft = np.outer([0, 0.1], diagram["B"].fields(223.2) / np.linalg.norm(diagram["B"].fields(223.2)))
    below, above = (np.diff(origin(soft, diagram["A"].low + shift))[0] for shift in (-0.01, 0.01))
    assert below < 0 < above


@pytest.mark.parametrize(
    ("model", "limits", "cause"),
    [
        (lambda: lb.ScalarModel("phi^2 - phi^3"), None, "depends on T"),
        (lambda: lb.ScalarModel(CUBIC, 4), None, "three dimensions"),
        (lambda: lb.ScalarModel(CUBIC), (120, 90), "two rising"),
        (lambda: lb.ScalarModel(CUBIC), (1, 2, 3), "two rising"),
        (lambda: CUBIC, None, "must be a model"),
        (lambda: lb.ScalarModel("T*log(-1 - phi^2)"), (1, 2), "NaN"),
        (
            lambda: lb.MultiFieldModel("(T^2 - 1e4)*(a - b)^2 + (a - b)^4", fields=("a", "b")),
            None,
            "flat direction",
        ),
    ],
)
def test_refusals_name_the_cause(model, limits, cause):
    with pytest.raises(lb.InputError, match=cause):
        lb.phases(model(), limits)


def as_function(formula, fields):
    return eval(f"lambda {fields}, T: {formula.replace('^', '**')}", {"log": np.log})


@pytest.mark.parametrize("make", [str, lambda formula: as_function(formula, "phi")], ids=["formula", "function"])
def test_a_potential_that_exists_for_positive_fields_alone(make):
    """The vacua are degenerate at phi = v exp(-1/4), and there T^2 = b phi^2/(2 c)."""
    one_sided, even = (
        lb.transition(lb.ScalarModel(make(f"0.25*T^2*phi^2/2 + 0.016*phi^4*({log} - 0.25)/4")), 1)
        for log in ("log(phi/1e6)", "log(phi^2/1e12)/2")
    )
    assert one_sided.critical_temperature == pytest.approx(1e6 * np.exp(-0.25) * np.sqrt(0.016), rel=1e-8)
    assert one_sided.percolation_temperature == pytest.approx(even.percolation_temperature, rel=1e-5)
    assert one_sided.true_vacuum > 0


@pytest.mark.parametrize("log", ["log(s/1e4)", "log(s^2/1e8)/2"])
def test_a_function_of_two_fields_that_is_nan_in_its_false_vacuum(log):
    text = "0.25*T^2*s^2/2 + 0.3*T^2*h^2/2 + 0.13*h^4/4 - 0.001*h^2*s^2/4 + 0.016*s^4*({} - 0.25)/4"
    formula = lb.MultiFieldModel(text.format("log(s^2/1e8)/2"), fields="h s")
    function = lb.MultiFieldModel(as_function(text.format(log), "h, s"), fields="h s")
    found, wanted = (lb.transition(each, 1, prefactor="estimate") for each in (function, formula))
    assert found.percolation_temperature == pytest.approx(wanted.percolation_temperature, rel=1e-5)


def test_a_minimum_that_leans_on_a_moving_logarithmic_wall():
    """A Polyakov loop l = phi/T, in the logarithmic form of PNJL models. A direct search for Tc is the judge."""
    a, b = "(3.51 - 2.47*270/T + 15.2*(270/T)^2)", "1.75*(270/T)^3"
    formula = f"T^4*(-{a}*l^2/2 - {b}*log(1 - 6*l^2 + 8*l^3 - 3*l^4))".replace("l^", "(phi/T)^")
    potential = as_function(formula, "phi")

    def depth(t):
        return minimize_scalar(potential, bounds=(0.35 * t, 0.9 * t), args=(t,), options={"xatol": 1e-8}).fun

    (step,) = (each for each in lb.phases(lb.ScalarModel(formula)).crossings if each.order == 1)
    assert step.temperature == pytest.approx(brentq(depth, 266, 275), rel=1e-8)


@pytest.mark.parametrize(
    "guarded",
    [
        lambda v: lambda phi, T: v(phi, T) if phi >= 0 else 1e30,
        lambda v: lambda phi, T: np.where(phi < 0, np.inf, v(phi, T)),
        lambda v: lambda phi, T: v(np.maximum(phi, 0), T),
    ],
    ids=["huge", "infinite", "clamped"],
)
def test_a_function_that_is_guarded_against_negative_fields(guarded):
    diagram = lb.phases(lb.ScalarModel(guarded(as_function(CUBIC, "phi"))))
    (crossing,) = diagram.crossings
    assert crossing.temperature == pytest.approx(100 / math.sqrt(1 - 0.08), rel=1e-7)
    assert crossing.hot_vacuum == 0 < crossing.cold_vacuum


@pytest.mark.parametrize("error", [KeyboardInterrupt, SystemExit])
@pytest.mark.parametrize("calls", [40, 200])
def test_what_stops_a_callable_inside_fortran_stops_the_search(error, calls):
    made = []

    def potential(phi, T):
        made.append(T)
        if len(made) == calls:
            raise error
        return 0.1 * (T**2 - 100**2) * phi**2 - 0.02 * T * phi**3 + 0.05 * phi**4 / 4

    with pytest.raises(error):
        lb.phases(lb.ScalarModel(potential))
    assert len(made) == calls


def test_a_subclass_has_the_phases_of_its_own_descriptions():
    class Shifted(lb.ScalarModel):
        def describe(self, temperature):
            return lb.Description(CUBIC.replace("T", f"({2 * temperature!r})") + "+ 0*T")

    (crossing,) = lb.phases(Shifted(CUBIC)).crossings
    assert crossing.temperature == pytest.approx(50 / math.sqrt(1 - 0.08), rel=1e-9)
