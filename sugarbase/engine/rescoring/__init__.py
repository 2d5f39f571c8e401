"""Judges each scan again, in the light of what its whole run shows."""
