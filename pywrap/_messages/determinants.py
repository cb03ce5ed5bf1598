"""Why a determinant cannot be taken, or needs care."""

from .code import Code

ACTION_STANDS = "; the classical action stands, and bounce() gives it"

MASS_TOO_LARGE = Code(
    "mass_too_large", "the {name} field's mass times the bubble's size is {size:.3g}, over the limit of {limit}"
)
GRID_TOO_LARGE = Code(
    "grid_too_large",
    "the heaviest mass of the {name} determinant times the bubble's size is {size:.3g}, too large for a grid of "
    "{channels} channels" + ACTION_STANDS,
)
LARGEST_GRID = Code(
    "largest_grid_reached",
    "the {name} determinant's error stops at {error:.2g} on the largest grid, of {points} points; "
    "ask for a larger tolerance",
)
ZERO_MODE_LOST = Code(
    "zero_mode_lost",
    "V'' in the bubble is so much larger than in the false vacuum that the {name} zero mode cannot be told from the "
    "continuum" + ACTION_STANDS,
)
NO_NEGATIVE_MODE = Code("no_negative_mode", "the profile has no negative mode: it is not a bounce, or is too coarse")
OUT_OF_REACH = Code(
    "tolerance_out_of_reach",
    "the tolerance {tolerance:.2g} is out of reach: the error stops at {error:.2g}, where {cause}",
)
NOT_SYMMETRIC = Code("mass_matrix_not_symmetric", "the mass matrix of {name} is not symmetric")
TACHYON = Code("tachyon_in_false_vacuum", "{name} has a negative squared mass in the false vacuum: {mass2:g}")
MASSLESS_IN_TWO = Code(
    "massless_in_two_dimensions", "{name} is massless in the false vacuum, which diverges in two dimensions"
)
DIVERGES = Code(
    "determinant_diverges",
    "V'' is so singular at phi = {phi:.6g} that the {name} determinant does not converge in {dimension} dimensions"
    + ACTION_STANDS,
)
BREAKS_SYMMETRY = Code(
    "bounce_breaks_symmetry",
    "a continuous symmetry rotates these fields into each other, so their determinant has more zero modes than the "
    "translations. Keep only the radial field in the potential and give the others as Goldstones, as "
    'goldstones={{"s": 1}}' + ACTION_STANDS,
)
NEEDS_SYMMETRIC_VACUUM = Code(
    "needs_symmetric_vacuum", "the sector {name} needs a false vacuum at phi = 0, and this one is at {phi:g}"
)
MIXED_ZERO_MODES = Code(
    "mixed_zero_modes",
    "the bubble breaks a global symmetry whose Goldstone field mixes with another's, and the determinant cannot take "
    "out both zero modes. A small term that breaks the global symmetry avoids this" + ACTION_STANDS,
)
ORBIT_UNKNOWN = Code(
    "orbit_volume_unknown",
    "the bubble's orbit under the symmetry is no product of spheres, and its volume was taken to be a sphere's. "
    "That leaves ln_rate unsure by a few units",
)
UNMIXED = Code(
    "vectors_unmixed",
    "vectors that are listed as bosons enter the determinant as spectators, without their mixing with the Goldstone "
    "fields, which has moved ln_rate by up to 0.4 of the action. {remedy}",
)
UNMIXED_VACUUM = Code(
    "vectors_unmixed",
    "the false vacuum at phi = {phi:g} is not the symmetric one, so vectors enter as spectators, without their mixing "
    "with the Goldstone fields",
)
