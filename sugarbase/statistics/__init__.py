"""Normalisation, the sample design and tests between groups. No chemistry."""
