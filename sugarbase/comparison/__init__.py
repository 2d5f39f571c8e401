"""Features by samples: amounts, normalisation and tests, in the same way for every workflow."""
