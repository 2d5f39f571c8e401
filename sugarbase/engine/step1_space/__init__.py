"""Step 1: the peptides and the glycans that a scan could be, and their indexes."""
