"""Step 7: all runs together: error rates, in-source fragments, glycopeptides, sites and proteins."""
