"""A model with its table's encoding: what `train` and `predict` call."""
