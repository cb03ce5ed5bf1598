"""Files that cannot be read or written."""

from .code import Code

NOT_TOML = Code("not_toml", "not valid TOML: {cause}")
SET_TWICE = Code("set_twice", "{name} is set twice")
