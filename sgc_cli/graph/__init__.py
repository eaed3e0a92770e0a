"""Neighbours, weights, negative edges and Laplacians."""
