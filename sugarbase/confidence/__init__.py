"""Doubts and their wording, q-values, and the decision of `Confident` for every workflow and level."""
