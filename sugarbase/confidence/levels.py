"""The levels at which a glycopeptide match is judged, from its peptide to its protein."""

import pandas as pd

from sugarbase.confidence.decision import passes

PEPTIDE_Q = "Peptide q-value"
GLYCAN_Q = "Glycan q-value"
SCAN_Q = "q-value"
GLYCOPEPTIDE_Q = "Glycopeptide q-value"
SITE_Q = "Site q-value"
PROTEIN_Q = "Protein q-value"
# For each q-value, the column that says whether the evidence rule accepted the match in its place
BY_RULE = {
    PEPTIDE_Q: "Peptide By Rule",
    GLYCOPEPTIDE_Q: "Glycopeptide By Rule",
    SITE_Q: "Site By Rule",
    PROTEIN_Q: "Protein By Rule",
}
# The least that the evidence rule asks of a peptide
RULE_PEPTIDE_SCORE = 8.0


def is_confident_at(psms: pd.DataFrame, level: str, max_q_value: float) -> pd.Series:
    """Whether each match makes its glycopeptide, site or protein confident: by q-value, or by the rule."""
    # Analyses of earlier releases lack the rule's columns. Their rule asked for one good spectrum.
    is_good = psms[SCAN_Q].isna() | (psms["Peptide Score"] >= RULE_PEPTIDE_SCORE)
    by_rule = psms.get(BY_RULE[level], psms[level].isna() & is_good)
    return psms["Confident"] & passes(psms[level], by_rule, max_q_value)


def has_sure_peptide(psms: pd.DataFrame, max_q_value: float) -> pd.Series:
    """Whether each match's peptide is confident, whatever is known of its glycan."""
    return passes(psms[PEPTIDE_Q], psms.get(BY_RULE[PEPTIDE_Q], psms["Confident"]), max_q_value)
