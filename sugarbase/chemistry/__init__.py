"""Formulas, isotopes, sugars and the molecules that carry them."""
