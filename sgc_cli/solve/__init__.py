"""The objective, its reweighting loop and its linear solvers."""
