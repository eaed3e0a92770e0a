"""The pictures of a report on result folders."""
