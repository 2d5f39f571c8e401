"""The `sugarbase` command."""
