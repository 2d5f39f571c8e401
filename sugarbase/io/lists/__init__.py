"""The lists that users type or download: proteins, sugars, glycans and parameters."""
