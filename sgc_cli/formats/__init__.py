"""From bytes to a table, a graph or a model, and back."""
