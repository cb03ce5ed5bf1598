"""ThermalModel: its potential against closed forms, its bookkeeping of the loops, and its input."""

import json
import math
import pickle
from pathlib import Path

import numpy as np
import pytest

import loopbounce as lb
from loopbounce import J_B, J_F, Boson, Fermion, Gauge, ThermalModel

CLASSICAL = {"profile": "classical"}
EXAMPLES = Path(__file__).parents[1] / "docs" / "examples"
TREE = "-200*phi^2/2 + 0.02*phi^4/4"
PHOTON = Gauge("U(1)", 0.7, "0.49*T^2/3")


def abelian(tree=TREE, **options):
    return ThermalModel(tree, **{"gauge": PHOTON, "scale": 100} | options)


def example(name):
    return ThermalModel.from_file(EXAMPLES / f"{name}.toml")


def coleman_weinberg(mass2, constant):
    return mass2**2 * (np.log(np.abs(mass2) / 100**2) - constant) / (64 * np.pi**2)


def zero_mode(mass2, temperature):
    return -temperature * np.maximum(mass2, 0) ** 1.5 / (12 * np.pi)


@pytest.mark.parametrize("temperature", [1e-9, 1.5, 40, 3000])
@pytest.mark.parametrize("scalar_loops", ["nonzero-modes", "all", "none"])
def test_the_potential_is_the_textbook_sum(temperature, scalar_loops):
    phi, t = np.array([0.3, 20, 70, 130, 900]), temperature

    def loop(mass2, constant=1.5):
        return coleman_weinberg(mass2, constant) + t**4 * J_B(np.maximum(mass2 / t**2, -1e11)) / (2 * np.pi**2)

    photon, top = 0.49 * phi**2, 0.09 * phi**2
    wanted = -100 * phi**2 + 0.005 * phi**4 + 3 * loop(photon, 5 / 6)
    wanted += zero_mode(photon + 0.49 * t**2 / 3, t) - zero_mode(photon, t)
    wanted += 4 * (t**4 * J_F(top / t**2) / (2 * np.pi**2) - coleman_weinberg(top, 1.5))
    for own in () if scalar_loops == "none" else (-200 + 0.06 * phi**2, -200 + 0.02 * phi**2):
        wanted += loop(own) - zero_mode(own, t)
        if scalar_loops == "all":
            wanted += zero_mode(own + (0.49 / 4 + 0.02 / 3 + 0.09 / 6) * t**2, t)
    model = abelian(fermions=[Fermion("0.09*phi^2", 4)], scalar_loops=scalar_loops)
    np.testing.assert_allclose(model.potential(phi, t), wanted, rtol=1e-12)


def test_at_high_temperature_it_is_the_cubic_potential():
    """The coefficients are those of the expansion of J_B, whose first term left out is of order M⁶/T²."""
    model = abelian("0.02*phi^4/4", resummation="none", scalar_loops="none")
    phi, misses = np.linspace(10, 100, 10), []
    for t in (200, 400, 800):
        logarithm = math.log((4 * math.pi * t / 100) ** 2) + 1.5 - 2 * np.euler_gamma - 5 / 6
        quartic = 0.02 / 4 + 3 * 0.49**2 * logarithm / (64 * np.pi**2)
        cubic = 0.49 * t**2 * phi**2 / 8 - 0.7**3 * t * phi**3 / (4 * np.pi) + quartic * phi**4
        misses.append(np.abs(model.potential(phi, t) - model.potential(0, t) - cubic).max())
    assert misses[0] < 2e-4 * quartic * 100**4
    assert misses[0] / misses[1] == pytest.approx(4, rel=0.01) == misses[1] / misses[2]


