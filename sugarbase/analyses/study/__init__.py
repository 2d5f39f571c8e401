"""A study: what several analyses say about each sugar."""
