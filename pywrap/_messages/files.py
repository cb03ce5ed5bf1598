"""Files that cannot be read or written."""

from .code import Code

NOT_TOML = Code("not_toml", "not valid TOML: {cause}")
SET_TWICE = Code("set_twice", "{name} is set twice")
BAD_CELL = Code("bad_cell", "{name} is {cell!r:.40}, not a finite number")
EMPTY_CELL = Code("empty_cell", "{name} is missing")
NOTHING_TO_PLOT = Code("nothing_to_plot", "there is nothing to plot: {what}")