@pytest.mark.parametrize("point", [(30, 80), (0, 100), (1e-7, 60), (200, 0), (87.3, 0), (-140, 35)])
@pytest.mark.parametrize("temperature", [90, 0])
def test_exact_derivatives_agree_with_differences(point, temperature):
    """At s = 0 and h = 87.3 the tree's two masses are equal, and the photon's eigenvalue is always zero."""
    neutral = [["0.1*h^2", "-0.05*h^2"], ["-0.05*h^2", "0.025*h^2"]]
    model = ThermalModel(
        "-4000*h^2 + 0.03*h^4 + (0.36*87.3^2 - 8000 - 0.4*87.3^2)*s^2/2 + s^4/4 + 0.2*h^2*s^2",
        fields=["h", "s"],
        bosons=[Boson(neutral, 3, kind="vector", thermal_mass2=["0.7*T^2", "0.2*T^2"])],
        fermions=[Fermion([["h^2/2", "h*s/9", 0], ["h*s/9", "s^2", "20*s"], [0, "20*s", 900]], 4)],
        scale=246,
    )
    surface, at = model.potential._surface(temperature), np.array([point], float)
    jet = surface.derivatives(at)
    for k, step in enumerate(1e-3 * np.eye(2)):
        slope = (surface.value(at + step) - surface.value(at - step)) / 2e-3
        assert jet.gradient[0, k] == pytest.approx(slope[0], rel=1e-7, abs=1e-3)
        curvatures = (surface.gradient(at + step) - surface.gradient(at - step)) / 2e-3
        np.testing.assert_allclose(jet.hessian[0, k], curvatures[0], rtol=1e-5, atol=1e-4)


@pytest.mark.parametrize("counterterms", [True, ["h", "s", "h^2", "s^2", "h*s"]])
def test_counterterms_keep_the_vacuum_and_the_masses(counterterms):
    tree = "0.03*(h^2 - 246^2)^2 + 9000*(s - 50)^2 + 8*(h^2 - 246^2)*(s - 50) + 0.1*(s - 50)^4"
    particles = {"bosons": [Boson("0.1*h^2 + s^2", 6)], "fermions": [Fermion("h^2/2", 12)]}
    model = ThermalModel(tree, fields=["h", "s"], counterterms=counterterms, vacuum=[240, 55], **particles)
    vacuum = np.array([[246.0, 50.0]])
    jet, plain = (v._surface(0).derivatives(vacuum) for v in (model.potential, lb.Potential(tree, fields=["h", "s"])))
    assert np.abs(jet.gradient).max() < 1e-7
    np.testing.assert_allclose(jet.hessian, plain.hessian, rtol=1e-12)


def test_counterterms_remove_the_scale_and_cut_off_the_goldstone_logarithm():
    """The closed form is M⁴ (ln(M²/M0²) - 3/2) + 2 M² M0², with the Higgs mass for M0 in the Goldstone's logarithm."""
    phi = np.array([1, 40, 99, 160.0])
    photon, higgs, goldstone = 0.49 * phi**2, -200 + 0.06 * phi**2, -200 + 0.02 * phi**2

    def on_shell(mass2, at_rest, cut_off):
        return (mass2**2 * (np.log(np.abs(mass2) / cut_off) - 1.5) + 2 * mass2 * at_rest) / (64 * np.pi**2)

    loops = 3 * on_shell(photon, 4900, 4900) + on_shell(higgs, 400, 400) + on_shell(goldstone, 0, 400)
    for scale in (3, 5000):
        found = abelian(counterterms=True, vacuum=90, scale=scale).potential(phi, 0)
        np.testing.assert_allclose(np.diff(found), np.diff(-100 * phi**2 + 0.005 * phi**4 + loops), rtol=1e-11)


def test_the_goldstone_mass_of_a_tree_that_is_no_polynomial():
    tree, phi = "-4e6*sin(phi/300)^2 + 2e7*sin(phi/300)^4", np.array([1e-9, 30, 250])
    mass2 = np.sin(phi / 150) * (-4e6 + 4e7 * np.sin(phi / 300) ** 2) / (300 * phi)
    with_them, without = (ThermalModel(tree, goldstones=n, scale=100).potential(phi, 0) for n in (3, 0))
    np.testing.assert_allclose(with_them - without, 3 * coleman_weinberg(mass2, 1.5), rtol=1e-9)


