"""What the search for phases could not do."""

from .code import Code

NOT_THERMAL = Code("not_thermal", "phases and cosmology need a model in three dimensions, whose potential depends on T")
OUTSIDE_PHASE = Code("outside_phase", "phase {name} is known from T = {low:.9g} to {high:.9g} only")
BAD_RANGE = Code(
    "bad_temperature_range", "temperature_range must be two rising, positive temperatures, up to {limit:g}"
)
ALL_FORBIDDEN = Code("all_phases_forbidden", "the model forbids every phase that was found")
NO_PHASE = Code(
    "no_phase", "no minimum of the potential with a mass in every direction was found from T = {low:g} to {high:g}"
)
NOWHERE_DEFINED = Code(
    "potential_undefined_everywhere",
    "the potential is NaN or infinite at every temperature tried from T = {low:g} to {high:g}; give a "
    "temperature_range",
)
FLAT_MINIMUM = Code(
    "flat_direction",
    "at T = {temperature:.4g} the minimum at {position} has a flat direction, which is massless and is no rotation of "
    "the fields: leave such a field out of the potential",
)
PHASE_LOST = Code(
    "phase_lost",
    "phase {name} could not be followed {side} T = {temperature:.7g}: there it runs away, or the potential is "
    "undefined, too noisy or not smooth",
)
NO_SUCCESSOR = Code(
    "no_successor", "phase {name} ends at T = {temperature:.7g}, and no minimum was found that it rolls down to"
)
TOO_MANY_MINIMA = Code(
    "too_many_minima", "the potential has over {limit} minima, and those far from the origin are left out"
)
RIPPLES = Code("ripples", "the potential has ripples, and those narrower than {grain:.1g} are ignored")
TOO_ROUGH = Code(
    "too_rough_for_phases", "the potential is too rough near T = {temperature:.7g}: its minima are those of noise"
)
