"""What leaves an analysis for a manuscript: a report, a supplement, and glycopeptides in standard forms."""