def test_the_rate_is_that_of_its_potential_with_each_loop_counted_once():
    model = abelian(bosons=[Boson("900 + 0.3*phi^2", 2, thermal_mass2="0.1*T^2", name="chi")])
    by_hand = lb.ScalarModel(
        model.potential,
        gauge=Gauge("U(1)", 0.7, 0.49 * 42**2 / 3, in_potential=True),
        spectators=[lb.Spectator("900 + 0.3*phi^2 + 0.1*T^2", 2, in_potential=True)],
    )
    rate = model.rate(42, **CLASSICAL)
    assert rate.ln_rate == pytest.approx(by_hand.rate(42).ln_rate, abs=1e-5)
    assert "chi" in rate.parts


def test_own_zero_modes_in_the_potential_are_taken_off_again():
    """At a weak self-coupling they hardly move the bounce, so the rate keeps to far less than they add."""
    light = {"tree": "-20*phi^2/2 + 0.002*phi^4/4", "gauge": Gauge("U(1)", 0.35, "0.1225*T^2/3"), "scale": 30}
    default, held = (
        ThermalModel(**light, scalar_loops=loops).rate(27.5, **CLASSICAL) for loops in ("nonzero-modes", "all")
    )
    assert abs(held.ln_rate - default.ln_rate) < 0.1 * abs(held.tree - default.tree)


def test_without_hypercharge_the_electroweak_group_is_su2():
    groups = Gauge("SU(2)", 0.9, "0.7*T^2"), Gauge("SU(2) × U(1)", (0.9, 1e-5), ("0.7*T^2", "0.2*T^2"))
    su2, electroweak = (abelian(gauge=gauge).rate(43) for gauge in groups)
    assert electroweak.ln_rate == pytest.approx(su2.ln_rate, abs=1e-4)


def test_vectors_mix_about_a_broken_false_vacuum():
    model = abelian(
        "(phi^2 - 1)^2*(phi^2 - 4)^2 - 0.15*phi^4 + 0.3*phi^2",
        gauge=Gauge("U(1)", 0.3, 0.1),
        scale=10,
        scalar_loops="none",
    )
    rate = model.rate(0.005, **CLASSICAL)
    assert rate.false_vacuum == pytest.approx(1, abs=0.05)
    assert "ghost" in rate.parts
    assert rate.ln_orientation == 0


def test_ten_decades_of_supercooling_lose_no_precision():
    """Without scalar loops, a change of the scale is exactly one of the quartic coupling."""

    def scale_free(scale, quartic):
        return ThermalModel(f"{quartic!r}*phi^4/4", gauge=PHOTON, scale=scale, scalar_loops="none")

    quartic = 0.49**2 / (16 * np.pi**2)
    far = scale_free(1e10, quartic).rate(1, **CLASSICAL)
    with pytest.warns(lb.LoopbounceWarning, match="logarithms there are large"):
        near = scale_free(1, quartic * (1 - 3 * math.log(1e20))).rate(1, **CLASSICAL)
    assert far.true_vacuum == pytest.approx(1e10 / 0.7, rel=1e-6)
    assert far.ln_rate == pytest.approx(near.ln_rate, abs=2e-6)


def test_a_running_coupling_is_taken_at_each_temperature():
    running = abelian(gauge=Gauge("U(1)", "g", "g^2*T^2/3"), derived={"g": "0.7 + 0.01*log(T/47)"}, scale="100*T/47")
    assert running.rate(47, **CLASSICAL).ln_rate == pytest.approx(abelian().rate(47, **CLASSICAL).ln_rate, abs=1e-6)


