"""Lagrangians that cannot be read, that are inconsistent, or that need care.

A message with the values `part` and `term` is placed at that term's line, if the Lagrangian came from a file.
"""

from .code import Code

# Groups and fields.
UNKNOWN_GROUP = Code(
    "unknown_group", 'the gauge group {term!r} is not known: it must be "U(1)" or "SU(N)" with N up to {limit}'
)
UNKNOWN_REPRESENTATION = Code(
    "unknown_representation",
    "{term} has the representation {given!r} of {group}, which is not known: give 1, {n}, -{n} for its "
    "conjugate, or {adjoint}",
)
UNKNOWN_PROPERTY = Code(
    "unknown_group", "{term} has the key {key!r}, which is no gauge group and no property: {suggestion}"
)
NOT_A_REAL_REPRESENTATION = Code("complex_representation", "{term} is real, so it can only be a singlet or an adjoint")
TOO_MANY_FIELDS = Code("too_many_fields", "the Lagrangian has {count} {kind}, and the limit is {limit}")
NO_SCALARS = Code("no_scalars", "the Lagrangian has no scalar field, so it has no bubble: give scalars")

# Terms.
UNREADABLE = Code("unreadable_term", "cannot read {term!r} in the {part}: {cause}")
UNKNOWN_IN_TERM = Code("unknown_name", "the term {term} has {name!r}, which is no field or parameter: {suggestion}")
NOT_INVARIANT = Code("not_gauge_invariant", "the term {term} is not gauge invariant: {cause}")
NOT_REAL = Code("term_not_real", "the term {term} is not real: write re(...) about its fields, or add its conjugate")
NOT_YUKAWA = Code(
    "not_a_yukawa_term",
    "the term {term} is no mass or Yukawa term: it needs two fermions that form a Lorentz scalar, and at most "
    "one scalar",
)
FERMION_IN_POTENTIAL = Code("fermion_in_potential", "the term {term} holds a fermion, so it belongs in yukawa")
UNBOUNDED = Code(
    "unbounded_potential", "the term {term} makes the potential unbounded below at tree level, along {fields}"
)
BOUNDED_BY_LOOPS = Code(
    "bounded_by_loops",
    "the term {term} makes the potential unbounded below at tree level, and only its running holds it up",
)
DOES_NOT_RUN = Code(
    "operator_does_not_run",
    "the term {term} has a dimension over four. It is in every mass, but it does not run, does not change the "
    "running of "
    "the others, and is left out of the two-loop terms",
)
ANOMALY = Code(
    "gauge_anomaly", "the fermions have a gauge anomaly, {kind}, so some are missing or have the wrong charge"
)

# The background.
NAME_BACKGROUND = Code(
    "background_needed",
    'it is not plain which of {names} the bubble moves: name them, as in background = {{ h = "{first}" }}',
)
NOT_A_COMPONENT = Code("not_a_component", "the background {term!r} must be one scalar field that no other entry names")
BACKGROUND_INCOMPLETE = Code(
    "background_incomplete",
    "the term {term} pulls {name} away from zero where the background is not: add it to background",
)
BACKGROUND_ROTATES = Code(
    "background_rotates",
    "a symmetry rotates the background fields {one} and {other} into each other: leave one out, and it becomes a "
    "Goldstone field",
)
UNSTABLE_DIRECTION = Code(
    "unstable_direction",
    "at T = {temperature:.5g} the phase at {position} is unstable towards {name}, whose squared mass is "
    "{mass2:.3g}. It is a "
    "saddle point there: add that direction to background",
)

# Scales.
LANDAU_POLE = Code(
    "landau_pole", "{name} has a Landau pole at the scale {pole:.3g}, and {what} needs the scale {scale:.3g}"
)
TOO_STRONG = Code(
    "landau_pole", "{name} is {value:.3g} at the scale {scale:.3g}, which is as good as at its Landau pole"
)
STRONG_COUPLING = Code(
    "strong_coupling",
    "{name} grows strong at the scale {pole:.3g}, above the scale {scale:.3g} that is needed here, and is frozen there",
)
NOT_IN_THREE_DIMENSIONS = Code(
    "not_in_three_dimensions", "{what} does not go with dimension = 3, where the theory is reduced already"
)
NEAR_CROSSOVER = Code(
    "near_crossover",
    "the heaviest vector's mass is only {ratio:.2g} g²T, so the loop expansion in g²T/πm fails. For such weak "
    "transitions the lattice may find a crossover",
)
