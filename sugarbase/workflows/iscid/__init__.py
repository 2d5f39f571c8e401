"""Intact glycopeptides from MS1 scans with in-source CID."""