@pytest.mark.parametrize(
    ("tree", "exact"),
    [
        (lambda phi, lam, mu2: -mu2 * phi**2 / 2 + lam * np.power(phi, 4) / 4, True),
        (lambda phi, lam, mu2: -mu2 * float(phi) ** 2 / 2 + lam * phi**4 / 4 if np.ndim(phi) == 0 else None, False),
    ],
)
def test_callables_give_what_formulas_give(tree, exact):
    shared = {"parameters": {"lam": 0.03}, "derived": {"mu2": "lam*100^2"}, "counterterms": True, "vacuum": 100}
    formulas = abelian("-mu2*phi^2/2 + lam*phi^4/4", bosons=[Boson("0.1*phi^2", thermal_mass2="T^2/5")], **shared)
    callables = abelian(
        tree,
        gauge=Gauge("U(1)", 0.7, lambda t: 0.49 * t**2 / 3),
        bosons=[Boson(lambda phi: 0.1 * phi**2, thermal_mass2=lambda t: t**2 / 5)],
        **shared,
    )
    assert callables.potential._surface(1).exact == exact
    phi = np.linspace(0, 150, 7)
    found, wanted = (each.with_parameters(lam=0.02).potential(phi, 40) for each in (callables, formulas))
    np.testing.assert_allclose(found, wanted, rtol=1e-9)


def test_a_callable_may_return_a_matrix_of_several_fields():
    def model(mass2):
        return ThermalModel(
            lambda x: (x[..., 0] ** 2 + 2 * x[..., 1] ** 2) ** 2, fields=2, bosons=[Boson(mass2)], scale=1
        )

    def unpacked(x):
        a, b = x
        return np.array([[a**2, a * b / 3], [a * b / 3, 1 + b**2]])

    def branching(x):
        return unpacked(x) if x[0] > -50 else np.eye(2)

    points = np.array([[0.3, 0.4], [2, -1], [0, 1]])
    wanted = model([["phi1^2", "phi1*phi2/3"], ["phi1*phi2/3", "1 + phi2^2"]]).potential(points, 0.7)
    for mass2 in (unpacked, branching):
        np.testing.assert_allclose(model(mass2).potential(points, 0.7), wanted, rtol=1e-13)


@pytest.mark.parametrize(
    ("boson", "gauge", "message"),
    [
        (Boson("-200 + 0.06*phi^2", name="h"), PHOTON, "h has the mass of one of the bounce's own fields"),
        (Boson("-200 + 0.06*phi^2 + 0.13*T^2"), PHOTON, "own fields.*counted twice"),
        (Boson(lambda phi: 0.02 * (phi**2 - 1e4)), PHOTON, "Goldstone.*counted twice"),
        (Boson("-200 + 0.02*phi^2", 3), None, "Goldstone.*give gauge, or goldstones=n"),
        (Boson("0.49*phi^2", 3, kind="vector"), PHOTON, "gauge group.*counted twice"),
    ],
)
def test_a_particle_that_the_model_holds_already_is_refused(boson, gauge, message):
    with pytest.raises(lb.InputError, match=message):
        abelian(bosons=[boson], gauge=gauge)


