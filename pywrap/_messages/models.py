"""Models that cannot be built as they are given, or that need care."""

from .code import Code

NEEDS_TEMPERATURE = Code("model_needs_temperature", "a thermal model needs a temperature")
GIVEN_TWICE = Code("given_twice", "{name} is given as {first} and as {second}: give it once")
SEVERAL_FIELDS = Code("several_fields", "this potential has several fields: use MultiFieldModel")
GAUGE_AND_GOLDSTONES = Code(
    "gauge_and_goldstones", "a gauge sector holds its own Goldstone fields, so give one of the two"
)
POTENTIAL_HOLDS_ALL = Code(
    "potential_holds_all", "a Potential holds its own fields, parameters and derivatives, so give none beside it"
)
FIELDS_NOT_NAMED = Code("fields_not_named", 'a formula needs the names of its fields, as in fields=["h", "s"]')

# Formulas and derived quantities.
CIRCULAR = Code("circular_definitions", "the derived quantities {names} are defined by one another")
MUST_NOT_DEPEND = Code("must_not_depend", "{label} must not depend on {what}")
NOT_ONE_FUNCTION = Code("not_one_function", "{label} must be a single function, not a matrix")
NOT_SQUARE = Code("not_square", "{label} must be a square matrix, given as a list of its rows")
CALLABLE_ARGUMENTS = Code(
    "callable_arguments",
    "{label} takes {arguments}: it may take the fields as one argument or all by name, then T, then parameters",
)
DERIVED_ARGUMENTS = Code(
    "derived_arguments", "{label} takes {name!r}, which is no field, parameter or derived quantity, nor T: {suggestion}"
)
NOT_FINITE_HERE = Code("not_finite_here", "{label} is {value} for these parameters{where}")

# Thermal models.
TREE_NOT_POTENTIAL = Code(
    "tree_not_potential", "give the tree potential as a formula or a callable, with its fields and parameters apart"
)
NEEDS_DEBYE_MASS = Code(
    "needs_debye_mass", "the gauge group needs its debye_mass2, which depends on all that is charged under it"
)
NEEDS_SCALE = Code("needs_scale", "give the MS-bar scale, at which the parameters are meant, as scale")
NEEDS_THERMAL_MASSES = Code(
    "needs_thermal_masses", "the fields' thermal masses do not follow from the masses at the origin: give thermal_mass2"
)
THERMAL_MASS_SIZE = Code(
    "thermal_mass_size", "{label} is for {given} field(s), not {size}: give a list with an entry for each"
)
NOT_EVEN = Code("potential_not_even", "a symmetry rotates {field}, so the tree potential must be even in it")
TREE_TOO_ROUGH = Code(
    "tree_too_rough",
    "the tree potential is too rough for its masses to be found by differences: give it as a formula, "
    "or as a callable of plain arithmetic and numpy's functions, with no branch and no conversion to float",
)
NOT_SYMMETRIC = Code("matrix_not_symmetric", "{label} must be a symmetric matrix")
REPEATED_PARTICLE = Code(
    "repeated_particle", "{name} has the mass of {remedy}. If it is another field of the same mass, say distinct=True"
)
NEGATIVE_MASS2 = Code(
    "negative_mass2", "{label} is negative, {value:.3g} at {where}, which it cannot be: its sign is probably wrong"
)
LARGE_LOGARITHMS = Code(
    "large_logarithms",
    "at the fields {position} the mass of {name}, {mass:.3g}, is {ratio:.3g} times the scale, so the logarithms "
    "there are "
    'large and the vacuum energy may be far off. Let the scale follow the fields, as in scale="max(g*abs(phi), pi*T)"',
)
VECTOR_COUNT = Code("vector_count", "a vector's count is its degrees of freedom, three for each field, not {count:g}")
TRANSVERSE_THERMAL_MASS = Code(
    "transverse_thermal_mass", 'transverse modes have no thermal mass: give it to a boson of kind "longitudinal"'
)
FERMION_COUNT = Code("fermion_count", "a fermion's count must be positive: give {count:g}, and its sign is supplied")

# Counterterms.
COUNTERTERMS_NEED_VACUUM = Code(
    "counterterms_need_vacuum", "counterterms keep the tree's vacuum: give its rough position as vacuum"
)
COUNTERTERMS_NEED_FIXED_SCALE = Code(
    "counterterms_need_fixed_scale", "counterterms are fixed at T = 0, so the scale must not vanish there"
)
NO_TREE_VACUUM = Code(
    "no_tree_vacuum",
    "the tree potential has no minimum with positive masses near the vacuum {vacuum}, so counterterms have none "
    "to keep",
)
COUNTERTERMS_NOT_FINITE = Code(
    "counterterms_not_finite",
    "the counterterms are fixed in the vacuum at T = 0, where a mass or its derivative is not finite",
)
TOO_FEW_COUNTERTERMS = Code(
    "too_few_counterterms", "these counterterms cannot keep the vacuum and all its masses: give more"
)

# CosmoTransitions.
_OWN_BOSONS = (
    "If it does not, say own_bosons=[]; if it does, give their places in boson_massSq as own_bosons, "
    'or use prefactor="estimate"'
)
UNKNOWN_LOOPS = Code(
    "unknown_loops",
    "a loop may be counted twice: this Vtot is not made of boson_massSq in the usual way, so there is no telling "
    "whether it holds the loop of the bounce's own fields, which the determinant holds. " + _OWN_BOSONS,
)
UNKNOWN_MASSES = Code(
    "unknown_loops",
    "a loop may be counted twice: the eigenvalues of V0's Hessian are not all in boson_massSq, so there is no telling "
    "whether Vtot holds the loop of the bounce's own fields, which the determinant holds. " + _OWN_BOSONS,
)
LOCAL_BOSONS = Code(
    "local_bosons",
    "the bosons at {places} in boson_massSq count through their loop in the potential alone, with no determinant",
)
NEEDS_CLASS = Code(
    "needs_class", "parameters are keywords for the model's class, so give the class and not an instance"
)
GAUGE_NEEDS_USUAL_VTOT = Code(
    "gauge_needs_usual_vtot", "gauge needs a Vtot that is made of boson_massSq in the usual way: use a ThermalModel"
)
VECTORS_MISSING = Code(
    "vectors_missing", "boson_massSq lacks the gauge group's {count} transverse modes of mass {charge:.6g} phi"
)
METHOD_FAILED = Code("function_failed", "the model's {name} failed: {cause}")

# The paper's model.
NO_ELECTROWEAK_TRANSITION = Code("no_transition", "these parameters have no {what}")
BELOW_T0 = Code("outside_window", "the temperature must be above T0_ht = {low:.4f} GeV, not {temperature:g}")
NEGATIVE_QUARTIC = Code("negative_quartic", "the quartic coupling is negative at T = {temperature:g} GeV")
NO_BROKEN_MINIMUM = Code("no_broken_minimum", "V_R has no broken minimum at T = {temperature:g} GeV")
BELOW_T_STABLE = Code(
    "below_t_stable", "T is below T_stable = {stable:.4f} GeV: at one loop the symmetric phase is itself unstable"
)

# Files.
NO_TABLE = Code("no_model_table", "the file has no table [{name}]")
PARAMETER_TABLE = Code("parameter_table", "the table of the parameters is called [parameter]")
KEY_MISSING = Code("key_missing", "{key} is missing")
UNKNOWN_KEY = Code("unknown_name", "unknown key {key}: {suggestion}")
