"""Fields and sectors that do not fit their model."""

from .code import Code

FIELD_NOT_NAMED = Code("field_not_named", "with several fields, say which the symmetry acts on, as {example}")
GAUGE_NEEDS_THREE_DIMENSIONS = Code(
    "gauge_needs_three_dimensions", "a gauge sector needs dimension 3; in others, use a Spectator with spin=1"
)
GAUGE_NEEDS_PAIR = Code(
    "gauge_needs_pair", "{group} needs a pair as its {name}, for SU(2) and for U(1), not {value!r:.60}"
)
COUPLING_NOT_CONSTANT = Code(
    "coupling_not_constant",
    "here the gauge coupling may depend on the parameters alone: one that runs needs a ThermalModel",
)
SYMMETRIES_OVERLAP = Code(
    "symmetries_overlap", "a field may have one gauge group, which brings its own Goldstone fields, or else goldstones"
)
SECTOR_NAMED_TWICE = Code("sector_named_twice", "two sectors are called {name!r}")
SECTOR_COUNT_ZERO = Code("sector_count_zero", "the count of {name} must not be zero")
P_WAVE_TAKEN = Code(
    "p_wave_taken", "a zero mode in the p-wave is that of the translations, which the bounce's own sector has"
)
SECTOR_NEEDS_ONE_FIELD = Code(
    "sector_needs_one_field",
    "a Sector with waves of its own needs a model of one field; with several, give a Gauge, Goldstones or spectators",
)
ANALYTIC_NEEDS_ONE_FIELD = Code("analytic_needs_one_field", "an analytic potential needs a model of one field")
WRONG_LENGTH = Code("wrong_length", "{name} has {given} entries, and the potential {fields} field(s)")
