"""Every component id and address, declared once."""

import os
from typing import Any, NamedTuple

LOCATION, PAGE, TOAST, HELP = "location", "page", "toast", "help"

QUIT, QUIT_NOTE = "quit", "quit-note"
ABOUT, ABOUT_OPEN, ABOUT_TITLE, ABOUT_NOTE = "about", "about-open", "about-title", "about-note"
ABOUT_ACCEPT, ABOUT_CLOSE = "about-accept", "about-close"

HOME_TIMER, HOME_JOBS, HOME_RECENT = "home-timer", "home-jobs", "home-recent"
HOME_PATH, HOME_ADD, HOME_CLEAR, HOME_ERROR = "home-path", "home-add", "home-clear", "home-error"
HOME_FILES, HOME_CHOSEN, HOME_CARDS = "home-files", "home-chosen", "home-cards"

BROWSER, BROWSER_STATE, BROWSER_TITLE = "browser", "browser-state", "browser-title"
BROWSER_PATH, BROWSER_UP, BROWSER_PLACES = "browser-path", "browser-up", "browser-places"
BROWSER_FOLDERS, BROWSER_FILES, BROWSER_NOTE = "browser-folders", "browser-files", "browser-note"
BROWSER_CHOOSE, BROWSER_CANCEL = "browser-choose", "browser-cancel"

WORKFLOW, INPUTS, PICKED_INPUTS = "workflow", "inputs", "picked-inputs"
HANDED_OVER, EARLIER = "handed-over", "earlier"
INPUT_PATH, INPUT_ADD, INPUT_ERROR, INPUT_LIST = "input-path", "input-add", "input-error", "input-list"
OUTPUT_FOLDER, OUTPUT_ERROR = "output-folder", "output-error"
SETUP_GROUPS, SETUP_GRID, SETUP_GROUPS_ERROR = "setup-groups", "setup-grid", "setup-groups-error"
SETUP_EDITED, SETUP_ADVICE = "setup-edited", "setup-advice"
RUN, RUN_ERROR, RESET = "run", "run-error", "reset"

JOB, JOB_TIMER, JOB_STEP, JOB_BAR = "job", "job-timer", "job-step", "job-bar"
JOB_ELAPSED, JOB_CANCEL = "job-elapsed", "job-cancel"

ANALYSIS, TABS_DRAWN, REDRAW, REVIEW_NOTE = "analysis", "tabs-drawn", "redraw", "review-note"
GRID, GLYCOPEPTIDE_GRID = REVIEWED_GRIDS = ("grid", "glycopeptides-grid")
EXPORT_ALL, EXPORT_SHOWN, DOWNLOAD = "export-all", "export-shown", "download"
# The field of a grid row that holds its position in the table.
ROW = "_row"

HIT_MAP, HIT_FOCUS, HIT_CARD = "hit-map", "hit-focus", "hit-card"
HIT_CHROMATOGRAM, HIT_MS1, HIT_MS2 = "hit-chromatogram", "hit-ms1", "hit-ms2"

ION_FILE, ION_DATABASE, ION_TESTS, ION_FOCUS, ION_SCAN = (
    "ion-file",
    "ion-database",
    "ion-tests",
    "ion-focus",
    "ion-scan",
)
ION_HEATMAP, ION_PROFILES, ION_SPECTRUM, ION_CARD = "ion-heatmap", "ion-profiles", "ion-spectrum", "ion-card"
ION_ERRORS, EXPORT_SCANS, DOWNLOAD_SCANS = "ion-errors", "export-scans", "download-scans"
ION_SHOW, ION_WHOLE = "ion-show", "ion-whole"
ION_UNFOLD = "ion-unfold"
# by the column that each one limits
ION_THRESHOLDS = {"count": "min-count", "intensity %": "min-intensity", "presence %": "min-presence"}

FORM_FOCUS, FORM_CARD, FORM_LADDER = "form-focus", "form-card", "form-ladder"
FORM_PROFILES, FORM_SUBTREES, FORM_SPECTRUM = "form-profiles", "form-subtrees", "form-spectrum"
FORM_SCAN, FORM_ION = "form-scan", "form-ion"
FORM_GLYCANS, FORM_SCORE, FORM_X = "form-glycans", "form-score", "form-x"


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
PAPER_MENU, PAPER_REPORT = "paper-menu", "paper-report"
FIGURE_WIDTH, FIGURE_WANTED, FIGURE_PRINTED = "figure-width", "figure-wanted", "figure-printed"
TABS, QUALITY = "tabs", "run-quality"
SAVE_LEARNED, DOWNLOAD_LEARNED = "save-learned", "download-learned"
PROTEIN_GRID, PROTEIN_MAP, PROTEIN_SITES = "protein-grid", "protein-map", "protein-sites"
MASS_HISTOGRAM, MASS_GRID, MASS_SCAN_GRID = "mass-histogram", "mass-grid", "mass-scan-grid"
MASS_TITLE, MASS_FOCUS, MASS_CARD = "mass-title", "mass-focus", "mass-card"
MASS_SPECTRUM, MASS_SEQUENCE = "mass-spectrum", "mass-sequence"
MASS_WANTED = "mass-wanted"
GLYCAN_GRID, GLYCAN_PEPTIDES, GLYCAN_SPECTRA = "glycan-grid", "glycan-peptides", "glycan-spectra"
GLYCAN_LADDER, GLYCAN_TITLE, GLYCAN_CARD = "glycan-ladder", "glycan-title", "glycan-card"

LEVEL, LEVEL_GRID, PART_GRID, SCAN_GRID = "level", "level-grid", "part-grid", "scan-grid"
SCAN_TITLE = "scan-title"
PART_TITLE, AMOUNTS, SCAN_SPECTRUM, SCAN_SEQUENCE = "part-title", "amounts", "scan-spectrum", "scan-sequence"
DESIGN, DESIGN_NOTE, REFERENCE, COMPARED = "design", "design-note", "reference", "compared"
COMPARE_LEVEL, VOLCANO, HEATMAP, DISTRIBUTIONS = "compare-level", "volcano", "heatmap", "distributions"
DESIGN_GRID, GUESS_GROUPS, NORMALISATION = "design-grid", "guess-groups", "normalisation"
COMPARE_GRID, COMPARE_METHOD, COMPARE_FEATURE = "compare-grid", "compare-method", "compare-feature"
COMPARE_TRACES, COMPARE_BARS = "compare-traces", "compare-bars"
PCA, VARIATION, COMPLETENESS = "pca", "variation", "completeness"
EXPORT_MATRIX, EXPORT_MSSTATS, DOWNLOAD_COMPARISON = "export-matrix", "export-msstats", "download-comparison"
# The field of a row that has a 1 for each sample whose value was transferred
TRANSFERRED_MARKS = "_transferred"
EXPORT_LEVELS, DOWNLOAD_LEVELS = "export-levels", "download-levels"

STUDY_MEMBERS, STUDY_NAME, STUDY_MAKE, STUDY_ERROR = (
    "study-members",
    "study-name",
    "study-make",
    "study-error",
)
SUGAR_FORMULA, SUGAR_NAME, SUGAR_SAVE = "sugar-formula", "sugar-name", "sugar-save"
SUGAR_ERROR, SUGAR_LIST, TO_CATALOGUE = "sugar-error", "sugar-list", "catalogue"

# What a Browse button chooses, when it is not the key of a setting.
FOR_INPUTS, FOR_OUTPUT, FOR_OPENING, FOR_ADVICE = ":inputs", ":output", ":open", ":advice"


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
