"""Reading and writing a table in pieces, so that only a few rows are in memory at a time."""
