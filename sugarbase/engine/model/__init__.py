"""How glycopeptides fragment, and how their ions are read. Every step uses it."""
