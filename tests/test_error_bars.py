"""A slice of `./run sweep`, with another seed."""

from studies.sweep import FAMILIES, sweep


def test_reported_errors_cover_the_true_ones():
    judged = [(family, errors[0] / errors[1]) for family, _, errors in sweep(60, seed=7) if errors]
    assert {family for family, _ in judged} == {family.__name__ for family in FAMILIES}
    assert [each for each in judged if each[1] > 1] == []
