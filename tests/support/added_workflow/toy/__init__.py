"""The least that a workflow needs: it counts the MS2 scans with an ion of each of three sugars."""
