"""The outcomes of a thermal history, the warnings of a transition, and the refusals of a given rate."""

from .code import Code

# There is no first-order step. A scan tells these from other outcomes by their shared code.
NO_TRANSITION = Code("no_transition", "no first-order transition was found {where}")

# A step is open, but bubbles do not fill space.
DOES_NOT_COMPLETE = Code("does_not_complete", "the transition does not complete{detail}")
BARRIER_VANISHES = Code(
    "barrier_vanishes",
    "the barrier vanishes at T = {temperature:.9g} while bubbles still form, and the fields roll down: "
    "a share {unconverted:.2g} of space is still in the false vacuum then",
)
BARRIER_TOO_WEAK = Code(
    "barrier_too_weak",
    "the barrier is too weak to delay the transition: bubbles fill space above T = {temperature:.9g}, the highest at "
    "which a rate could be taken, and the critical temperature is {critical:.9g}",
)
WINDOW_TOO_NARROW = Code(
    "window_too_narrow", "the two phases coexist only from T = {low:.9g} to {high:.9g}, too briefly for a bubble"
)
RATE_UNRESOLVED = Code(
    "rate_unresolved", "{count} rates between T = {low:.7g} and {high:.7g} do not resolve the transition"
)
LOOPS_OUTGROW_ACTION = Code(
    "loop_expansion_fails",
    "the loop expansion fails: at T = {temperature:.7g} the loops are {ratio:.3g} times the action, {action:.4g}, "
    "and {effect}{advice}",
)
WITH_ESTIMATE = Code(
    "loop_expansion_fails",
    "{cause}; the usual estimate percolates at T = {percolation_temperature_estimate:.5g}, with alpha = "
    "{alpha_estimate:.3g} and beta/H = {beta_over_H_estimate:.3g}",
)
TOO_FEW_STEPS = Code("too_few_steps", "the history has {count} first-order step(s) that complete, and no step {step}")
CRITICAL_ABOVE_RANGE = Code(
    "critical_above_range", "the critical temperature lies above the temperature_range, which ends at {top:g}"
)
NO_TRUE_VACUUM = Code("no_true_vacuum", "the potential has no true vacuum, so the transition has no latent heat")
NO_TWO_PHASES = Code(
    "no_two_phases", "at T = {temperature:.7g} no phase of the cooling universe has a deeper one to decay into"
)

# Warnings about the steps of a history.
IMMEDIATE_STEP = Code(
    "immediate_step", "an earlier first-order step, at T = {temperature:.7g}, is taken to be immediate: {cause}"
)
PHASE_ROLLS_DOWN = Code(
    "phase_rolls_down",
    "phase {name} ends at T = {temperature:.7g} before its bubbles percolate, and the fields roll down",
)
EARLY_BUBBLES = Code(
    "early_bubbles", "the bubbles that formed before the second-order step at T = {temperature:.7g} are left out"
)
RIVAL_BUBBLES = Code(
    "rival_bubbles",
    "bubbles of phase {name} form as well, and are left out: at percolation they fill {share:.1g} times the volume "
    "of these",
)
RIVAL_FAILS = Code("rival_fails", "the decay to phase {name} is open too, but is left out: {cause}")
LATER_STEP_FAILS = Code("later_step_fails", "in the step after this one, {cause}")
STRONGER_STEP = Code(
    "stronger_step",
    "a later step is far stronger: below T = {temperature:.7g} its alpha is about {later:.2g} or more, and this one's "
    'is {alpha:.2g}. Give step="strongest" for that one, or step="first" for this one',
)
REHEATED_BEFORE = Code(
    "reheated_before", "the step before reheats the universe to T = {temperature:.4g}, which is left out"
)

# Warnings about one step.
RATE_INTERPOLATED = Code("rate_interpolated", "the rate is interpolated, since it failed: {cause}")
NUCLEATION_OUT_OF_RANGE = Code(
    "nucleation_out_of_range", "the nucleation temperature needs the rate above T = {temperature:.7g}"
)
UNSURE_BETA = Code("unsure_beta", "the rate is too noisy or too coarse for its slope: beta/H is unsure by {error:.2g}")
COARSE_RATES = Code("coarse_rates", "the rate's points are far apart: between them ln_rate is unsure by {error:.1g}")
LAST_BUBBLES_MISSING = Code(
    "last_bubbles_missing", "bubbles still form at T = {temperature:.7g}, {where}, so ln_density lacks the last of them"
)
OPENS_WITH_BUBBLES = Code(
    "opens_with_bubbles",
    "bubbles form as soon as this step opens at T = {temperature:.7g}, so it cannot be told apart from what came "
    "before, and beta/H does not give its duration",
)
FALSE_VACUUM_GROWS = Code(
    "false_vacuum_grows",
    "the false vacuum's volume grows until T = {temperature:.4g}, so the bubbles may percolate only then",
)
DEFAULT_G_STAR = Code(
    "default_g_star",
    "the default g_star = {used:.4g} is far from the Standard Model's {standard:.3g} at T = {temperature:.4g} GeV, and "
    'alpha and the expansion depend on it. Give g_star as a number, or as "standard model"',
)
WALLS_HEAT_PLASMA = Code(
    "walls_heat_plasma",
    "the plasma in front of the walls is {heating:.2g} GeV hotter, which lowers ln(rate) there by {suppression:.2g}. "
    "This heating is left out, so percolation comes later and the bubbles are larger than given",
)

