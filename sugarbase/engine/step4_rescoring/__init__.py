"""Step 4: each scan's match, chosen in the light of what its whole run shows."""
