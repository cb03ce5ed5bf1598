"""Command lines and settings files that are wrong."""

from .code import Code

FIT_NEEDS_MASS = Code("fit_needs_mass", "--published-fit needs --m-higgs 30 or 40")
NO_MODEL_TABLE = Code("no_model_table", "{settings} has no table [lagrangian] or [model]")
OPTION_CONFLICT = Code("option_conflict", "{option} does not go with {context}")
OPTION_MISSING = Code("option_missing", "give --{name} (see loopbounce {command} --help)")
SEVERAL_VALUES = Code("several_values", "the parameter {name} has {values} values, and only a scan takes more than one")
NO_MODEL = Code(
    "no_model", "give a model: --m-higgs, --potential, --potential-table or a file with a [model] or [lagrangian]"
)
SEVERAL_MODELS = Code(
    "several_models", "give one of --potential, --potential-table and a file with a [model] or a [lagrangian]"
)
VACUUM_NEEDS_FIELDS = Code(
    "vacuum_needs_fields", "{name} has {position} entries; for several fields, name them with --fields"
)
NOTHING_IN_POTENTIAL = Code("nothing_in_potential", "--in-potential needs a --spectator or a --gauge")
COUPLING_MISSING = Code("coupling_missing", "--gauge needs --gauge-coupling")
BAD_COMMAND_LINE = Code("bad_command_line", "{message} (see {prog} --help)")
PROFILE_TABLE_FIELDS = Code("profile_table_fields", "--profile-table holds one field, and this model has several")
NEEDS_DASK = Code("needs_dask", '--scheduler needs Dask: install the extra, with pip install ".[dask]"')
SCHEDULER_UNREACHABLE = Code("scheduler_unreachable", "cannot reach the Dask scheduler at {scheduler}: {error}")
SCAN_NEEDS_AXIS = Code(
    "scan_needs_axis", "give --temperature or --fraction, or --wall-velocity for a scan of transitions"
)
NOT_A_NUMBER = Code("not_a_number", "{name}: {text!r:.40} is not a number")
RANGE_INCOMPLETE = Code("range_incomplete", "{name} needs first, last and count")
BAD_RANGE = Code("bad_range", "{name}: a range is FIRST:LAST:COUNT with a whole count, not {given!r:.40}")
EMPTY_LIST = Code("empty_list", "{name} is empty")
BAD_ASSIGNMENT = Code("bad_assignment", "--parameter takes NAME=VALUE, once for each name, not {value!r:.40}")
NOT_A_TABLE = Code("not_a_table", "{name} must be a table, not {value!r:.40}")
BAD_SETTING = Code("bad_setting", "{name}: {error}")
NOT_A_SWITCH = Code("not_a_switch", "{name} must be true or false, not {value!r:.40}")
NOT_TEXT = Code("not_text", "{name} must be text in quotes, not {value!r:.40}")
BAD_SPECTATOR = Code(
    "bad_spectator", "a spectator must be a formula in quotes, or a table with mass2, not {item!r:.40}"
)
UNKNOWN_OPTION = Code("unknown_option", "unknown option {name:.60}{hint}")
