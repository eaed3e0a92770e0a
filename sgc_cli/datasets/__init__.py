"""The catalogue, downloads, readers and image features."""
