"""The catalogue, downloads, and `load_dataset`."""
