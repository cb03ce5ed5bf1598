"""What LagrangianModel derives, against published formulas and models that are written out by hand."""

import math
import pickle

import numpy as np
import published_models as models
import pytest
from lagrangians import HIGGS, SINGLET, SU2, VALUES, K, abelian, singlet
from manual import DOCS

import loopbounce as lb

EXAMPLES = DOCS / "examples"


def test_the_beta_functions_and_thermal_masses_of_the_singlet_model():
    """As in Brauner and others, arXiv:1609.06230."""
    g, gp, gs, y, mh2, lam, ms2, b, a = SINGLET.values()
    field = 3 * y**2 - 9 * g**2 / 4 - 3 * gp**2 / 4
    expected = {
        "gs": -7 * gs**3,
        "g": -19 * g**3 / 6,
        "gp": 41 * gp**3 / 6,
        "yt": y * (4.5 * y**2 - 8 * gs**2 - 9 * g**2 / 4 - 17 * gp**2 / 12),
        "mh2": mh2 * (12 * lam + 2 * field) + a * ms2,
        "lam": 24 * lam**2 + 4 * lam * field - 6 * y**4 + 3 * (3 * g**4 + 2 * g**2 * gp**2 + gp**4) / 8 + a**2 / 2,
        "ms2": 6 * b * ms2 + 4 * a * mh2,
        "b": 18 * b**2 + 2 * a**2,
        "a": a * (12 * lam + 6 * b + 4 * a + 2 * field),
    }
    model = singlet()
    assert model.beta_functions == pytest.approx({name: K * x for name, x in expected.items()}, rel=1e-12)
    derived = model._summary()
    higgs = (3 * g**2 + gp**2) / 16 + y**2 / 4 + lam / 2 + a / 24
    assert derived.thermal_mass2 == pytest.approx({"H": higgs, "S": a / 6 + b / 4})
    assert derived.debye_mass2 == pytest.approx({"SU3": 2 * gs**2, "SU2": 11 * g**2 / 6, "Y": 11 * gp**2 / 6})


def test_a_gauge_coupling_runs_as_its_closed_form():
    assert abelian().couplings(1e8)["g"] ** -2 == pytest.approx(0.7**-2 - 2 * K / 3 * math.log(1e6), rel=1e-13)


def test_the_running_generates_what_was_left_out():
    model = abelian(HIGGS + " + dot(Q, Q)^2", scalars={"P": {"X": 1}, "Q": {"X": 2}}, background={"p": "P"})
    assert model.beta_functions["[dot(P, P)*dot(Q, Q)]"] == pytest.approx(48 * K * 0.7**4)


@pytest.mark.parametrize(
    ("name", "more", "by_hand"),
    [
        ("two_doublets", "scale = 246.22", models.two_doublets),
        (
            "real_singlet",
            "derived = { g = '2*80.37/v', gp = '2*sqrt(91.19^2 - 80.37^2)/v', yt = 'sqrt(2)*172.6/v' }",
            lambda: models.z2_singlet(110, 0.92),
        ),
        (
            "dark_u1",
            "running_scale = 100",
            lambda: lb.ThermalModel("-100*phi^2 + 0.005*phi^4", gauge=lb.Gauge("U(1)", 0.7, "0.49*T^2/3"), scale=100),
        ),
    ],
)
def test_the_potential_is_that_of_a_model_written_out(name, more, by_hand, tmp_path):
    (path := tmp_path / "model.toml").write_text((EXAMPLES / f"{name}.toml").read_text() + more)
    ours, theirs = lb.LagrangianModel.from_file(path).potential, by_hand().potential
    points = np.random.default_rng(1).uniform(0, 250, (9, len(ours.fields))).squeeze()
    for t in (0, 120):
        np.testing.assert_allclose(np.diff(ours(points, t)), np.diff(theirs(points, t)), rtol=1e-8)


def test_the_rate_is_that_of_a_model_written_out():
    by_hand = lb.ThermalModel("-150*phi^2 + 0.0075*phi^4", gauge=lb.Gauge("SU(2)", 1.3, "5*1.69*T^2/6"), scale=100)
    model = abelian(
        gauge=SU2, scalars={"P": {"X": 2}}, parameters={"g": 1.3, "lam": 0.03, "m2": -300}, running_scale=100
    )
    # The two smooth the scalars' loop a little differently.
    for profile, tolerance in (("classical", 1e-4), ("dressed", 1e-2)):
        assert model.rate(45, profile=profile).ln_rate == pytest.approx(
            by_hand.rate(45, profile=profile).ln_rate, abs=tolerance
        )


def test_copies_have_goldstone_fields_with_their_orbit():
    """A three-dimensional action is not divided by T."""
    potential, copies = "dot(S, S)/2 - dot(S, S)^2/4 + dot(S, S)^3/40", {"S": {"real": True, "copies": 4}}
    with pytest.warns(lb.LoopbounceWarning, match="dimension over four"):
        model = lb.LagrangianModel(potential, scalars=copies, scale=1, dimension=3, loops_in_potential=False)
    expected = lb.ScalarModel("phi^2/2 - phi^4/4 + phi^6/40", goldstones=lb.Goldstones(3)).rate(1).ln_rate
    assert model.rate(0.2).ln_rate == pytest.approx(expected, abs=1e-4)


DIRAC = {"A": {"X": 1.5, "dirac": True}, "B": {"X": 0.5, "dirac": True}}