# The radiation and the wall.
BAD_DEGREES = Code(
    "bad_degrees_of_freedom",
    "{name} must give a positive number, or a pair for energy and entropy, but at T = {temperature:.7g} it gives "
    "{value!r:.60}",
)
ENTROPY_FALLS = Code(
    "entropy_falls", "the radiation's entropy must rise with the temperature, and at T = {temperature:.7g} it falls"
)
NEEDS_G_HIDDEN = Code(
    "needs_g_hidden", "a hidden sector needs its degrees of freedom, and there is no list of particles: give g_hidden"
)
NEEDS_TEMPERATURE_RATIO = Code("needs_temperature_ratio", "g_hidden counts a hidden sector: give its temperature_ratio")
NEEDS_MODEL = Code("needs_model", "{what} needs a model, and a rate alone does not give its phases")

# Gravitational waves.
NEEDS_ALPHA = Code(
    "needs_alpha", "the spectrum needs alpha, which a rate alone does not give: pass a free_energy with it"
)
ALPHA_NOT_POSITIVE = Code(
    "alpha_not_positive", "the spectrum needs a positive alpha, and this transition's is {alpha:.3g}"
)
NEEDS_PTTOOLS = Code(
    "needs_pttools",
    'this spectrum needs PTtools: install the extra, with pip install ".[gw]" ({cause}). gw_template needs nothing',
)
NO_FLOW = Code(
    "pttools_no_flow",
    "PTtools finds no flow of the plasma for a wall velocity of {velocity:g} and alpha = {alpha:.3g}: {cause}",
)
PTTOOLS_TABLE = Code("pttools_table", "PTtools cannot keep its table in the folder where it is installed: {cause}")
SLOWER_THAN_LIGHT = Code(
    "slower_than_light", "PTtools needs walls slower than light, so it got a velocity of {velocity}"
)
OUTSIDE_SIMULATIONS = Code(
    "outside_simulations",
    "this wall velocity and alpha lie outside the simulations to which PTtools scales its spectrum, "
    "so the suppression factor is that of the nearest one",
)
BETWEEN_SIMULATIONS = Code(
    "between_simulations",
    "PTtools has no simulation between the wall velocities {low} and {high}, where the flow turns from a deflagration "
    "into a detonation. The suppression factor is interpolated across that gap, and may be off by a factor of a few",
)
BUBBLES_TOO_FAR_APART = Code(
    "bubbles_too_far_apart",
    "the bubbles are {separation:.2g} Hubble lengths apart, and the spectrum holds only well under one",
)
OUTSIDE_TEMPLATE = Code("outside_template", "the template for {source} was fitted to {fitted}, and here {found}")

# A rate that is given as a function, a table or a scan.
RATE_NEEDED_ABOVE = Code("rate_needed_above", "the rate is needed above T = {high:.7g}, where bubbles already form")
RATE_NEEDED_BELOW = Code("rate_needed_below", "the rate is needed below T = {low:.7g}, where bubbles still form")
OUTSIDE_RATE_RANGE = Code("outside_rate_range", "the rate is known from T = {low:.7g} to {high:.7g} only")
RATE_NOT_FINITE = Code("rate_not_finite", "the rate is NaN or infinite at T = {temperature:.7g}")
FREE_ENERGY_NOT_FINITE = Code("free_energy_not_finite", "the free energy is NaN or infinite within the rate's range")
RATE_TOO_SHARP = Code("rate_too_sharp", "the rate changes too sharply to be integrated")
FALLING_RANGE = Code("falling_range", "the range of temperatures must rise, not run from {low:g} to {high:g}")
UNEQUAL_COLUMNS = Code("unequal_rate_columns", "temperature, ln_rate and slope must have the same length")
TWO_RATES = Code("two_rates", "there are two rates at T = {temperature:g}")
RATE_TABLE_RANGE = Code("rate_table_range", "the temperatures must be positive, and no number over 1e30")
NO_PUBLISHED_FIT = Code("no_published_fit", "the paper has fits for m_higgs = 30 and 40 only, not {m_higgs:g}")
NO_OPTION = Code("no_such_option", "{source} takes no option {name!r}")
WRONG_SOURCE = Code("wrong_source", "expected {wanted}, not {value!r:.60}")
SCAN_LACKS_PREFACTOR = Code("scan_lacks_prefactor", "the scan has no rates with the prefactor {prefactor!r}")
SCAN_AMBIGUOUS = Code("scan_ambiguous", "choose one {name} of the scan's: {values}")
SCAN_TOO_SHORT = Code("scan_too_short", "the scan has fewer than three rates at finite temperature")
SCAN_GAP = Code("scan_gap", "the scan has a gap at T = {temperature:.7g}: {cause}")
SCAN_UNFINISHED = Code("scan_unfinished", "the scan has a gap, since it has not finished; resume it")
SCAN_SPANS_PHASES = Code(
    "scan_spans_phases", "the scan's temperatures do not all lie between the same two phases of this model"
)
