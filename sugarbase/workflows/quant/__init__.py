"""Multiplexed glycopeptide quantification, in GlycoBinder's working directory and tables."""
