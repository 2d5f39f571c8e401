"""What a search tells its user besides the tables."""
