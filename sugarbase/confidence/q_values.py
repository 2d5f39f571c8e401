"""q-values, from decoys or from posterior error probabilities."""

from sugarbase.statistics.error_rates import q_values, q_values_at, q_values_from_peps  # SHIM

__all__ = ["q_values", "q_values_at", "q_values_from_peps"]
