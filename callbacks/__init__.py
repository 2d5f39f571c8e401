"""Wiring only: a page's inputs, a call into sugarbase, and the outputs."""
