"""What a spectrum could be: the peptides and the glycans, and their indexes."""
