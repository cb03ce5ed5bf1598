"""Files that cannot be read or written."""

from .code import Code

NOT_TOML = Code("not_toml", "not valid TOML: {cause}")
SET_TWICE = Code("set_twice", "{name} is set twice")
BAD_CELL = Code("bad_cell", "{name} is {cell!r:.40}, not a finite number")
EMPTY_CELL = Code("empty_cell", "{name} is missing")
NOTHING_TO_PLOT = Code("nothing_to_plot", "there is nothing to plot: {what}")
FILE_EXISTS = Code("file_exists", "{path} exists already; choose another name, or ask to overwrite it")
NO_FOLDER = Code("no_folder", "cannot write {path}: its folder does not exist")
CANNOT_WRITE = Code("cannot_write", "cannot write {path}: {strerror}")
BAD_JSON = Code("bad_json", "{path}, line {lineno}: not a {kind} file ({msg})")
WRONG_FILE_KIND = Code("wrong_file_kind", "{path} is not a {kind} file")
NEWER_FORMAT = Code("newer_format", "{path} has format version {content!r:.20}; upgrade loopbounce")
KEY_LACKING = Code("key_lacking", "{path} lacks {key!r}")
UNKNOWN_UNIT = Code(
    "unknown_unit",
    "cannot convert {text!r:.60} to GeV; give {column} in a power of eV, keV, MeV, GeV or TeV, or leave out the "
    "unit to have the numbers taken as they are",
)
UNIT_MISSING = Code("unit_missing", "{column} has no unit, and the other column's is not GeV; give both")
TOO_MANY_ROWS = Code("too_many_rows", "{path} has more lines than the limit of {limit} rows")
NO_ROWS = Code("no_rows", "{path} has no rows of numbers")
NOT_CONVERTIBLE = Code("not_convertible", "these numbers cannot be converted to GeV")
REPEATED_COLUMN = Code("repeated_column", "two columns have the same meaning")
UNKNOWN_COLUMNS = Code(
    "unknown_columns", "cannot tell the columns from {names!r:.80}; name them {wanted}, or start a title with #"
)
NO_HEADER = Code("no_header", "{width} column(s) and no header that names {wanted}")
STRAY_UNIT = Code("stray_unit", "this line mentions {unit}, but the columns have no units; head them {example}")
RAGGED_ROW = Code("ragged_row", "{cells} columns, where others have {width}")
VALUE_MISSING = Code("value_missing", "a value is missing")
AMBIGUOUS_MARK = Code(
    "ambiguous_mark",
    "in {cell!r} the mark could be decimal or separate thousands; write every number with a decimal point and no "
    "separators",
)
AMBIGUOUS_HEADER = Code(
    "ambiguous_header", "0,1 could be a point or the header of an unnamed data frame; name the columns"
)
CONFLICTING_ROWS = Code("conflicting_rows", "{key} = {values:g} has another value on line {numbers}")
NOT_A_PATH = Code("not_a_path", "expected the name of a file, not {path!r:.60}")
CANNOT_READ = Code("cannot_read", "cannot read {path}: {error}")
FILE_TOO_LARGE = Code("file_too_large", "{path} is over the limit of {limit} MB")
CUT_SHORT = Code("cut_short", "{path} is not text, or is cut short")
NOT_A_TEXT_FILE = Code("not_a_text_file", "{path} is not a text file")
CANNOT_OPEN = Code("cannot_open", "cannot read {path}: {strerror}")
BAD_FIGURE_NAME = Code("bad_figure_name", "a plot's name must end in .png, .pdf or .svg, and {path} does not")
NEEDS_MATPLOTLIB = Code("needs_matplotlib", 'plots need matplotlib: install the extra, with pip install ".[plot]"')
NO_FIGURE = Code("no_figure", "there is no figure of {results!r:.60}")
