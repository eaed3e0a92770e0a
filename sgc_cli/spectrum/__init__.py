"""Eigenvalue bounds and the perturbations that make a Laplacian positive semi-definite."""
