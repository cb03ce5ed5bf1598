"""The two-loop rate of scalars, by checks that rest on no stored number. `verify` has the stored ones."""

import math

import numpy as np
import pytest
from manual import DOCS

import loopbounce as lb

QUARTIC = "phi^2/2 - phi^3/2 + {}*phi^4/8"
PARTS = "eight", "sunset", "dumbbell", "jacobian"


def test_the_scale_cancels_against_the_running():
    """mu dV/dmu is the square of V's third derivative, over 192 pi^2."""

    def exponent(t):
        running = f"{t}*(3*0.5*phi - 3)^2/(192*pi^2)"
        rate = lb.ScalarModel(f"{QUARTIC.format(0.5)} + {running}", scale=math.exp(t)).rate(1, loops=2, tolerance=2e-4)
        return rate.tree, rate.two_loops

    plain = lb.ScalarModel(QUARTIC.format(0.5), scale=1), lb.ScalarModel(QUARTIC.format(0.5), scale=math.e)
    tree = exponent(0.5)[0] - exponent(-0.5)[0]
    loops = np.diff([each.rate(1, loops=2, tolerance=2e-4).two_loops for each in plain])[0]
    assert abs(tree) > 0.3
    assert loops == pytest.approx(-tree, rel=1e-3)


def test_turned_axes_change_nothing():
    x, y = "(0.8*a + 0.6*b)", "(0.8*b - 0.6*a)"
    potential = f"{QUARTIC.format(0.5).replace('phi', x)} + (1.5 + 0.4*{x}^2)*{y}^2/2 + 0.05*{y}^4"
    turned = lb.MultiFieldModel(potential, fields=["a", "b"], scale=2).rate(1, loops=2)
    spectator = lb.Spectator("1.5 + 0.4*phi^2", quartic=1.2)
    single = lb.ScalarModel(QUARTIC.format(0.5), scale=2, spectators=[spectator]).rate(1, loops=2)
    assert [turned.parts[name] for name in PARTS] == pytest.approx([single.parts[name] for name in PARTS], abs=2e-3)


def test_a_heavy_spectator_is_local():
    """Its figure of eight is then the integral of lambda m^2/128 pi^2."""

    def rate(quartic):
        model = lb.ScalarModel(
            QUARTIC.format(0.5), scale=1, spectators=[lb.Spectator("40 + phi^2/20", quartic=quartic)]
        )
        return model.rate(1, loops=2)

    plain, coupled = rate(0), rate(30)
    r = np.linspace(0, 25, 2000)
    local = 30 / (128 * math.pi**2) * 4 * math.pi * (r * r * plain.profile(r) ** 2 / 20).sum() * r[1]
    assert plain.parts["eight"] - coupled.parts["eight"] == pytest.approx(local, rel=0.01)


def test_on_a_thin_wall_it_is_the_two_loop_potential_times_the_volume():
    """A spectator's own coupling adds lambda m^2/128 pi^2 to that potential. The area's term falls as 1/radius."""

    def ratio(a):
        spectators = ([lb.Spectator("0.5 + phi^2/20", quartic=each)] for each in (0, 10))
        plain, coupled = (lb.ScalarModel(QUARTIC.format(a), scale=1, spectators=x).rate(1, loops=2) for x in spectators)
        potential = 10 * plain.true_vacuum**2 / 20 / (128 * math.pi**2)
        return (coupled.two_loops - plain.two_loops) / (potential * 4 * math.pi / 3 * plain.radius**3), 1 / plain.radius

    ratios, curvatures = zip(*map(ratio, (0.92, 0.95, 0.97)), strict=True)
    assert np.polyfit(curvatures, ratios, 2)[-1] == pytest.approx(1, abs=0.01)


def test_it_brings_the_dressed_and_the_classical_rate_together():
    model = lb.ScalarModel(QUARTIC.format(0.8), scale=1)
    first, second = (model.rate(1, loops=n, profile="dressed").ln_rate - model.rate(1, loops=n).ln_rate for n in (1, 2))
    assert abs(second) < abs(first) / 2


def test_goldstone_fields_agree_with_a_lagrangian_of_copies():
    potential, copies = "dot(S, S)/2 - dot(S, S)^2/8 + 1e-9*dot(S, S)^3", {"S": {"real": True, "copies": 3}}
    with pytest.warns(lb.LoopbounceWarning, match="does not run"):
        model = lb.LagrangianModel(potential, scalars=copies, scale=1, dimension=3, loops_in_potential=False)
    one_field = lb.ScalarModel("phi^2/2 - phi^4/8", goldstones=lb.Goldstones(2), scale=1)
    assert model.rate(1, loops=2).two_loops == pytest.approx(one_field.rate(1, loops=2).two_loops, abs=3e-3)


def test_what_it_cannot_do_is_said():
    with pytest.raises(lb.InputError, match="dimension 3"):
        lb.ScalarModel(QUARTIC.format(0.5), 4).rate(loops=2)
    with pytest.raises(lb.InputError, match="smoothed"):
        lb.ScalarModel(QUARTIC.format(0.5)).rate(1, loops=2, profile="self-consistent", width=0.25)
    with pytest.warns(lb.LoopbounceWarning):
        rate = lb.ScalarModel("phi^2/2 - phi^4/8 + phi^6/200", gauge=lb.Gauge("U(1)", 0.1)).rate(1, loops=2)
    assert set(rate.warning_codes) == {"two_loops_incomplete", "two_loops_large"}


def test_the_loop_ratio_shows_what_a_heavy_sunset_leaves_beyond_the_dressing():
    """Its term in phi² ln M changes the barrier, and the dressing's polynomial can follow only a part of that."""
    model = lb.LagrangianModel(
        "-100*S^2/2 + 0.01*S^4/4 + 0.8*S^2*dot(X, X)/2 + 50*dot(X, X) + 0.01*dot(X, X)^2",
        scalars={"S": {"real": True}, "X": {}},
        background={"s": "S"},
        scale=100,
    )
    rate = model.rate(46.6, loops=2)
    assert rate.loop_ratio == pytest.approx(abs(rate.ln_rate + rate.tree) / rate.tree, abs=0.05)
    assert 0.3 < rate.loop_ratio < 1


@pytest.mark.filterwarnings("ignore:the two-loop term")
def test_what_two_loops_leave_of_a_dressed_two_step_bubble_grows_as_its_action():
    """A pressure that the dumbbell does not share with the dressing would grow as the action's square."""
    model = lb.LagrangianModel.from_file(DOCS / "examples" / "real_singlet.toml")
    small, large = (model.rate(each, loops=2) for each in (106, 113))
    assert large.tree > 5 * small.tree
    assert large.loop_ratio < 1.5 * small.loop_ratio < 1
