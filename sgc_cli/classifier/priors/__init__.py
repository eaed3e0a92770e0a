"""The priors P of the objective, a file each. `registry.py` lists them."""
