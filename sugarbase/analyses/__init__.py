"""Running workflows, and keeping what they give."""
