"""Tables, LaTeX, plots and HTML."""
