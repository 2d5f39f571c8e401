"""What `search`, `quant` and `discover` all report about a search."""

from sugarbase.engine.columns import GLYCAN_MASSES, OPEN_MATCHES

LEARNED_FILE = "learned_settings.json"
MASS_SHEETS = {"GLYCAN MASSES": GLYCAN_MASSES, "UNDECIDED SCANS": OPEN_MATCHES}
