"""The headline and the counts of an in-source CID analysis."""

from sugarbase.progress import Count
from sugarbase.wording import plural
from sugarbase.workflows.contract import Tables
from sugarbase.workflows.iscid.columns import VALIDATION_COLUMNS


def headline(tables: Tables) -> str:
    glycoforms = tables["glycoforms"]
    confident = glycoforms[glycoforms["Confident"]]
    peptides = len(confident.drop_duplicates(["Sequence", "Modifications"]))
    return f"{plural(len(confident), 'confident glycoform')} on {plural(peptides, 'peptide')}"


def counts(tables: Tables) -> list[Count]:
    glycoforms = tables["glycoforms"]
    confident = glycoforms[glycoforms["Confident"]]
    validated = confident.filter(list(VALIDATION_COLUMNS))
    return [
        Count("Confident glycoforms", len(confident)),
        *(Count(f"Of those: {name}", int(passes.sum())) for name, passes in validated.items()),
    ]
