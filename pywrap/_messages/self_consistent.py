"""Why a self-consistent bubble was not found."""

from .code import Code

START_ON_WRONG_SIDE = Code("start_on_wrong_side", "the start profile lies on the wrong side of the false vacuum")
NONE_AT_ZERO_WIDTH = Code(
    "none_at_zero_width",
    "no self-consistent bubble was found at width 0: eigenvalues pass through zero off shell, and each is a well "
    "of Gamma with no bottom; give a width such as 0.25",
)
NO_SELF_CONSISTENT_BUBBLE = Code("no_self_consistent_bubble", "no self-consistent bubble: {error}")
DEGENERATE_AT_WIDTH = Code(
    "degenerate_at_width", "at width {width:g} the minima are degenerate a little below this temperature"
)
NONE_IN_WINDOW = Code(
    "none_in_window",
    "{failure}. None is found in the middle of the window either: for a heavy Higgs boson or a small width, an "
    "eigenvalue nears zero and Gamma falls into its well",
)
BRANCH_ENDS = Code(
    "branch_ends",
    "its branch ends near T = {reached:.4f} GeV, where Gamma's second curvature (down to {second:.2g}) goes to zero",
)
NOT_A_SADDLE = Code("not_a_saddle", "the stationary point found has {count} negative directions, not one")
TOLERANCE_OUT_OF_REACH = Code(
    "tolerance_out_of_reach", "the tolerance {tolerance:.2g} is out of reach: the error stops at {error:.2g}{cause}"
)
NEIGHBOUR_UNCONVERGED = Code(
    "neighbour_unconverged", "the bubble at a neighbouring temperature, needed for the slope, did not converge"
)
TOO_MANY_SPLINES = Code("too_many_splines", "the profile needs more than {limit} splines; ask for a larger tolerance")
RELAXATION_UNCONVERGED = Code(
    "relaxation_unconverged", "the relaxation has not converged in {limit} rounds; use the default method"
)
RELAXATION_HAS_NO_STEP = Code(
    "relaxation_has_no_step", "the relaxation's local equation has no solution near the last profile"
)
TAIL_DOES_NOT_DECAY = Code(
    "tail_does_not_decay", "its tail does not decay: the false vacuum is at the edge of stability"
)
PROFILE_COLLAPSES = Code("profile_collapses", "the profile collapses into the false vacuum")
PROFILE_UNDERSHOOTS = Code("profile_undershoots", "the profile swings far below the false vacuum")
BUBBLE_TOO_LARGE = Code(
    "bubble_too_large",
    "the vacua are nearly degenerate: the self-consistent bubble's radius would be about {radius:.2g}, over the "
    "limit of {limit:.2g}",
)
