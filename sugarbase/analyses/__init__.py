"""The analysis folder: writing, opening, querying and exporting it; studies."""
