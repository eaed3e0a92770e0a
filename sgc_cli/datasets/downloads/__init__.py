"""Fetching the data sets that do not ship with the package."""
