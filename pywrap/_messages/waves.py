"""Refusals of one partial wave's radial operator."""

from .code import Code

TOO_MANY_GRID_POINTS = Code(
    "too_many_grid_points",
    "this accuracy needs {points} grid points, over the limit of {limit}; ask for a larger tolerance",
)
NEGATIVE_MASS2 = Code("negative_mass2", "mass2 must not be negative")
GRID_SIZE = Code("grid_size", "the grid would have {points} points; the limits are {limits}")
POTENTIAL_NOT_CALLABLE = Code("potential_not_callable", "the potential must be a function of the radius")
POTENTIAL_SHAPE = Code("potential_shape", "the potential must have shape {points}, for radii and channels, not {shape}")
POTENTIAL_NOT_SYMMETRIC = Code("potential_not_symmetric", "the potential matrix must be symmetric")
BAD_NU2 = Code("bad_nu2", "nu2 must be a number, not {nu2!r:.60}")
STEP_TOO_LARGE = Code(
    "step_too_large", "the step is too large for this potential, mass and nu2: use under {largest:.2g}"
)
DETERMINANT_VANISHES = Code(
    "zero_determinant", "the determinant is zero to rounding: take the mode out with remove_mode"
)
SOLUTIONS_NOT_FINITE = Code("solutions_not_finite", "the radial solutions are not finite: use a smaller step or r_max")
BAD_THRESHOLD_MODE = Code(
    "bad_threshold_mode", "a mode at threshold needs three dimensions and l >= 1 in each massless channel"
)
ORDERS_LENGTH = Code("orders_length", "l must be one number or {count}, not {orders}")
ORDER_OUT_OF_RANGE = Code("order_out_of_range", "l must be from 0 to 1e7")
ORDERS_TOO_FAR_APART = Code(
    "orders_too_far_apart", "the channels' l differ too much for this step: use under {largest:.2g}"
)
