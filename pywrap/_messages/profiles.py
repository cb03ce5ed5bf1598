"""Profiles that cannot be read or used."""

from .code import Code

NEGATIVE_RADIUS = Code("negative_radius", "r must not be negative")
PROFILE_SHAPE = Code("profile_shape", "r has {radii} entries, but phi has shape {shape}")
RADII_OUT_OF_ORDER = Code("radii_out_of_order", "r must be in order, not negative, and end between 1e-60 and 1e60")
VACUUM_LENGTH = Code("vacuum_length", "false_vacuum must have {values} entries, not shape {shape}")
PROFILE_HEIGHT = Code("profile_height", "the profile must start away from its false vacuum, by between 1e-60 and 1e60")
TWO_VALUES_AT_RADIUS = Code("two_values_at_radius", "the profile has two different values at one radius")
NOT_A_PEER_PROFILE = Code("not_a_peer_profile", "expected the result of CosmoTransitions' findProfile or fullTunneling")
BROKEN_PROFILE_FILE = Code("broken_profile_file", "{path}: the breaks and coefficients do not fit together")
NOT_A_PROFILE = Code("not_a_profile", "expected a Profile, not {profile!r:.60}")
