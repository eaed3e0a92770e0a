"""The spaces in which rows are compared. `registry.py` lists them."""

from sgc_cli.moved import moved_names

__getattr__ = moved_names(__name__)
