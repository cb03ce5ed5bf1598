"""The warnings and refusals of a rate, and of the options with which it is asked for."""

from .code import Code

# Options
NO_PARAMETERS = Code("no_parameters", "this model has no named parameters to vary")
OUTSIDE_WINDOW = Code(
    "outside_window",
    "the temperature must lie between {low_name} = {low:.4f} and {high_name} = {high:.4f} GeV "
    "for this profile and these parameters, not {temperature}",
)
THERMAL_IN_FOUR_DIMENSIONS = Code(
    "thermal_in_four_dimensions",
    "a thermal bubble has three dimensions (or two): with dimension 4, give no temperature",
)
TWO_LOOPS_NEED = Code("two_loops_unavailable", "two loops need {need}")
SLOPE_NEEDS_TEMPERATURE = Code(
    "slope_needs_temperature", "the slope needs a temperature, and a profile that is solved for"
)
ESTIMATE_NEEDS_BOUNCE = Code(
    "estimate_needs_bounce",
    "the usual estimate is made on the classical bounce or the dressed one, with no width or other profile",
)
ESTIMATE_NEEDS_TEMPERATURE = Code(
    "estimate_needs_temperature",
    "the usual estimate is that of a thermal bubble: it needs a temperature and dimension 3",
)
SPREAD_NEEDS_WIDTH = Code("spread_needs_width", "the width spread needs a width above zero")
DRESSING_NEEDS_THREE_DIMENSIONS = Code(
    "dressing_needs_three_dimensions", "the dressed bounce is that of a thermal bubble, in dimension 3, not {dimension}"
)

# Accuracy
ERROR_STOPS_ON_PROFILE = Code("error_stops_on_profile", "the error stops at {error:.2g} on this profile")
ACTION_ERROR_STOPS = Code("action_error_stops", "the action's error stops at {error:.2g}")
NO_DIGIT_OF_ACTION = Code(
    "no_digit_of_action", "the potential is too coarse, noisy or singular to give even one digit of the action"
)
NOISY_POTENTIAL = Code(
    "potential_limits_accuracy",
    "the potential is too coarse or noisy for the tolerance {tolerance:.1g}: it leaves an error of {error:.1g}",
)
ROUGH_CURVATURE = Code(
    "curvature_limits_accuracy", "V'' is not smooth at phi = {phi:.6g}, so the error stops at {error:.1g}"
)
DEFAULT_MISSED = Code("default_tolerance_missed", "the error stops at {error:.1g}, above the default tolerance")

# Uncertainties
NO_UNCERTAINTY = Code(
    "no_uncertainty", "the usual estimate guesses its prefactor, so it has no last order to give an uncertainty by"
)
VARIATION_FAILED = Code(
    "variation_failed", "with another {name} there is no result, so the uncertainty is larger than stated: {cause:.400}"
)

# Given profiles
PROFILE_REPLACED = Code(
    "profile_replaced",
    "the profile is too coarse to use as it is: it lies {shift:.0%} from the bounce, which was used instead",
)
PROFILE_TOO_COARSE = Code(
    "profile_too_coarse",
    "the profile is too coarse for the tolerance {tolerance:.1g}: it moves S1 by {change:.1g}; "
    "leave polish on to refine it",
)
OFF_SHELL = Code(
    "off_shell",
    "the profile is off shell, and was taken as it is: it lies {shift:.2%} from the classical bounce, "
    "and moves ln_rate by {change:+.2g}; polish=True refines it",
)
OFF_SHELL_WITHOUT_BOUNCE = Code(
    "off_shell_without_bounce",
    "the profile is off shell, and was taken as it is: the potential has no bounce to compare it with",
)

# Which decay it is
BACKWARDS = Code(
    "backwards",
    "this is the decay of a broken phase into the one at zero, as above the critical temperature; "
    "give false_vacuum to say which decay you mean",
)
ABOVE_CRITICAL = Code(
    "above_critical_temperature",
    "with the loops, the false vacuum lies under the true one by {difference:.3g}, so it does not decay: "
    "this temperature is above the critical one",
)
RUNAWAY_DECAY = Code(
    "runaway_decay",
    "this is the decay of the vacuum at {false_vacuum} to a region where the potential falls without end, "
    "at a field of {centre:.3g}, and not a transition between two phases. A fermion's loop makes such a region, "
    "and it is all that is left to decay to below the transition; `phases` shows the temperatures of that",
)
NEGATIVE_SPECTATOR_MODE = Code(
    "negative_spectator_mode",
    "the bubble has a negative mode in {names}, so it is not the critical one: that field condenses "
    "inside it, and must be one of the fields that the bubble moves",
)

# The loop expansion
TWO_LOOPS_LARGE = Code(
    "two_loops_large",
    "the two-loop term, {two_loops:.3g}, is not smaller than the one-loop term, {one_loop:.3g}, so the loop expansion "
    "does not converge here",
)
LOW_BARRIER = Code("low_barrier", "the action is {action:.3g}: so low a barrier is beyond the saddle-point method")
COUNTED_TWICE = Code(
    "counted_twice",
    "the other fields' determinants, {loop:.4g}, dwarf the action, {action:.4g}: a loop may be counted twice. "
    "If the potential holds that of {name}, say so with in_potential=True; if not, one loop is not enough",
)
LARGE_LOOPS = Code(
    "large_loops",
    "the loops move ln_rate by {ratio:.2g} times the action, {action:.4g}, so one loop is not enough on this bounce"
    "{remedy}",
)
CROSSING_UNDRESSED = Code(
    "loop_expansion_fails",
    "the loop expansion fails at the crossing near T = {temperature:.6g}: the scalars' loop is larger than the barrier "
    "there, so neither that temperature nor the order of that step can be trusted",
)
LOOP_EXPANSION_FAILS = Code(
    "loop_expansion_fails",
    "the loop expansion fails at T = {temperature:.6g}: the loop of the bounce's own fields is larger than the barrier "
    "between the vacua at {one} and {other}, and no dressed potential keeps both. "
    "That does not show that there is no transition",
)
MASSES_UNCERTAIN = Code(
    "strong_scalar_couplings",
    "the scalars' couplings are strong: with their loops in their own masses, which is a two-loop effect, the critical "
    "temperature near {temperature:.4g} would move by about {shift:.0%}. The result is that of one loop, and as "
    "uncertain",
)
SHARE_LOWERED = Code(
    "dressing_uncertain",
    "the scalars' loop is about as large as the barrier near T = {temperature:.4g}: with their loops in their "
    "own masses "
    "we found no dressing that keeps both vacua, so only {factor:.0%} of that two-loop effect counts. Alpha and beta/H "
    "may change severalfold with this choice, and jump between nearby parameters",
)
TWO_LOOPS_LOSE_TRANSITION = Code(
    "loop_expansion_fails",
    "the loop expansion fails: one loop has a first-order crossing at T = {temperature:.5g}, and with the two-loop "
    "terms none was found. The couplings are too strong, or the transition too weak, for either order to be trusted",
)
