"""Step 2: which scans are searched, and their precursors and fragments as calibrated masses."""
