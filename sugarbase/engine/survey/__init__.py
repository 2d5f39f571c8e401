"""Learns from a sample of each run whatever the user left unset."""
