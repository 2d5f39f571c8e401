"""Every component id and address, declared once."""

import os
from typing import Any, NamedTuple

LOCATION = "location"
PAGE = "page"
TOAST = "toast"
HELP = "help"

QUIT = "quit"
QUIT_NOTE = "quit-note"
ABOUT = "about"
ABOUT_OPEN = "about-open"
ABOUT_TITLE = "about-title"
ABOUT_NOTE = "about-note"
ABOUT_ACCEPT = "about-accept"
ABOUT_CLOSE = "about-close"

HOME_TIMER = "home-timer"
HOME_JOBS = "home-jobs"
HOME_RECENT = "home-recent"
HOME_PATH = "home-path"
HOME_ADD = "home-add"
HOME_CLEAR = "home-clear"
HOME_ERROR = "home-error"
HOME_FILES = "home-files"
HOME_CHOSEN = "home-chosen"
HOME_CARDS = "home-cards"

BROWSER = "browser"
BROWSER_STATE = "browser-state"
BROWSER_TITLE = "browser-title"
BROWSER_PATH = "browser-path"
BROWSER_UP = "browser-up"
BROWSER_PLACES = "browser-places"
BROWSER_FOLDERS = "browser-folders"
BROWSER_FILES = "browser-files"
BROWSER_NOTE = "browser-note"
BROWSER_CHOOSE = "browser-choose"
BROWSER_CANCEL = "browser-cancel"

WORKFLOW = "workflow"
INPUTS = "inputs"
PICKED_INPUTS = "picked-inputs"
HANDED_OVER = "handed-over"
EARLIER = "earlier"
INPUT_PATH = "input-path"
INPUT_ADD = "input-add"
INPUT_ERROR = "input-error"
INPUT_LIST = "input-list"
OUTPUT_FOLDER = "output-folder"
OUTPUT_ERROR = "output-error"
SETUP_GROUPS = "setup-groups"
SETUP_GRID = "setup-grid"
SETUP_GROUPS_ERROR = "setup-groups-error"
SETUP_EDITED = "setup-edited"
SETUP_ADVICE = "setup-advice"
RUN = "run"
RUN_ERROR = "run-error"
RESET = "reset"

JOB = "job"
JOB_TIMER = "job-timer"
JOB_STEP = "job-step"
JOB_BAR = "job-bar"
JOB_ELAPSED = "job-elapsed"
JOB_CANCEL = "job-cancel"

ANALYSIS = "analysis"
TABS_DRAWN = "tabs-drawn"
REDRAW = "redraw"
REVIEW_NOTE = "review-note"
GRID, GLYCOPEPTIDE_GRID = REVIEWED_GRIDS = ("grid", "glycopeptides-grid")
EXPORT_ALL = "export-all"
EXPORT_SHOWN = "export-shown"
DOWNLOAD = "download"
# The field of a grid row that holds its position in the table.
ROW = "_row"

HIT_MAP = "hit-map"
HIT_FOCUS = "hit-focus"
HIT_CARD = "hit-card"
HIT_CHROMATOGRAM = "hit-chromatogram"
HIT_MS1 = "hit-ms1"
HIT_MS2 = "hit-ms2"

ION_FILE = "ion-file"
ION_DATABASE = "ion-database"
ION_TESTS = "ion-tests"
ION_FOCUS = "ion-focus"
ION_SCAN = "ion-scan"
ION_HEATMAP = "ion-heatmap"
ION_PROFILES = "ion-profiles"
ION_SPECTRUM = "ion-spectrum"
ION_CARD = "ion-card"
ION_ERRORS = "ion-errors"
EXPORT_SCANS = "export-scans"
DOWNLOAD_SCANS = "download-scans"
ION_SHOW = "ion-show"
ION_WHOLE = "ion-whole"
ION_UNFOLD = "ion-unfold"
# by the column that each one limits
ION_THRESHOLDS = {"count": "min-count", "intensity %": "min-intensity", "presence %": "min-presence"}

FORM_FOCUS = "form-focus"
FORM_CARD = "form-card"
FORM_LADDER = "form-ladder"
FORM_PROFILES = "form-profiles"
FORM_SUBTREES = "form-subtrees"
FORM_SPECTRUM = "form-spectrum"
FORM_SCAN = "form-scan"
FORM_ION = "form-ion"
FORM_GLYCANS = "form-glycans"
FORM_SCORE = "form-score"
FORM_X = "form-x"


class MatchViewer(NamedTuple):
    focus: str
    card: str
    sequence: str
    spectrum: str
    rival: str
    partner: str
    partner_scan: str
    side: str
    precursor: str
    trace: str
    envelope: str
    fragments: str
    ladder: str
    errors: str


# Below the table of scans, and below that of glycopeptides
PSM, BEST = (
    MatchViewer._make(f"{prefix}-{part.replace('_', '-')}" for part in MatchViewer._fields)
    for prefix in ("psm", "best")
)
BEST_SCANS = "best-scans"
PAPER_MENU = "paper-menu"
PAPER_REPORT = "paper-report"
FIGURE_WIDTH = "figure-width"
FIGURE_WANTED = "figure-wanted"
FIGURE_PRINTED = "figure-printed"
TABS = "tabs"
QUALITY = "run-quality"
SAVE_LEARNED = "save-learned"
DOWNLOAD_LEARNED = "download-learned"
PROTEIN_GRID = "protein-grid"
PROTEIN_MAP = "protein-map"
PROTEIN_SITES = "protein-sites"
MASS_HISTOGRAM = "mass-histogram"
MASS_GRID = "mass-grid"
MASS_SCAN_GRID = "mass-scan-grid"
MASS_TITLE = "mass-title"
MASS_FOCUS = "mass-focus"
MASS_CARD = "mass-card"
MASS_SPECTRUM = "mass-spectrum"
MASS_SEQUENCE = "mass-sequence"
MASS_WANTED = "mass-wanted"
GLYCAN_GRID = "glycan-grid"
GLYCAN_PEPTIDES = "glycan-peptides"
GLYCAN_SPECTRA = "glycan-spectra"
GLYCAN_LADDER = "glycan-ladder"
GLYCAN_TITLE = "glycan-title"
GLYCAN_CARD = "glycan-card"

