"""Formulas, callables and tables that cannot be read or called."""

from .code import Code

FUNCTION_FAILED = Code(
    "function_failed",
    "{name} failed at {where}: {cause}. Where it is not defined, it should return NaN or raise ValueError",
)
NOT_NUMBERS = Code("function_not_numbers", "{name} must return one number for each argument, not {value!r:.60}")
FUNCTION_SHAPE = Code("function_shape", "{name} has the wrong shape at a point: {shape}")
FIELDS_UNKNOWN = Code(
    "fields_unknown",
    "the potential does not tell how many fields it has: give fields=, their number or names, or a vacuum",
)
TOO_MANY_ARGUMENTS = Code(
    "too_many_arguments", "the function takes {arguments}: give all but phi and T as parameters, or name its fields"
)
TEMPERATURE_FIRST = Code(
    "temperature_first", "the function takes {arguments}: the field must come before the temperature"
)
NEEDS_TEMPERATURE = Code("function_needs_temperature", "{name} depends on T, so it needs a temperature")
NEEDS_TEMPERATURE_OR_NAMES = Code(
    "function_needs_temperature_or_names",
    "this function depends on T, so it needs a temperature. "
    "Its second argument is taken for T: if that is a field, give the arguments' names as fields=",
)
DERIVATIVE_NOT_CALLABLE = Code(
    "derivative_not_callable", "the {name} must be a callable, and goes with a callable potential"
)
OTHER_FIELDS = Code("other_fields", "a function of the fields {given} does not go with one of {fields}")
LAST_AXIS = Code(
    "fields_not_on_last_axis", "the last axis of phi must hold the {count} fields, but its shape is {shape}"
)
FIELD_NAMED_TWICE = Code("field_named_twice", "two fields are called {name!r}")
BUILT_IN_NAME = Code("built_in_name", "{name!r} is built in, and cannot be a {kind}")
FIELD_AS_PARAMETER = Code("field_as_parameter", "{name!r} is a field, and cannot be a parameter too")
UNUSED_PARAMETER = Code("unused_parameter", "nothing uses the parameter {name!r}, so it changes no result{hint}")

TABLE_LENGTHS = Code("table_lengths", "phi has {phi} entries and V has {values}")
TABLE_TWO_VALUES = Code("table_two_values", "the table has two values of V at phi = {phi:g}")
TABLE_EXTREME = Code("table_extreme", "the table's numbers are too large, or its rows too close together")

FORMULA_TOO_LONG = Code("formula_too_long", "the formula has {length} characters, over the limit of {limit}")
FORMULA_CUT_SHORT = Code("formula_cut_short", "the formula is empty or ends too soon")
BRACKET_LEFT_OPEN = Code("bracket_left_open", "the formula leaves a bracket open")
NOT_DIFFERENTIABLE = Code(
    "formula_not_differentiable", "a formula that holds the fields in {function} cannot be differentiated any further"
)
FORBIDDEN_CHARACTER = Code("forbidden_character", "only numbers, names, + - * / ^ ** and round brackets are allowed")
FUNCTION_NEEDS_BRACKETS = Code("function_needs_brackets", "{function} needs round brackets")
VALUE_MISSING = Code("formula_value_missing", "a value is missing")
OPERATOR_MISSING = Code("formula_operator_missing", "an operator such as * is missing")
NAME_NOT_GIVEN = Code(
    "formula_unknown_name", "unknown name {name!r:.40}, given neither as a field nor as a parameter: {suggestion}"
)
NESTED_TOO_DEEP = Code("nested_too_deep", "brackets are nested past the limit of {limit}")
BRACKET_NEVER_OPENED = Code("bracket_never_opened", "this bracket was never opened")
ARGUMENT_COUNT = Code("formula_argument_count", "{function} takes {count}")
