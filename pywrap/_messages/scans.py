"""Scans and their folders."""

from .code import Code

SCAN_RUNNING = Code("scan_running", "another scan is running in {folder}")
LOCK_LOST = Code(
    "lock_lost",
    "this scan has lost its lock on {folder}, as after a long suspension, and another may be writing there. "
    "It has stopped; the points that it wrote before are safe, and it can resume",
)
PASSING_FAILURE = Code("passing_failure", "{cause:.900} (a resume tries this point again)")
NOT_A_ROW = Code("not_a_row", "this is not a row of the scan: {problem}")
NO_SCAN_HEADER = Code("no_scan_header", "these are not the columns of this scan")
MISSING_COLUMN = Code("missing_column", "these are not the columns of this scan: {name} is missing")
CANNOT_CHECK = Code("cannot_check", "cannot check the scan in {folder} at point {index}: {cause}")
OTHER_SCAN = Code(
    "other_scan", "{folder} holds a scan with other settings ({changed}); choose another folder, or overwrite it"
)
OLDER_RESULTS = Code(
    "older_results",
    "an older release began the scan in {folder}, and its results have been corrected since ({change}). "
    "All points are computed anew, and the old table is kept beside the new one",
)
TEMPERATURES_OR_FRACTIONS = Code("temperatures_or_fractions", "give temperatures or fractions, not both")
FRACTIONS_NEED_WINDOW = Code(
    "fractions_need_window",
    "fractions need a model that knows its window of temperatures, as the electroweak one does but for the dressed bounce",
)
PROFILES_NEED_FOLDER = Code("profiles_need_folder", "saving profiles needs an output folder")
TOO_MANY_POINTS = Code("too_many_points", "{name} has {count} points; the limits are 1 and {limit}")
SCAN_ESTIMATE_IS_CLASSICAL = Code(
    "scan_estimate_is_classical",
    "a scan makes the usual estimate on the classical bounce, with no width or other profile",
)
