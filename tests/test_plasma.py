"""Walls, degrees of freedom and spectra as a user meets them. test_hydrodynamics.py has the fluid beside WallGo."""

import numpy as np
import published_models as models
import pytest
from manual import DOCS

import loopbounce as lb

BAG = "0.4*(T^2 - 100^2)*phi^2 - {}*T*phi^3 + 0.03*phi^4/4"


@pytest.mark.filterwarnings("ignore:the plasma in front of the walls")
def test_the_velocity_in_equilibrium_is_that_at_percolation(tmp_path):
    model = lb.ScalarModel(BAG.format(0.05))
    found = lb.transition(model, "equilibrium", g_star=106.75)
    wall = lb.wall(model, found.percolation_temperature, g_star=106.75)
    assert found.wall_velocity == pytest.approx(wall.velocity, abs=1e-4)
    assert "upper bound" in repr(found)
    given = lb.transition(model, found.wall_velocity, g_star=106.75)
    assert given.percolation_temperature == pytest.approx(found.percolation_temperature, rel=1e-7)
    lb.plot(wall, tmp_path / "wall.png")


def test_a_supercooled_wall_is_not_stopped_and_has_a_spectrum(cli, tmp_path):
    printed = cli.json(
        "cosmology", DOCS / "examples" / "nanohertz.toml", "--wall-velocity", "equilibrium", "--template", "w.png"
    )
    assert printed["wall_velocity"] == 1
    assert printed["wall_regime"] in ("terminal", "runaway")
    assert 1e-9 < printed["spectrum"]["peak_frequency"] < 1e-7
    assert (tmp_path / "w.png").exists()


def test_g_star_as_a_function_and_a_hidden_sector():
    model = models.dark_higgs("U(1)", 0.7, 0.02)
    plain, function = (lb.transition(model, 0.9, g_star=each, prefactor="estimate") for each in (90, lambda T: 90))
    assert function.percolation_temperature == pytest.approx(plain.percolation_temperature, rel=1e-8)
    hidden = lb.transition(model, 0.9, g_star=5.375, temperature_ratio=0.5, g_hidden=4, prefactor="estimate")
    assert hidden.g_star == pytest.approx(4 + 5.375 * 16)
    assert hidden.alpha == pytest.approx(plain.alpha, rel=1e-6)
    assert hidden.alpha_sound > 10 * plain.alpha_sound


def test_a_map_tells_the_outcomes_apart():
    model = models.dark_higgs("U(1)", 0.7, 0.02)
    grid = {"g": [0.7, 0.9], "lam": [0.0024, 0.02]}
    found = lb.scan_transitions(model, 0.9, parameters=grid, g_star=100, prefactor="estimate", spectrum=True, workers=1)
    assert np.isfinite(found["peak_frequency"][found["status"] == "ok"]).all()
    (legend,) = lb.plot(found, column="signal_to_noise").legends
    assert len(legend.get_texts()) == len(set(found["code"][found["status"] != "ok"])) > 0
