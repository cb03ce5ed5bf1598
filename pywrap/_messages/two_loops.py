"""What a two-loop rate leaves out, and why one cannot be had."""

from .code import Code

LEFT_OUT = Code("two_loops_incomplete", "the two-loop term leaves out the diagrams with {fields}. {remedy}")
HARD_MODES_LEFT_OUT = Code(
    "two_loops_incomplete",
    "the two-loop term is that of the scalars' zero modes. It leaves out the two-loop thermal masses, which are as "
    "large, and so depends on the scale. A LagrangianModel has them",
)
TOO_ROUGH = Code(
    "too_rough_for_two_loops",
    "{name} is too rough for its third and fourth derivatives, which two loops need: they change by {change:.1g} of "
    "their size with the step of the differences. Give it as a formula",
)
NOT_EVEN = Code(
    "two_loops_need_even_potential",
    "two loops with Goldstone fields need a potential that is smooth in the field's square, and this one has a cubic "
    "term at zero. If that is the loop of other fields, give those with in_potential=True",
)
ERROR_STOPS = Code(
    "two_loop_error_stops", "the two-loop term's error stops at {error:.2g}, above the tolerance {tolerance:.1g}"
)
TOO_LARGE = Code(
    "bubble_too_large_for_two_loops",
    "the bubble is too large for two loops: its radius times the largest mass is {size:.3g}, over the limit of {limit}",
)
