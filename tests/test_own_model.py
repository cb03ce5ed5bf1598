"""A model written outside the package, with public names only."""

from dataclasses import dataclass

import numpy as np
import pytest

import loopbounce as lb


@dataclass(frozen=True)
class DarkHiggs(lb.Model):
    """A U(1) whose photon makes the barrier, beside a heavy scalar."""

    charge: float = 0.5
    quartic: float = 0.01
    cold: float = 100.0

    @property
    def cubic(self):
        return 2 * self.charge**3 / (12 * np.pi)

    @property
    def thermal(self):
        return self.charge**2 / 4

    def describe(self, temperature):
        mass2 = self.thermal * (temperature**2 - self.cold**2)

        def potential(phi):
            return mass2 * phi**2 / 2 - self.cubic * temperature * np.abs(phi) ** 3 + self.quartic * phi**4 / 4

        return lb.Description(
            potential,
            sectors=[
                lb.Gauge("U(1)", self.charge, in_potential=True),
                lb.Sector("heavy", lambda phi: temperature**2 / 4 + phi**2 / 2000, count=2),
            ],
        )


def built_in(model):
    """The same physics as a ScalarModel."""
    return lb.ScalarModel(
        f"{model.thermal}*(T^2 - {model.cold}^2)*phi^2/2 - {model.cubic}*T*abs(phi)^3 + {model.quartic}*phi^4/4",
        gauge=lb.Gauge("U(1)", model.charge, in_potential=True),
        spectators=[lb.Spectator("T^2/4 + phi^2/2000", 2)],
    )


def test_its_rate():
    ours, theirs = DarkHiggs().rate(105), built_in(DarkHiggs()).rate(105)
    assert ours.ln_rate == pytest.approx(theirs.ln_rate, abs=ours.ln_rate_error + theirs.ln_rate_error)
    assert ours.parts["heavy"] == pytest.approx(theirs.parts["spectator 1"], abs=1e-5)
    assert sum(ours.parts.values()) == pytest.approx(ours.ln_rate, abs=1e-9)


def test_its_scan_varies_its_numbers_and_resumes(tmp_path):
    options = {"parameters": {"quartic": [0.01, 0.0102]}, "output": tmp_path}
    found = lb.scan(DarkHiggs(), [104.5, 105], **options)
    assert found["ln_rate"][3] == pytest.approx(DarkHiggs(quartic=0.0102).rate(105).ln_rate, abs=1e-5)
    with pytest.raises(lb.StorageError, match="charge"):
        lb.scan(DarkHiggs(charge=0.51), [104.5, 105], **options)


def test_its_transition():
    model = DarkHiggs()
    found = lb.transition(model, 1)
    critical = model.cold / np.sqrt(1 - 2 * model.cubic**2 / (model.thermal * model.quartic))
    assert found.critical_temperature == pytest.approx(critical, rel=1e-7)
    assert found.percolation_temperature == pytest.approx(
        lb.transition(built_in(model), 1).percolation_temperature, rel=1e-6
    )


class Given(lb.Model):
    def __init__(self, *arguments, **options):
        self.description = lb.Description(*arguments, **options)

    def describe(self, temperature):
        return self.description


QUARTIC = "phi^2/2 - phi^3/2 + phi^4/16"


def test_analytic_terms_are_integrals_over_the_bounce():
    plain = Given(QUARTIC).determinant()
    found = Given(QUARTIC, analytic_kinetic=0.1, analytic_potential="0.01*phi^2").determinant()
    r = np.linspace(0, 30, 6001)
    # By the virial identity the gradient term is 3/2 of the action.
    expected = 0.1 * 1.5 * plain.S0 + 0.01 * 4 * np.pi * np.sum(r**2 * plain.profile(r) ** 2) * r[1]
    assert found.parts["analytic"] == pytest.approx(expected, abs=1e-6)
    assert pytest.approx(expected, abs=1e-6) == found.S1 - plain.S1


def test_a_sector_of_two_channels_is_twice_one():
    pair = lb.Sector("pair", "2 + phi^2/4", waves=lb.Waves(l_shift=(0, 0)))
    single = lb.ScalarModel(QUARTIC, spectators=[lb.Spectator("2 + phi^2/4", 2)]).determinant()
    assert pytest.approx(single.S1, abs=2e-6) == Given(QUARTIC, sectors=[pair]).determinant().S1


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"sectors": ["phi^2"]}, "must be a list of Sector"),
        ({"sectors": [lb.Sector("higgs", "1")]}, "two sectors"),
        ({"sectors": [lb.Sector("x", "1", waves=lb.Waves(lb.ZeroMode.P_WAVE))]}, "translations"),
        ({"false_vacuum": [0, 0]}, "2 entries"),
    ],
)
def test_faults_of_a_description_are_named(options, cause):
    with pytest.raises(lb.InputError, match=cause):
        lb.Description(QUARTIC, **options)


def test_a_profile_is_taken_as_it_is_with_a_warning_or_refined():
    model = lb.ScalarModel(QUARTIC)
    exact, r = model.rate(0.5), np.linspace(0, 20, 400)
    assert model.rate(0.5, profile=exact.profile).ln_rate == pytest.approx(exact.ln_rate, abs=1e-6)
    stretched = lb.Profile.from_arrays(1.005 * r, exact.profile(r), 0.0)
    with pytest.warns(lb.LoopbounceWarning, match="off shell"):
        raw = model.rate(0.5, profile=stretched)
    assert raw.radius == pytest.approx(1.005 * exact.radius)
    assert abs(raw.ln_rate - exact.ln_rate) > 1e-3
    assert model.rate(0.5, profile=stretched, polish=True).ln_rate == pytest.approx(exact.ln_rate, abs=1e-6)
