"""The tables of a study."""

from sugarbase.columns import CONFIDENT, FLAGS, Q_VALUE, Column, Table

SUGARS = Table(
    "sugars",
    "sugar formula",
    Column("Sum Formula", str, "The free sugar. Isomers share a row."),
    Column("Name", str, "Your name for the sugar, or else the catalogue's."),
    Column("Levels", int, "At how many levels it is seen: as a precursor, as an oxonium ion, on peptides."),
    Column("Carriers", str, "The nucleotides that activate it."),
    Column("Precursor Score", float, "The best total score of its nucleotide sugar hits."),
    Column("Oxonium Count", int, "The spectra with its oxonium ions, in all files."),
    Column("Oxonium q-value", float, "The best q-value of its oxonium ions."),
    Column("Glycopeptides", int, "The distinct peptides and glycans that have it."),
    Column("Proteins", int, "The proteins that carry it. A shared peptide counts for its first protein."),
    Column("Sites", int, "The sites that carry it. An unplaced glycan's candidate residues count as one."),
    Column("Comparison", str, "The two groups between which it changes most clearly."),
    Column(
        "log2 Ratio", float, "The change between those groups, of the sum over all features that have it."
    ),
    Column("Adjusted p-value", float, "The test of that change, adjusted for the number of sugars."),
    Q_VALUE.but(help_text="The best q-value at any level. Each is its analysis's own."),
    CONFIDENT.but(help_text="Always true, since only confident evidence counts."),
    FLAGS.but(help_text="Says so if the sugar is seen at one level only, and the study has more."),
    Column("Protein Sites", str, "Each protein and site that carries it."),
)
EVIDENCE = Table(
    "evidence",
    "sugar, level, analysis and sample",
    SUGARS["Sum Formula"],
    Column("Level", str, "Activated precursor, Oxonium ion, Glycopeptides or Change."),
    Column("Analysis", int, "The analysis's number in the study, from 1."),
    Column("Sample", str, "The sample or the file."),
    Column("Details", str, "The carriers, the glycopeptides or the groups compared, divided by semicolons."),
    Column("Sites", str, "Each protein and site, divided by semicolons."),
    Column("Amount", float, "By level: MS1 intensity, spectra, matches, or the normalised sum of features."),
    Column("Score", float, "The best total score of a precursor."),
    Q_VALUE.but(help_text="The best q-value of this evidence."),
    SUGARS["log2 Ratio"].but(help_text="The sugar's change between the groups in Details."),
    SUGARS["Adjusted p-value"],
)
ABUNDANCES = Table(
    "abundances",
    "sugar formula",
    *SUGARS.pick("Sum Formula", "Name"),
    Column(
        "{sample}: {level}",
        float,
        "The sugar's amount, relative to the most abundant sugar of that sample and level. Empty if absent.",
        unit="%",
        decimals=4,
    ),
)
TABLES = (SUGARS, EVIDENCE, ABUNDANCES)
