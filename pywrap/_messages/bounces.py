"""Why a potential has no bounce, why none was found, or why a bounce has no determinant."""

from .code import Code

# The vacua.
NO_BARRIER = Code("no_barrier", "the potential has no barrier: no local minimum has a lower region beyond it")
NOTHING_BEYOND_BARRIER = Code(
    "nothing_beyond_barrier",
    "the potential has no barrier with a lower region beyond it: past the maximum near phi = {maximum:.2g}, {ending}",
)
NO_MINIMUM = Code("no_minimum", "no minimum of the potential was found, and so no barrier: give false_vacuum")
ONLY_MINIMUM = Code(
    "only_minimum", "no barrier was found: the only minimum seen is at {position}, with nothing lower beyond"
)
NO_HIGHER_MINIMUM = Code("no_higher_minimum", "no barrier was found: no minimum lies above that at {position}")
NOTHING_LOWER_TOWARDS = Code("nothing_lower_towards", "no local minimum has a lower region towards phi = {phi:g}")
IS_TRUE_VACUUM = Code("is_true_vacuum", "{position} is the true vacuum: nothing lower was found to decay to{side}")
DEGENERATE_VACUA = Code(
    "degenerate_vacua", "the vacua are degenerate, so neither decays: no barrier has anything lower beyond it"
)
DEGENERATE_TO_ROUNDING = Code(
    "degenerate_to_rounding",
    "the vacua are degenerate to within the rounding of V, which is {value:.3g} there, so neither is "
    "seen to decay; if a constant or a heavy field makes V so large, take it out",
)
TRUE_VACUUM_ABOVE = Code(
    "true_vacuum_above", "the true vacuum given, at phi = {true:.6g}, lies above the false vacuum at {false:.6g}"
)
FALSE_VACUUM_BELOW = Code(
    "false_vacuum_below",
    "the false vacuum at {false} is lower than the true one at {true}, by {difference:.3g}, so it cannot decay to it",
)
SAME_VACUA = Code("same_vacua", "the false and the true vacuum are the same point")
NOT_A_MINIMUM = Code("not_a_minimum", "phi = {phi:g} is not a minimum of the potential; minima found: {minima}")
NO_MINIMUM_NEAR = Code(
    "no_minimum_near",
    "there is no minimum near the {name} at {position}: the potential has no barrier there, and falls {end}",
)
VACUUM_IS_SADDLE = Code(
    "vacuum_is_saddle",
    "the {name} at {position} is {kind} and no minimum, so it has no barrier: its squared masses are {mass2}",
)
FLAT_DIRECTION = Code(
    "vacuum_has_flat_direction",
    "the {name} at {position} has a flat direction, {direction}, which is massless and is not that of a symmetry: "
    "its squared masses are {mass2}. A bounce needs a mass in every other direction, so leave out any field that is a "
    "million times heavier than the lightest",
)
MASSLESS_POINT = Code("massless_point", "the stationary point at phi = {phi:g} is massless, and has no barrier")
MASSLESS_NO_MINIMUM = Code(
    "massless_no_minimum", "the potential is massless at phi = {phi:g}, and has no minimum there"
)

# The potential.
UNDEFINED_AT = Code("potential_undefined_at", "{name} is NaN or infinite at {position}")
UNDEFINED_EVERYWHERE = Code(
    "potential_undefined_everywhere",
    "the potential is NaN or infinite everywhere that was tried; if it is defined only in a narrow range, give "
    "false_vacuum",
)
UNDEFINED_BEFORE_BARRIER = Code(
    "potential_undefined_before_barrier",
    "the potential is NaN or infinite at phi = {phi:.6g}, and has no barrier where it is defined. "
    "A complex value counts as NaN: if a squared mass turns negative there, take the real part",
)
CONSTANT_POTENTIAL = Code("constant_potential", "the potential is constant")
HIDDEN_BY_CONSTANT = Code(
    "hidden_by_constant",
    "no barrier shows above the rounding of V's constant, {constant:g}, which hides all changes within "
    "{hidden:.2g} of phi = {phi:g}: if there is one, give the derivative too",
)

