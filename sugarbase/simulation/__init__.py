"""Simulated runs for demos, tests and benchmarks. No analysis imports them."""
