"""Glycopeptides from MS2 spectra, with error rates from decoys."""
