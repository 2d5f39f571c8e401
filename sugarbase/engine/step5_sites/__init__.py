"""Step 5: which residue carries which glycan."""
