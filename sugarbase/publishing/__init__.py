"""What leaves the program: workbooks, reports, supplements and files for other tools."""
