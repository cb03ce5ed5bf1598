"""How many rates a transition takes, and that sparing them costs no honesty."""

from collections import Counter

import numpy as np
import pytest
from manual import DOCS
from studies import transitions

import loopbounce as lb
from loopbounce._cosmology import rate_table
from loopbounce._dressing import conditions, self_consistency

pytestmark = pytest.mark.filterwarnings("ignore::loopbounce.LoopbounceWarning")


def example(name):
    return lb.ThermalModel.from_file(DOCS / "examples" / f"{name}.toml")


@pytest.fixture
def taken(monkeypatch):
    """The rates along all channels, counted by their prefactor."""
    counts, rate = Counter(), rate_table.rate

    def counted(model, temperature, request):
        counts[request.prefactor] += 1
        return rate(model, temperature, request)

    monkeypatch.setattr(rate_table, "rate", counted)
    return counts


def test_the_error_of_five_rates_covers_a_kink_between_them(taken):
    """This point's rate leaves a quartic through five by 3e-3, which their differences do not show."""
    model = example("singlet").with_parameters(ms=165.05105416820737, lam_hs=1.3389151499069603)
    found = lb.transition(model, 0.9)
    assert taken["determinant"] == 5
    dense = lb.transition(model, 0.9, tolerance=2e-5)
    assert taken["determinant"] > 15
    for name in ("percolation_temperature", "beta_over_H"):
        assert abs(getattr(found, name) - getattr(dense, name)) < getattr(found, f"{name}_error")


def test_neighbours_in_a_scan_spare_bounces_and_agree_with_single_points(taken):
    model, couplings = example("dark_photon"), np.linspace(0.8, 0.88, 12)
    scan = lb.scan_transitions(model, 0.9, parameters={"g": couplings}, workers=1)
    in_scan = taken.pop("estimate")
    alone = [lb.transition(model.with_parameters(g=g), 0.9) for g in couplings]
    assert in_scan < 0.7 * taken["estimate"]
    for name in ("percolation_temperature", "beta_over_H"):
        assert (np.abs(scan[name] - [getattr(each, name) for each in alone]) < scan[f"{name}_error"]).all()


def test_a_scan_refuses_the_points_that_are_refused_alone():
    model, portals = example("singlet").with_parameters(ms=100), [0.93, 0.96, 1.02, 0.8, 0.62, 0.6, 0.3, 0.8]
    scan = lb.scan_transitions(model, 0.9, parameters={"lam_hs": portals}, workers=1)

    def refusal(portal):
        try:
            lb.transition(model.with_parameters(lam_hs=portal), 0.9)
        except lb.LoopbounceError as error:
            return error.code

    found = [row["code"] if row["status"] == "failed" else None for row in scan.table]
    assert found == list(map(refusal, portals))
    assert {None, "does_not_complete"} < set(found)


def test_determinants_stop_where_the_bounces_are_out_of_reach(taken):
    model = example("dark_photon").with_parameters(g=1.0755, m=20.85)
    curve = lb.RateCurve.from_model(model, 0.9)
    assert taken["determinant"] <= 6
    assert curve(curve.low) < curve(13.0) - 300
    with pytest.raises(lb.NoSolutionError, match=r"form fastest at T = 1[23]\.") as refusal:
        lb.transition(model, 0.9)
    assert refusal.value.code == "does_not_complete"


def test_a_dressing_from_its_neighbours_is_the_same_in_fewer_steps(monkeypatch):
    channel = lb.RateCurve.from_model(example("singlet"), 0.9)._step.rate.channel.model
    steps, step = Counter(), conditions.Conditions.step
    monkeypatch.setattr(conditions.Conditions, "step", lambda *given: steps.update(["all"]) or step(*given))
    temperature = float(np.mean(list(channel._dressed)))
    started, few = channel.dressed(temperature), steps.pop("all")
    vacua = np.array([each.position for each in channel.minima(temperature)])
    alone = self_consistency.dress(channel.whole.describe(temperature), temperature, vacua)
    assert few < steps["all"]
    assert started.drop == pytest.approx(alone.drop, rel=1e-8)
    np.testing.assert_allclose(started.polynomial.vacua, alone.polynomial.vacua, atol=1e-5)


def test_a_rate_that_the_loops_take_down_is_not_followed_into_the_spinodal(monkeypatch):
    """Bubbles with an action under 1 are thousands of wavelengths of the heavy field wide, and take seconds each."""
    rates, rate = [], rate_table.rate
    monkeypatch.setattr(rate_table, "rate", lambda *given: rates.append(rate(*given)) or rates[-1])
    assert "keep bubbles from filling space" in transitions.judge("two_step", 26).message
    assert min(each.tree for each in rates) > 1
