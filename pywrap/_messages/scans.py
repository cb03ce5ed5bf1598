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
    "fractions need a model that knows its window of temperatures, as the electroweak one does but for the "
    "dressed bounce",
)
PROFILES_NEED_FOLDER = Code("profiles_need_folder", "saving profiles needs an output folder")
TOO_MANY_POINTS = Code("too_many_points", "{name} has {count} points; the limits are 1 and {limit}")
SCAN_ESTIMATE_IS_CLASSICAL = Code(
    "scan_estimate_is_classical",
    "a scan makes the usual estimate on the classical bounce, with no width or other profile",
)
FOREIGN_TABLE = Code("foreign_table", "{path} exists, but belongs to no scan; choose another folder, or overwrite it")
SCAN_NOT_WRITTEN = Code(
    "scan_not_written",
    "cannot write the scan to {path}: {strerror}; any points so far are safe, and the scan can resume",
)
WORKER_DIED = Code("worker_died", "a worker of the scan died ({error!r:.100}); the scan can resume")
NO_SUCH_COLUMN = Code("no_such_column", "the scan has no column {column!r}: {suggestion}")
PROFILES_NOT_SAVED = Code("profiles_not_saved", "this scan did not save its profiles")
NO_VALID_SETTINGS = Code("no_valid_settings", "{folder} has no valid settings")
MODEL_NOT_SENT = Code(
    "model_not_sent",
    "the model cannot be sent to other processes ({error!r:.200}); leave out the executor, or use threads",
)
MODEL_NOT_LOADED = Code(
    "model_not_loaded", "a worker cannot load the model ({error!r:.200}); it needs the same modules as this program"
)
