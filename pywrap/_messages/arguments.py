"""Arguments of the wrong type or out of range. These serve every layer."""

from .code import Code

WRONG_TYPE = Code("wrong_type", "{name} must be {wanted}, not {value!r:.60}")
NOT_FINITE = Code("not_finite", "{name} must be finite, not {value}")
OUT_OF_RANGE = Code("out_of_range", "{name} must be {allowed}, not {value:g}")
NOT_AN_ARRAY = Code("not_an_array", "{name} must be an array of real numbers: {cause}")
NOT_REAL = Code("not_real", "{name} must hold real numbers, not {dtype}")
WRONG_SHAPE = Code("wrong_shape", "{name} must have {wanted} dimensions, but its shape is {shape}")
HOLDS_NAN = Code("holds_nan", "{name} holds NaN or infinity")
UNKNOWN_NAME = Code("unknown_name", "unknown {kind} {name!r:.60}: {suggestion}")
BROKE_DOWN = Code("broke_down", "the computation broke down on these parameters: {cause}")
ARGUMENT_NOT_REAL = Code("argument_not_real", "y must be real")
ARGUMENT_NOT_NUMBERS = Code("argument_not_numbers", "y must hold real numbers, not {dtype}")
