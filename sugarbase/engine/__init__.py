"""The glycopeptide search that `search`, `quant` and `discover` share. `identify` is the way in."""
