"""Files, in and out. The modules here serve every format."""
