"""Several mixing scalars."""

import numpy as np
import pytest
from cosmoTransitions import pathDeformation

import loopbounce as lb

QUARTIC = "phi^2/2 - phi^3/2 + 0.5*phi^4/8"
R = np.linspace(0, 14, 120)


def turned(angle):
    return np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])


def curved(x):
    """A valley that bends, so that no constant rotation separates the fields."""
    a, b = x[..., 0], x[..., 1]
    return a**2 / 2 - a**3 / 2 + a**4 / 16 + 1.5 * (b - 0.1 * a**2) ** 2


def curved_gradient(x):
    a, b = x[..., 0], x[..., 1]
    return np.stack([a - 1.5 * a**2 + a**3 / 4 - 0.6 * a * (b - 0.1 * a**2), 3 * (b - 0.1 * a**2)], axis=-1)


@pytest.mark.parametrize("dimension", [2, 3, 4])
def test_rotated_fields_match_one_field_and_a_spectator(dimension):
    single = lb.ScalarModel(QUARTIC, dimension, spectators=[lb.Spectator("2 + phi^2")]).determinant()

    def potential(x):
        a, b = (x - [1, -2]) @ turned(0.7)
        return a**2 / 2 - a**3 / 2 + a**4 / 16 + (2 + a**2) * b**2 / 2

    fields = np.outer(single.profile(R), turned(0.7)[:, 0]) + [1, -2]
    found = lb.MultiFieldModel(potential, lb.Profile.from_arrays(R, fields), dimension).determinant()
    assert pytest.approx((single.S0, single.S1), abs=2e-6) == (found.S0, found.S1)
    assert found.negative_eigenvalue == pytest.approx(single.negative_eigenvalue, rel=1e-6)


@pytest.fixture(scope="module")
def tunnelling():
    top = 3 + np.sqrt(5)
    return pathDeformation.fullTunneling(
        np.array([[top, 0.1 * top**2], [0, 0]]), curved, curved_gradient, verbose=False
    )


def test_a_curved_path_from_cosmotransitions_in_any_frame(tunnelling, recwarn):
    profile = lb.Profile.from_cosmotransitions(tunnelling)
    found = lb.MultiFieldModel(curved, profile, gradient=curved_gradient).determinant()
    assert pytest.approx(tunnelling.action, rel=3e-3) == found.S0
    assert found.negative_modes == {"higgs": (1,)}
    for angle in (0.4, 2.0):
        rotated = lb.Profile.from_arrays(R, found.profile(R) @ turned(angle).T)
        other = lb.MultiFieldModel(lambda x, a=angle: curved(x @ turned(a)), rotated).determinant()
        assert pytest.approx(found.S1, abs=found.S1_error + other.S1_error) == other.S1
        assert other.S1_error < 2e-6
    raw = lb.MultiFieldModel(curved, profile).determinant(polish=False)
    assert "too coarse" in raw.warnings[0]
    assert abs(raw.S1 - found.S1) <= raw.S1_error


def test_a_spectator_mass_matrix():
    single = lb.ScalarModel(QUARTIC, spectators=[lb.Spectator("2 + phi^2"), lb.Spectator("1 + phi^2/2")]).determinant()

    def mass_matrix(x):
        return turned(0.3) @ np.diag([2 + x[0] ** 2, 1 + x[0] ** 2 / 2]) @ turned(-0.3)

    model = lb.MultiFieldModel(
        lambda x: lb.Potential(QUARTIC)(x[..., 0]), single.profile, spectators=[lb.Spectator(mass_matrix)]
    )
    assert pytest.approx(single.S1, abs=2e-6) == model.determinant().S1


def test_faults_are_named():
    profile = lb.Profile.from_arrays(R, np.outer(3 * np.exp(-(R**2) / 4), [1, 0]))
    for potential, cause in (
        (lambda x: x[..., 0] ** 2 + x[..., 1] ** 4, "massless"),
        (lambda x: x, "shape"),
        (lambda x: x[7], "failed"),
    ):
        with pytest.raises(lb.InputError, match=cause):
            lb.MultiFieldModel(potential, profile).determinant()
    with pytest.raises(lb.InputError, match="one field"):
        lb.MultiFieldModel(curved, profile).rate(profile="self-consistent")
