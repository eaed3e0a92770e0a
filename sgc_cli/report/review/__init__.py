"""The page for reviewing a trained table."""