LEVEL = "level"
LEVEL_GRID = "level-grid"
PART_GRID = "part-grid"
SCAN_GRID = "scan-grid"
SCAN_TITLE = "scan-title"
PART_TITLE = "part-title"
AMOUNTS = "amounts"
SCAN_SPECTRUM = "scan-spectrum"
SCAN_SEQUENCE = "scan-sequence"
DESIGN = "design"
DESIGN_NOTE = "design-note"
REFERENCE = "reference"
COMPARED = "compared"
COMPARE_LEVEL = "compare-level"
VOLCANO = "volcano"
HEATMAP = "heatmap"
DISTRIBUTIONS = "distributions"
DESIGN_GRID = "design-grid"
GUESS_GROUPS = "guess-groups"
NORMALISATION = "normalisation"
COMPARE_GRID = "compare-grid"
COMPARE_METHOD = "compare-method"
COMPARE_FEATURE = "compare-feature"
COMPARE_TRACES = "compare-traces"
COMPARE_BARS = "compare-bars"
PCA = "pca"
VARIATION = "variation"
COMPLETENESS = "completeness"
EXPORT_MATRIX = "export-matrix"
EXPORT_MSSTATS = "export-msstats"
DOWNLOAD_COMPARISON = "download-comparison"
# The field of a row that has a 1 for each sample whose value was transferred
TRANSFERRED_MARKS = "_transferred"
EXPORT_LEVELS = "export-levels"
DOWNLOAD_LEVELS = "download-levels"

STUDY_MEMBERS = "study-members"
STUDY_NAME = "study-name"
STUDY_MAKE = "study-make"
STUDY_ERROR = "study-error"
SUGAR_FORMULA = "sugar-formula"
SUGAR_NAME = "sugar-name"
SUGAR_SAVE = "sugar-save"
SUGAR_ERROR = "sugar-error"
SUGAR_LIST = "sugar-list"
TO_CATALOGUE = "catalogue"

# What a Browse button chooses, when it is not the key of a setting.
FOR_INPUTS = ":inputs"
FOR_OUTPUT = ":output"
FOR_OPENING = ":open"
FOR_ADVICE = ":advice"


def _pattern(kind: str) -> Any:
    return lambda key: {"kind": kind, "key": key}


def path_key(path: object) -> str:
    """Dash's server and browser escape accents differently in an id, so a path goes in as hex."""
    return os.fsencode(str(path)).hex()


def key_path(key: str) -> str:
    return os.fsdecode(bytes.fromhex(key))


demo = _pattern("demo")
browse = _pattern("browse")
enter_folder = _pattern("enter-folder")
remove_input = _pattern("remove-input")
input_preview = _pattern("input-preview")
setting = _pattern("setting")
setting_error = _pattern("setting-error")
setting_group = _pattern("setting-group")
send_to = _pattern("send-to")
seek_donor = _pattern("seek-donor")
study_file = _pattern("study-file")
tab = _pattern("tab")


def setup_address(workflow: str, job_id: str = "") -> str:
    return f"/new/{workflow}/{job_id}".rstrip("/")


def help_address(page: str) -> str:
    return f"/help/{page}.md"


def job_address(job_id: str) -> str:
    return f"/job/{job_id}"


def analysis_address(analysis_id: str) -> str:
    return f"/analysis/{analysis_id}"


def view_key(analysis_id: str, part: str = "", formula: str = "") -> str:
    """An analysis, perhaps opened at one table, perhaps with only one sugar's rows."""
    return f"{analysis_id}~{part}~{formula}".rstrip("~")


def again_address(workflow: str, analysis_id: str) -> str:
    return setup_address(workflow, f"again/{analysis_id}")


def evidence_address(graph_id: str) -> str:
    return f"/evidence/{graph_id}"


def review_address(view_key: str) -> str:
    return f"/review/{view_key}"


def current(grid_id: str) -> str:
    """The store of a reviewed grid's current row, which assets/review.js sets."""
    return f"{grid_id}-current"


def ticked(grid_id: str) -> str:
    """The store of its ticked rows, also those that a filter hides."""
    return f"{grid_id}-ticked"


def rows_shown(focus_id: str) -> str:
    return f"{focus_id}-rows"


def drawn(focus_id: str) -> str:
    """The store of the row and the choices that the evidence under this title now shows."""
    return f"{focus_id}-drawn"


def show(grid_id: str) -> str:
    return f"{grid_id}-show"


def limit(grid_id: str) -> str:
    return f"{grid_id}-limit"


def catalogue_address(formula: str = "") -> str:
    return f"/sugars/{formula}".rstrip("/")


# The grids of tables other than the main one, by table
SIDE_GRIDS = {name: f"{name}-grid" for name in ("other_peaks", "best_matches", "by_file", "test_masses")} | {
    "proteins": PROTEIN_GRID
}
