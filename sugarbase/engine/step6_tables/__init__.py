"""Step 6: one run's matches in words, with their flags and their peaks in MS1."""
