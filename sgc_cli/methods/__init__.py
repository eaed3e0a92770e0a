"""The rows of the tables, behind one contract and one registry."""
