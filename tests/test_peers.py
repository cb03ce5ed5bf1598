"""Against BubbleDet and CosmoTransitions. BubbleDet's error bars run small, so the bound is on the size of S1."""

import pytest
from studies.peers import Quartic

import loopbounce as lb


@pytest.fixture(scope="module", params=[2, 3, 4])
def case(request):
    quartic = Quartic(0.5, request.param)
    # On the default 500 points, BubbleDet's own integrals are off by 2e-4 in two dimensions.
    return quartic, quartic.instanton(tight=True, npoints=3000)


def test_the_bounce_and_the_higgs_determinant(case):
    quartic, (solver, profile) = case
    found = quartic.model().determinant(profile=lb.Profile.from_cosmotransitions(profile))
    assert pytest.approx(solver.findAction(profile), rel=1e-5) == found.S0
    assert found.profile(profile.R) == pytest.approx(profile.Phi, abs=1e-4)
    assert pytest.approx(quartic.bubbledet(case[1])[0], abs=1e-3) == found.S1


def test_goldstones(case):
    quartic, instanton = case
    parts = quartic.model(goldstones=lb.Goldstones(2, volume=1)).determinant().parts
    theirs = quartic.bubbledet(instanton, lambda p: 1 - 1.5 * p + p**2 / 4, "Goldstone", {"dof_internal": 2})[0]
    assert parts["goldstone"] + parts["orientation"] == pytest.approx(theirs, abs=2e-3)


@pytest.mark.parametrize("spin", [0, 1])
def test_spectators(case, spin):
    quartic, instanton = case

    def mass2(p):
        return 1.5 + 0.3 * p**2

    ours = quartic.model(spectators=[lb.Spectator(mass2, spin=spin)]).determinant().parts["spectator 1"]
    assert ours == pytest.approx(quartic.bubbledet(instanton, mass2, "None", {"spin": spin})[0], rel=1e-4, abs=1e-4)


def test_a_thin_wall_profile_of_theirs_gets_the_right_answer_and_an_honest_error(recwarn):
    quartic = Quartic(0.9, 3)
    given = lb.Profile.from_cosmotransitions(quartic.instanton()[1])
    polished, raw = (quartic.model().determinant(profile=given, polish=polish) for polish in (True, False))
    assert pytest.approx(87.706495, abs=1e-5) == polished.S1  # data/quartic_3d.csv
    assert abs(raw.S1 - polished.S1) <= raw.S1_error
    assert "too coarse" in raw.warnings[0]
