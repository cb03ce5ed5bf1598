"""What must not change the mixing of vectors with Goldstone fields. `verify` has the stored values."""

import pytest

import loopbounce as lb

ONE = "phi^2/2 - phi^4/4 + phi^6/40"


def test_a_decoupled_second_field():
    single = lb.ScalarModel(ONE, gauge=lb.Gauge("SU(2)", 0.4)).rate(1)
    gauge = lb.Gauge("SU(2)", 0.4, field="phi")
    both = lb.MultiFieldModel(f"{ONE} + s^2 + s^4", fields=["phi", "s"], gauge=gauge).rate(1)
    assert both.ln_rate == pytest.approx(single.ln_rate, abs=1e-4)


def test_a_rotation_among_fields_of_one_charge():
    def rate(a, b):
        moduli = f"dot({a}, {a})", f"dot({b}, {b})"
        potential = (
            "-{0} - 0.6*{1} + 0.2*{0}^2 + 0.2*{1}^2 + 1.1*{0}*{1}".format(*moduli) + f" - 0.2*re(dot({a}, {b})^2)"
        )
        model = lb.LagrangianModel(
            potential,
            gauge={"X": {"group": "U(1)", "coupling": 0.7}},
            scalars={"A": {"X": 1}, "B": {"X": 1}},
            background={"x": "A", "y": "B"},
            scale=1,
            dimension=3,
            loops_in_potential=False,
        )
        return model.rate(1).ln_rate

    assert rate("(0.8*A + 0.6*B)", "(0.8*B - 0.6*A)") == pytest.approx(rate("A", "B"), abs=1e-4)
