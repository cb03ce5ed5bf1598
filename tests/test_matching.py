"""Dimensional reduction, against the relations of two models, which agree with DRalgo's stored outputs."""

import math

import numpy as np
import pytest
from lagrangians import SINGLET, VALUES, K, abelian, singlet
from studies import orders

import loopbounce as lb
from loopbounce._lagrangian import forms
from loopbounce._lagrangian.lagrangian import Lagrangian
from loopbounce._matching.zero_modes import ZeroModes

T, SCALE_3D = 90.0, 40.0
C, LN2 = math.log(3 * T / SCALE_3D) - 0.348722736352291, math.log(2)


def logarithm(scale):
    return 2 * math.log(scale * math.exp(np.euler_gamma) / (4 * math.pi * T))


@pytest.mark.parametrize("size", [1.0, 0.02])
def test_the_abelian_higgs_model(size):
    g, lam, m2, L = VALUES["g"] * size, VALUES["lam"] * size**2, VALUES["m2"] * size**2, logarithm(100)
    found = abelian(parameters={"g": g, "lam": lam, "m2": m2}).reduced(T, scale=100, scale_3d=SCALE_3D)
    g3 = g**2 * T * (1 - K * g**2 * L / 3)
    lam3 = T * (lam + K * ((2 - 3 * L) * g**4 + 6 * g**2 * lam * L - 10 * lam**2 * L))
    h = g**2 * T * (1 + K * (g**2 * (4 - L) / 3 + 8 * lam))
    debye = g**2 * T**2 / 3 + K * g**2 * (4 * m2 + T**2 * (4 * lam / 3 + g**2 * (7 - L) / 9))
    ours = found.couplings["X"] ** 2, found.parameters["lam"], found.temporal_couplings["p", "X", "X"]
    assert (*ours, found.debye_mass2["X"], found.temporal_quartics["X"]) == pytest.approx(
        (g3, lam3, h, debye, g**4 * T / math.pi**2), rel=1e-10
    )
    second = -C * (4 * g3**2 - 8 * g3 * lam3 + 8 * lam3**2 + 2 * h**2) + m2 * L * (3 * g**2 - 4 * lam)
    second += T**2 * (-2 * g**4 / 9 + 2 * g**2 * lam / 3 + L * (-13 * g**4 / 12 + 2 * g**2 * lam - 10 * lam**2 / 3))
    assert found.parameters["m2"] - m2 - T**2 * (g**2 / 4 + lam / 3) == pytest.approx(K * second, rel=0.02 * size**2)
    assert found.potential(2.0) == pytest.approx(2 * found.parameters["m2"] + 4 * lam3)


def test_the_singlet_model():
    size, L = 0.002, logarithm(160)
    values = {name: x * size ** (1 if name in ("g", "gp", "gs", "yt") else 2) for name, x in SINGLET.items()}
    found = singlet().with_parameters(**values).reduced(T, scale=160, scale_3d=SCALE_3D)
    g, gp, gs, y = (values[name] ** 2 for name in ("g", "gp", "gs", "yt"))
    mh2, lam, ms2, b, a = (values[name] for name in ("mh2", "lam", "ms2", "b", "a"))
    F, G = L + 4 * LN2, 3 * g + gp
    quartic = (2 - 3 * L) * (3 * g**2 + 2 * g * gp + gp**2) / 16 + 3 * y * F * (y - 2 * lam)
    expected = {
        "SU2": (g, g * g * (43 * L / 6 + 2 / 3 - 4 * F)),
        "Y": (gp, -gp * gp * (L / 6 + 20 * F / 3)),
        "lam": (lam, quartic + L * (1.5 * G * lam - 12 * lam**2 - a**2 / 4)),
        "a": (a, a * (L * (0.75 * G - 6 * lam - 2 * a - 3 * b) - 3 * F * y)),
        "b": (b, -L * (a**2 + 9 * b**2)),
    }
    ours = found.parameters | {name: x * x for name, x in found.couplings.items()}
    for name, (tree, loop) in expected.items():
        assert (ours[name] / T - tree) / (K * loop) == pytest.approx(1, rel=1e-6), name
    higgs = 167 * g**2 / 96 + gp**2 / 288 - 3 * g * gp / 16 + G * lam / 4 + g**2 / 4 + 5 * gp**2 / 36
    higgs += L * (17 * g**2 / 16 - 5 * gp**2 / 48 - 3 * g * gp / 16 + 0.75 * G * lam - 6 * lam**2)
    higgs -= y * (3 * g / 16 + 11 * gp / 48 + 2 * gs)
    higgs += F * (y * (9 * g / 16 + 17 * gp / 48 + 2 * gs - 3 * lam) + 3 * y**2 / 8 - 0.75 * g**2 - 5 * gp**2 / 12)
    higgs += LN2 * (y * (-21 * g / 8 - 47 * gp / 72 + 8 * gs / 3 + 9 * lam) - 1.5 * y**2 + 4.5 * g**2 + 2.5 * gp**2)
    higgs += a * (L * (G / 32 - 5 * a / 24 - b / 8 - lam / 4) - F * y / 8)
    temporal = 3 * g**2 - 3 * g**2 / 8 - gp**2 / 8 - 3 * g * gp / 4
    higgs += C * (39 * g**2 / 16 - 5 * gp**2 / 16 - 9 * g * gp / 8 + temporal + 3 * G * lam - 12 * lam**2 - a**2 / 2)
    higgs = T**2 * higgs + mh2 * ((0.75 * G - 6 * lam) * L - 3 * F * y) - a * ms2 * L / 2
    assert ours["mh2"] - mh2 - T**2 * (G / 16 + y / 4 + lam / 2 + a / 24) == pytest.approx(K * higgs, rel=1e-4)
    other = (2 + 3 * L) * G * a / 24 - L * (a * (lam + 7 * a / 12 + b / 2) + 9 * b**2 / 4) - a * y * (3 * L - F) / 4
    other = T**2 * (other + C * (G * a - 2 * a**2 - 6 * b**2)) - L * (2 * a * mh2 + 3 * b * ms2)
    assert ours["ms2"] - ms2 - T**2 * (a / 6 + b / 4) == pytest.approx(K * other, rel=1e-4)