@pytest.mark.parametrize(
    ("fermions", "yukawa"),
    [
        ({"A": {"X": 1.5}, "B": {"X": -0.5}, "C": {"X": -1.5}, "D": {"X": 0.5}}, "y*conj(P)*A*B + y*P*C*D"),
        (DIRAC, "y*P*bar(A)*B + h.c."),
        (DIRAC, "y*P*bar(A_L)*B_R + y*P*bar(A_R)*B_L"),
    ],
)
def test_ways_to_write_fermions(fermions, yukawa):
    model = abelian(fermions=fermions, yukawa=yukawa, parameters=VALUES | {"y": 0.4})
    assert model._summary().thermal_mass2["P"] == pytest.approx(0.49 / 4 + 0.02 / 3 + 0.16 / 6)


def test_an_adjoint_and_a_fundamental_of_su3():
    gauge = {"X": {"group": "SU(3)", "coupling": "g"}}
    adjoint = abelian("m2*tr(P^2) + lam*tr(P^2)^2", gauge=gauge, scalars={"P": {"X": 8, "real": True}})
    assert adjoint.beta_functions["g"] == pytest.approx(K * 0.7**3 * (-11 + 0.5))
    conjugate, plain = (abelian(gauge=gauge, scalars={"P": {"X": each}}).beta_functions for each in (-3, 3))
    assert conjugate == pytest.approx(plain)
    assert plain["lam"] == pytest.approx(K * (28 * 0.02**2 - 16 * 0.02 * 0.49 + 13 / 6 * 0.7**4))


@pytest.mark.parametrize("name", ["inert_doublet", "two_doublets", "real_triplet", "dark_su2", "b_minus_l"])
@pytest.mark.filterwarnings("ignore::loopbounce.LoopbounceWarning")
def test_from_a_short_file_to_percolation(name):
    path = EXAMPLES / f"{name}.toml"
    assert len(path.read_text().splitlines()) < 30
    found = lb.transition(lb.LagrangianModel.from_file(path), 0.9)
    assert found.alpha > 0.003
    assert found.loop_ratio < 0.7
    assert {"vectors_unmixed", "large_logarithms", "orbit_unknown"}.isdisjoint(found.warning_codes)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("lam*dot(Phi, Phi)^2", "lam*Phi^4", r"line 11: the term lam\*Phi\^4 is not gauge invariant"),
        ("m2*dot(Phi, Phi)", "I*m2*dot(Phi, Phi)", "line 11: .* is not real"),
        ("lam*dot(Phi, Phi)^2", "lam*dot(Phi, Phii)^2", "line 11: .*'Phii'.*did you mean 'Phi'"),
        ("lam*dot(Phi, Phi)^2", "lam*exp(Phi)", "line 11: cannot read"),
        ("+ lam*", "- 9*lam*", r"line 11: the term 9\*lam.* unbounded"),
        ('"U(1)"', '"SO(10)"', r"line 12: the gauge group 'SO\(10\)' is not known"),
        ("X = 1", "Z = 1", "line 13: Phi has the key 'Z'"),
        ("X = 1", "X = 1, copies = 13", "26 real scalars, and the limit is 24"),
        ("X = 1", "X = 1, real = true", "Phi is real"),
        ("g = 0.7", "g = 7", "g is 7 at the scale 100.*Landau pole"),
    ],
)
def test_a_wrong_file_names_the_term_and_its_line(old, new, message, tmp_path):
    (path := tmp_path / "model.toml").write_text((EXAMPLES / "dark_u1.toml").read_text().replace(old, new))
    with pytest.raises(lb.InputError, match=message):
        lb.LagrangianModel.from_file(path)


def test_what_needs_care_is_named():
    with pytest.warns(lb.LoopbounceWarning, match="gauge anomaly, X × X × X"):
        abelian(fermions={"A": {"X": 1}})
    with pytest.raises(lb.InputError, match="b has a Landau pole"):
        lb.phases(singlet(), (10, 1e9))
    with pytest.raises(lb.InputError, match="pulls S away"):
        abelian(HIGGS + " + S*dot(P, P) + S^4", scalars={"P": {"X": 1}, "S": {"real": True}}, background={"p": "P"})
    with pytest.raises(lb.InputError, match="rotates the background fields"):
        abelian(background={"p": "P", "q": "im(P)"})
    with pytest.warns(lb.LoopbounceWarning, match="unstable towards S"):
        lb.phases(singlet(background={"h": "H"}), (50, 200), profile="classical")


@pytest.mark.filterwarnings("ignore::loopbounce.LoopbounceWarning")
def test_a_transition_near_the_lattices_crossover_is_warned_of():
    def codes(ratio):
        model = abelian(gauge=SU2, scalars={"P": {"X": 2}}, parameters=VALUES | {"lam": ratio * 0.49})
        return lb.transition(model, 1, prefactor="estimate").warning_codes

    assert "near_crossover" in codes(0.1)
    assert "near_crossover" not in codes(0.02)


def test_it_is_scanned_and_resumed(tmp_path):
    model = pickle.loads(pickle.dumps(abelian()))
    found = lb.scan_transitions(model, 0.9, parameters={"g": [0.7, 0.72]}, output=tmp_path, workers=1)
    single = lb.transition(model.with_parameters(g=0.72), 0.9)
    assert found["percolation_temperature"][1] == pytest.approx(single.percolation_temperature)
    with pytest.raises(lb.StorageError, match="other settings"):
        lb.scan_transitions(abelian(running_scale="pi*T"), 0.9, parameters={"g": [0.7, 0.72]}, output=tmp_path)


def test_the_command_prints_what_was_derived(cli):
    assert "thermal mass^2 of Phi" in cli("model", EXAMPLES / "dark_u1.toml").stdout
    printed = cli.json("model", EXAMPLES / "dark_u1.toml", "--temperature", 50, "--parameter", "g=0.6")
    assert printed["reduced"]["couplings"]["X"] ** 2 == pytest.approx(0.36 * 50, rel=0.01)
    assert "counterterms" in cli("model", EXAMPLES / "singlet.toml").stdout
