"""Which residue carries which glycan."""