# The bounce.
BUBBLE_TOO_LARGE = Code(
    "bubble_too_large", "the vacua are degenerate or nearly so: the bubble's radius is over the limit of {limit}/m"
)
TWO_STEPS = Code(
    "bounce_stops_between",
    "no bounce was found that reaches the true vacuum given, at phi = {true:g}: every trial stops in the vacuum "
    "between, at phi = {between:.6g}, so the field gets there in two steps",
)
TABLE_TOO_SHORT = Code(
    "table_too_short",
    "no bounce was found within the table: every trial falls short, and the table ends at phi = {end:.6g}",
)
DOMAIN_TOO_SHORT = Code(
    "domain_too_short",
    "no bounce was found within reach: every trial falls short, and the potential is NaN or infinite beyond "
    "phi = {end:.6g}",
)
ALL_FALL_SHORT = Code(
    "all_fall_short", "no bounce was found from any start up to phi = {end:.3g}: every trial falls short"
)
FALLS_TOO_FAST = Code(
    "falls_too_fast",
    "no bounce was found: the action keeps falling as the bubble shrinks to a point, its fields growing without end. "
    "In {dimension} dimensions a potential that falls as -phi^{power}, or faster, has none",
)
BOUNCE_LINGERS = Code(
    "bounce_lingers",
    "there is a bounce, but 16 digits cannot follow it down to the false vacuum. That happens where it "
    "lingers on a plateau or in a vacuum between, as two nearly separate bubbles do",
)
NO_GAIN = Code(
    "no_bubble_gains_energy",
    "no bubble was found that gains energy: the vacua are degenerate or nearly so, "
    "or the potential is NaN or infinite on every path that was tried between them",
)
BOUNCE_NOT_FOUND = Code("bounce_not_found", "the bounce was not found: {cause}")
PROFILE_NOT_REFINED = Code(
    "profile_not_refined",
    "the profile is too coarse, or too far from a bounce of this potential, to be refined: {cause}",
)
OTHER_PATH_FAILED = Code(
    "other_path_failed", "another path out of the false vacuum has an action under {action:.3g}, but no bounce: {cause}"
)
OTHER_TRUE_VACUUM = Code(
    "other_true_vacuum",
    "no bounce was found that reaches the true vacuum given, at {given}: this one ends in another, at {found}",
)

# Why the minimisation of the action of several fields has stopped.
SECOND_NEGATIVE_MODE = Code(
    "second_negative_mode", "it keeps finding a second negative mode: the potential may be noisy"
)
NO_STEP_LOWERS = Code(
    "no_step_lowers", "no step lowers the action, as happens where the potential is noisy or has a kink"
)
BUBBLE_DISSOLVES = Code("bubble_dissolves", "the trial bubble does not gain energy at any size")
BUBBLE_COLLAPSES = Code("bubble_collapses", "the bubble shrinks to a point, its fields growing without end")
STILL_FALLING = Code("action_still_falls", "the action still falls after {steps} steps")
UNDEFINED_ON_PATH = Code("potential_undefined_on_path", "the potential is NaN or infinite on the way")
NEWTON_BROKE_DOWN = Code("bounce_step_broke_down", "Newton's method broke down")

# A bounce with no determinant, or with one that needs care.
_ACTION_STANDS = "; the classical action stands, and bounce() gives it"
STRAIGHT_LINES = Code(
    "straight_lines",
    "the potential is made of straight lines, as by np.interp, so it has no V'' and no determinant; give its table to "
    "Potential.from_arrays instead" + _ACTION_STANDS,
)
MASSLESS_FALSE_VACUUM = Code(
    "massless_false_vacuum",
    "the false vacuum at phi = {phi:g} is massless, or its mass is lost in the potential's noise, and a determinant "
    "needs a mass there" + _ACTION_STANDS,
)
INFINITE_MASS = Code(
    "infinite_mass", "V'' is infinite in the false vacuum at phi = {phi:g}, so there is no determinant" + _ACTION_STANDS
)
KINK = Code(
    "kink_in_potential",
    "the potential has a kink or a jump at phi = {phi:.6g}, where V'' is infinite, so there is no determinant"
    + _ACTION_STANDS,
)
MANY_KNOTS = Code(
    "many_knots",
    "the function has many knots, as a spline has, and the error is for this very function. If it interpolates, its "
    "error in V'' at the false vacuum is not counted: that of CosmoTransitions' Jb_spline can move the determinant by "
    "several units. J_B and J_F of this package are exact",
)

# What a model or a profile does not allow.
NEEDS_ONE_FIELD = Code(
    "smoothing_needs_one_field",
    'a width or a self-consistent bounce needs a model of one field; profile="dressed" puts the loops into the bounce '
    "of any thermal model",
)
NEEDS_SPECTATORS_ONLY = Code(
    "smoothing_needs_spectators", "a width or a self-consistent bounce needs dimension 3, and no fields but spectators"
)
NO_ONE_LOOP_VACUUM = Code(
    "no_one_loop_vacuum", "the one-loop potential has no false vacuum near the classical one: the coupling is strong"
)
START_HAS_NO_BOUNCE = Code("start_has_no_bounce", "the potential that starts the iteration has no bounce: {cause}")
PROFILE_FIELDS = Code("profile_fields", "the profile has {given} fields, and the model {fields}")
PROFILE_ELSEWHERE = Code("profile_elsewhere", "the profile ends at {end}, not in the false vacuum at {vacuum}")
ORBIT_NEEDS_GOLDSTONES = Code(
    "orbit_needs_goldstones",
    "a symmetry rotates {fields} into other fields, and the determinant must know that. Leave {fields} out of "
    "the fields, "
    "and give goldstones={{name: {count}}} with the name of the field that is left; or write a LagrangianModel. "
    'The phases, the bounce and prefactor="estimate" work as it is',
)
DERIVATIVE_MISMATCH = Code("derivative_mismatch", "the derivative given is not that of the potential")
