"""Whom to cite for an analysis. The manual lists the same sources on each workflow's page."""

from collections.abc import Sequence

from sugarbase.analyses.designs import can_compare, comparison_of
from sugarbase.analyses.viewing import View

_NUCLEOTIDE = (
    "For the nucleotide sugar screen: van Ede, Sorensen, van Loosdrecht and Pabst (2026), SugarBase: mapping "
    "glycomolecule precursors in microbes, bioRxiv, doi:10.64898/2026.04.20.719630."
)
_OXONIUM = "For the oxonium ion screen: Oxonium Browser, by Dinko Soic, sourceforge.net/p/oxoniumbrowserx."
_SAGE = (
    "For the peptide search: Lazear (2023), Sage: An Open-Source Tool for Fast Proteomics Searching and "
    "Quantification at Scale, doi:10.1021/acs.jproteome.3c00486."
)
_ISCID = (
    "For glycans from in-source CID: Schulze, Oltmanns, Fufezan, Krägenbring, Mormann, Pohlschröder and "
    "Hippler (2020), SugarPy facilitates the universal, discovery-driven analysis of intact glycopeptides, "
    "doi:10.1093/bioinformatics/btaa1042.",
    "For the mScore: Leufken and others (2017), pyQms enables universal and accurate quantification of mass "
    "spectrometry data, Mol Cell Proteomics 16:1736.",
)
_SEARCH = (
    "For the index of glycan losses, pGlyco3: Zeng and others (2021), doi:10.1038/s41592-021-01306-0.",
    "For localising on a graph of compositions, O-Pair: Lu and others (2020), "
    "doi:10.1038/s41592-020-00985-5.",
    "For rescoring against decoys, Percolator: Käll and others (2007), doi:10.1038/nmeth1113.",
    "For precursors from the envelopes in the isolation window, pParse: Yuan and others (2012), "
    "Proteomics 12:226.",
)
_QUANT = "For quantifying glycoforms, GlycoBinder: Fang and others (2020), doi:10.1038/s41467-020-19052-w."
_OTHER_ENGINE = "The search engine whose identifications were imported."
_T_TEST = (
    "For the moderated t-test: Smyth (2004), Linear models and empirical Bayes methods for assessing "
    "differential expression in microarray experiments, doi:10.2202/1544-6115.1027."
)


def sources_of(views: Sequence[View]) -> list[str]:
    return list(dict.fromkeys(source for view in views for source in _sources(view)))


def _sources(view: View) -> list[str]:
    tables = view.manifest.tables
    settings = view.manifest.settings
    comparison = comparison_of(view) if can_compare(view) else None
    applies = {
        (_NUCLEOTIDE,): "hits" in tables,
        (_OXONIUM,): "ions" in tables,
        (_SAGE,): "ions" in tables and bool(settings["fasta"] or settings["sage_results"]),
        _ISCID: "ladders" in tables,
        _SEARCH: "winners" in tables,
        (_OTHER_ENGINE,): "psms" in tables and "winners" not in tables,
        (_QUANT,): view.workflow.name == "quant",
        (_T_TEST,): bool(comparison and comparison.design.others and not comparison.problem),
    }
    return [source for sources, is_so in applies.items() if is_so for source in sources]
