"""A run in memory, and the algorithms that work on its peaks."""
