"""What the releases wrote, from simulated data."""

from tests.support.environment import ROOT

FIRST_RELEASE = ROOT / "tests/stored/format-1"
SECOND_RELEASE = ROOT / "tests/stored/release-2"
RELEASES = (FIRST_RELEASE, SECOND_RELEASE)
STORED_WORKFLOWS = ("nucleotide", "oxonium", "iscid", "search", "quant", "discover")
STORED_KINDS = (*STORED_WORKFLOWS, "study")


def folder_name(folder):
    return folder.name
