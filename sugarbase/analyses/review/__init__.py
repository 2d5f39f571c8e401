"""The user's verdicts on an analysis, and the tables that follow from them."""
