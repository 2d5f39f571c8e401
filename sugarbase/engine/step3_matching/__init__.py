"""Step 3: each scan's peptide candidates, and the glycan candidates on those."""
