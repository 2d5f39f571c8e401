from sugarbase.columns import CONFIDENT, FILE, FLAGS, Q_VALUE, Column, Table

TALLIES = Table(
    "tallies",
    "sugar and file",
    Column("Sum Formula", str, "The free sugar."),
    Column("Scans", int, "The scans with its oxonium ion."),
    FILE,
    Q_VALUE,
    CONFIDENT,
    FLAGS,
)
TABLES = (TALLIES,)
