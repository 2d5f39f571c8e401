"""The analyses themselves: each is a function from inputs and settings to tables."""
