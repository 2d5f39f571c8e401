"""Sugar oxonium ions in shotgun proteomics."""
