"""Spectra files: one module for each format, and `reading` as the way in."""