def test_another_field_of_the_same_mass_is_allowed():
    twin = abelian(bosons=[Boson("0.49*phi^2", distinct=True)])
    assert twin.potential(50, 0) - abelian().potential(50, 0) == pytest.approx(coleman_weinberg(0.49 * 50**2, 1.5))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"scale": None}, "give the MS-bar scale"),
        ({"gauge": Gauge("U(1)", 0.7)}, "needs its debye_mass2"),
        ({"goldstones": 3}, "brings its own Goldstone"),
        ({"tree": "phi^2 - phi^3 + phi^4"}, "must be even"),
        ({"tree": "h^4 + s^4", "fields": ["h", "s"]}, "say which the symmetry acts on"),
        ({"bosons": [Boson("gg*phi^2", name="X")]}, "the mass2 of X: .*unknown name 'gg'"),
        ({"bosons": [Boson([["phi^2", 1], [2, "phi^2"]])]}, "symmetric matrix"),
        ({"bosons": [Boson([["phi^2", 1], [1, "phi^2"]], thermal_mass2="T^2")]}, "an entry for each"),
        ({"bosons": [Boson(lambda phi, t, y: y * phi)]}, "takes phi, t, y"),
        ({"bosons": [lb.Spectator("phi^2")]}, "must be a Boson"),
        ({"derived": {"a": "b", "b": "2*a"}}, "defined by one another"),
        ({"derived": {"a": "sqrt(-1)"}}, "derived.a is nan"),
        ({"counterterms": True}, "give its rough position"),
        ({"counterterms": True, "vacuum": 20}, "no minimum"),
        ({"counterterms": ["phi^2"], "vacuum": 100}, "give more"),
        ({"resummation": "Parwanni"}, "did you mean 'parwani'"),
        ({"tree": lambda phi: np.where(phi == 0, 0, phi**4 * np.log(phi**2 + 1e-300))}, "too rough"),
    ],
)
def test_bad_input_names_its_cause(options, message):
    with pytest.raises(lb.InputError, match=message):
        abelian(**options)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Fermion("phi^2", -12), "give 12"),
        (lambda: Boson("phi^2", 2, kind="vector"), "three for each"),
        (lambda: Boson("phi^2", 2, kind="transverse", thermal_mass2="T^2"), "no thermal mass"),
        (lambda: Gauge("SU(2)xU(1)", 0.65), "needs a pair"),
        (lambda: lb.ScalarModel("phi^2 - phi^4", gauge=Gauge("U(1)", "g")), "unknown name 'g'"),
        (lambda: abelian().rate(), "needs a temperature"),
    ],
)
def test_bad_particles_name_their_cause(make, message):
    with pytest.raises(lb.InputError, match=message):
        make()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("count = 12", "cout = 12", r"unknown key model.fermion\[1\].cout: did you mean 'count'"),
        ("count = 12", "", r"model.fermion\[1\].count is missing"),
        ("count = 12", 'count = "many"', r"model.fermion\[1\]: .*count must be a real number"),
        ('field = "h"', 'field = "H"', "did you mean 'h'"),
        ("tree =", "potential =", "unknown key model.potential"),
        ('"2*mW/v"', '"2*mw/v"', "derived.g: .*did you mean 'mW'"),
        ("[model", "[modle", r"no table \[model\]"),
        ("[parameter]", "[parameter", "not valid TOML"),
    ],
)
def test_a_bad_file_names_the_key(tmp_path, old, new, message):
    path = tmp_path / "model.toml"
    path.write_text((EXAMPLES / "singlet.toml").read_text().replace(old, new))
    with pytest.raises(lb.InputError, match=f"model.toml.*{message}"):
        ThermalModel.from_file(path)


def test_it_pickles_and_is_scanned_over_its_parameters(tmp_path):
    model = example("dark_photon")
    copy = pickle.loads(pickle.dumps(model))
    assert json.loads(json.dumps(copy.identity())) == model.identity() != model.with_parameters(m=21).identity()
    found = lb.scan(copy, [41.5], parameters={"m": [20, 20.2]}, output=tmp_path / "scan", workers=1)
    wanted = [model.with_parameters(m=m).rate(41.5).ln_rate for m in (20, 20.2)]
    np.testing.assert_allclose(found["ln_rate"], wanted, atol=1e-5)
    assert wanted[1] > wanted[0] + 1


@pytest.mark.parametrize("temperature", [0.0, 1e-6, 90.0])
def test_the_potential_at_a_point_does_not_depend_on_the_points_beside_it(temperature):
    """Eight points are summed at once, and each may be in another regime of the thermal functions."""
    surface = example("singlet").potential._surface(temperature)
    points = np.random.default_rng(1).normal(size=(27, 2)) * np.geomspace(1e-3, 1e12, 27)[:, None]
    points = np.random.default_rng(2).permutation(np.vstack([points, [[0, 0], [0, 50], [math.nan, 1]]]))
    together = surface.derivatives(points)
    for k, point in enumerate(points):
        for alone, among in zip(surface.derivatives(point[None]), together, strict=True):
            np.testing.assert_allclose(among[k], alone[0], 1e-13, 1e-13 * np.abs(among[k]).max())
    assert np.isnan(together.value).sum() == 1
