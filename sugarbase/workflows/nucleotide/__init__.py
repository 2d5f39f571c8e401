"""Nucleotide sugars in negative-mode LC-MS/MS."""
