"""What an analysis writes, and reads back: tables, workbooks, curves and pictures."""
