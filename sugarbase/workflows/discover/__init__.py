"""Sugars first, and then the glycopeptides that carry them, with no glycan list."""
