"""Inputs that users have reported to other programs: each must work, or be named in a warning."""

import importlib
import pkgutil
import re

import numpy as np
import published_models as models
import pytest
from manual import DOCS
from scipy.interpolate import RectBivariateSpline

import loopbounce as lb
from loopbounce import _messages
from loopbounce._messages.code import Code


def critical(model, limits=None):
    return max(each.temperature for each in lb.phases(model, limits).crossings if each.order == 1)


def estimate(model, **options):
    return lb.transition(model, 0.9, prefactor="estimate", **options)


def test_a_misspelt_name_is_no_edge_of_the_potential():
    def potential(phi):
        return phi**2 / 2 - phi**4 / 4 + phi**6 / 40 if phi < 0.5 else mistyped(phi)  # noqa: F821

    with pytest.raises(lb.InputError, match="mistyped"):
        lb.ScalarModel(potential).bounce()


def test_a_parameter_that_nothing_uses_is_named(cli):
    assert "'G'" in (said := cli("phases", DOCS / "examples" / "dark_u1.toml", "--parameter", "G=1").stderr)
    assert "did you mean 'g'" in said


def test_a_file_may_be_typed_loosely(tmp_path):
    text = (DOCS / "examples" / "dark_u1.toml").read_text()
    (path := tmp_path / "model.toml").write_text(text.replace("0.7", "7.d-1").replace("[lagrangian]", "[Lagrangian]"))
    assert lb.LagrangianModel.from_file(path).parameters["g"] == 0.7


def test_a_negative_fermion_mass2():
    with pytest.warns(lb.LoopbounceWarning, match="sign is probably wrong"):
        models.dark_higgs("U(1)", 0.7, 0.02, fermions=[lb.Fermion("-0.04*phi^2", 4)])


def test_the_default_g_star_at_an_mev():
    model = models.dark_higgs("U(1)", 0.7, 0.02, 0.02)
    with pytest.warns(lb.LoopbounceWarning, match="default g_star"):
        estimate(model)
    assert 11 < estimate(model, g_star="standard model").g_star < 15.5


def test_a_far_stronger_step_that_follows():
    model = models.two_doublets(scalar_loops="all")
    with pytest.warns(lb.LoopbounceWarning) as caught:
        first, strongest = estimate(model), estimate(model, step="strongest")
    assert "stronger_step" in [each.message.code for each in caught]
    assert first.percolation_temperature > 600 > 150 > strongest.percolation_temperature


def test_the_runaway_of_the_top_loop_is_no_transition():
    with pytest.warns(lb.LoopbounceWarning) as caught:
        models.with_higgs(models.HIGGS, ["h"], {}).rate(50, prefactor="estimate")
    assert "runaway_decay" in [each.message.code for each in caught]


def test_a_scale_that_follows_the_field_keeps_the_vacuum_energy():
    """The vacuum energy of the closed form of Coleman and Weinberg fixes the temperature after reheating."""
    found = estimate(lb.LagrangianModel.from_file(DOCS / "examples" / "nanohertz.toml"), g_star=15)
    energy = 3 * (0.62 * found.true_vacuum) ** 4 / (128 * np.pi**2)
    assert found.reheating_temperature == pytest.approx((30 * energy / (15 * np.pi**2)) ** 0.25, rel=0.03)


def test_a_periodic_potential_keeps_its_hot_phase():
    """Tc is from an independent minimisation."""
    higgs = "(0.4*T^2 - 8000)*h^2/2 - 0.02*T*abs(h)^3 + 0.13*h^4/4"
    axion = "2.56e8*(1 - cos(s/800)) - 2000*((h^2 - 60000)*cos(s/800 - 0.6) - h^2*cos(0.6))"
    assert critical(lb.MultiFieldModel(f"{higgs} + {axion}", fields=["h", "s"])) == pytest.approx(132.0808935, rel=1e-6)


def test_a_table_in_the_field_and_the_temperature():
    phi, t = np.linspace(-600, 600, 241)[:, None], np.linspace(90, 150, 41)
    spline = RectBivariateSpline(
        phi[:, 0], t, 0.1 * (t * t - 1e4) * phi**2 - 0.03 * t * abs(phi) ** 3 + 0.0075 * phi**4
    )
    found = critical(lb.ScalarModel(lambda phi, T: spline.ev(phi, T)), (90, 150))
    assert found == pytest.approx(100 / np.sqrt(0.7), rel=1e-4)


def test_a_vacuum_on_an_orbit():
    def model(modulus, fields, **options):
        singlet = f"(0.38*T^2 - 9000)*{modulus}/2 + 0.15*{modulus}^2 + 0.325*h^2*{modulus}"
        return lb.MultiFieldModel(f"(0.42*T^2 - 7800)*h^2/2 + 0.0325*h^4 + {singlet}", fields=fields, **options)

    both, real = model("(s^2 + a^2)", ["h", "s", "a"]), model("(s^2)", ["h", "s"])
    assert critical(both) == pytest.approx(critical(real), rel=1e-9)
    assert estimate(both).percolation_temperature == pytest.approx(estimate(real).percolation_temperature, rel=1e-6)
    with pytest.raises(lb.InputError, match="Leave a out of the fields, and give goldstones"):
        both.rate(110)


def test_a_light_field_is_no_flat_direction():
    assert len(lb.phases(models.mixed_singlet(204, -0.089, 2.4, -39.5, 0.721), profile="classical")) > 0


def test_two_bounces_that_are_hard_to_start():
    """The actions are from plain shooting, and from scipy's solve_bvp."""
    runaway = "x^2/2 - 0.06*x^3 - 0.15*x^4 + 1.5*y^2 + y^4/5 + x^2*y^2/2"
    assert lb.MultiFieldModel(runaway, fields=["x", "y"], dimension=4).bounce().action == pytest.approx(
        43.76236859, rel=1e-5
    )
    light = (
        "0.3345763125*T^2*h^2 - 7828.728067390734*h^2/2 - 0.0063627443784787475*T*h^3 + 0.12914085877927273*h^4/4"
        " + 0.07076521852821*s^2/2 - 0.125277831181733*(h^2 + T^2/3 - 2*174.1^2)*s/2"
    )
    assert lb.MultiFieldModel(light, fields=["h", "s"]).bounce(41.86).action == pytest.approx(44.32884334, rel=1e-4)


def test_every_message_has_at_most_three_sentences():
    modules = (
        importlib.import_module(f"{_messages.__name__}.{each.name}")
        for each in pkgutil.iter_modules(_messages.__path__)
    )
    codes = [each for module in modules for each in vars(module).values() if isinstance(each, Code)]
    assert len(codes) > 300
    assert [code for code in codes if len(re.findall(r"[a-z)}\"]\. [A-Z`]", code.template)) > 2] == []
    assert all(re.fullmatch(r"[a-z][a-z0-9_]*", each) for each in codes)


@pytest.mark.parametrize("excess", [0.44, 0.48])
def test_a_goldstone_mass_that_is_rounding_does_not_end_the_cold_phase(excess):
    model = lb.LagrangianModel.from_file(DOCS / "examples" / "real_singlet.toml")
    diagram = lb.phases(model.with_parameters(ms=124, lam_hs=2 * 124**2 / 246.22**2 + excess), profile="classical")
    assert len(diagram.phases) == 3
    assert diagram.phases[-1].low_end == "range"
