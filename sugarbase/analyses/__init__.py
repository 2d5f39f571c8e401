"""The analysis folder: writing, opening, reviewing and querying it; studies."""
