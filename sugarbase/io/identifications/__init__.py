"""Glycopeptide identifications from other search engines: one module for each format."""