def test_the_two_loop_potential_that_singlet_ewpt_stores():
    """The value is that of its tests/test_Veff3D.cpp, with principal roots."""
    potential = (
        "-834.085*dot(H, H) + 29.9012*dot(H, H)^2 - 1.05681e6*S + 233676*S^2/2 - 414.537*S^3/3 + 162.743*S^4/4"
        " + 2862.32*S*dot(H, H)/2 + 686.951*S^2*dot(H, H)/2"
    )
    gauge = {"W": {"group": "SU(2)", "coupling": 46.6236**0.5}, "B": {"group": "U(1)", "coupling": 15.2742**0.5}}
    theory = Lagrangian(
        {"potential": potential, "gauge": gauge, "scalars": {"H": {"W": 2, "B": 0.5}, "S": {"real": True}}}, ()
    )
    tensors = theory.tensors(np.array([float(each) for each in theory.coefficients]) @ theory.weights)
    gauge = tensors.scalar_generators, tensors.structure_constants
    modes = ZeroModes(forms.potential_form(tensors), *gauge, np.empty((0, 0, 6, 6)), 1.0, 118.0, np.ones(4))
    point = np.array([[0, 0, 0.00451, 0, -3.42]])
    masses = (
        np.linalg.eigvalsh(forms.evaluated(x, forms.extended(point))) + 0j for x in (modes.hessian, modes.vector_mass2)
    )
    one_loop = -sum(n * (each**1.5).sum() for n, each in zip((1, 2), masses, strict=True)) / (12 * math.pi)
    total = modes.tree(point)[0] + one_loop + sum(modes.two_loops(point)[:2])[0]
    assert total == pytest.approx(2036804.0742510404 + 99606.765149759405j, rel=1e-10)


@pytest.mark.parametrize("seed", range(4))
def test_the_dependence_on_both_scales_falls_by_a_power_of_the_couplings(seed):
    assert min(orders.scale_powers(seed)) > 5.5


def test_the_dark_photon_percolates_where_an_independent_prototype_does():
    def percolation(factor, **options):
        model = abelian(running_scale=f"{factor}*pi*T")
        return lb.transition(model, 0.9, g_star=110, temperature_range=(30, 70), **options).percolation_temperature

    assert [percolation(x, profile="classical") for x in (0.5, 4)] == pytest.approx([47.32, 45.31], rel=1e-3)
    low, high = percolation(0.5, loops=2), percolation(4, loops=2)
    assert [low, high] == pytest.approx([47.9, 47.9], rel=8e-3)
    assert low == pytest.approx(high, rel=4e-3)


def test_an_uncertainty_stands_beside_each_result():
    found = lb.transition(abelian(), 0.9, uncertainty=True)
    assert 0.3 < found.uncertainty["percolation_temperature"] < 2
    assert found.percolation_temperature_error < 1e-3
    assert "(theory)" in repr(found)
    assert abelian().rate(46.6, uncertainty=True).uncertainty["ln_rate"] > 10
